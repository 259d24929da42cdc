//! Ordered maps that share structure: a B+ tree whose nodes are copied only when shared.

use std::rc::Rc;

use super::Value;
use super::heap::Counted;
use super::key_hint::KeyHint;

const FANOUT: usize = 16;
/// The last hint is never used, which ends every search.
const MAX_SLOTS: usize = FANOUT - 1;
/// Fills the unused hints; above every real hint.
const NO_HINT: u64 = u64::MAX;
/// About what a full leaf takes, with its hints and its entries.
const NODE_BYTES: usize = FANOUT * (size_of::<u64>() + size_of::<(Value, Value)>());

/// A FATE map, ordered by key. A clone is cheap, and so is changing one.
#[derive(Clone, Default)]
pub struct Map {
    len: usize,
    root: Option<Rc<Node>>,
}

/// No node is empty. Removal merges none, so the height is that of the map at its largest.
#[derive(Clone)]
enum Node {
    Leaf(Slots<Value>),
    /// Each key is at least the greatest in its subtree, and less than all in the next.
    Branch(Slots<Rc<Node>>),
}

#[derive(Clone)]
struct Slots<T> {
    hints: [u64; FANOUT],
    items: Vec<(Value, T)>,
    _memory: Counted<NODE_BYTES>,
}

impl<T> Slots<T> {
    fn new() -> Self {
        Self {
            hints: [NO_HINT; FANOUT],
            items: Vec::new(),
            _memory: Counted::new(),
        }
    }

    /// The index of the first key that is not less than `key`, and whether it is equal.
    #[inline(always)]
    fn search(&self, key: &Value, hint: KeyHint) -> (usize, bool) {
        // Counting, first quarters and then slots, needs no branch.
        const QUARTER: usize = FANOUT / 4;
        let below = |index: usize| usize::from(self.hints[index % FANOUT] < hint.word);
        let first =
            QUARTER * (below(QUARTER - 1) + below(2 * QUARTER - 1) + below(3 * QUARTER - 1));
        let start = first
            + (0..QUARTER - 1)
                .map(|offset| below(first + offset))
                .sum::<usize>();
        let tied = self.hints[start] == hint.word;
        if hint.exact || !tied {
            (start, tied)
        } else {
            self.search_ties(start, key)
        }
    }

    #[inline(never)]
    fn search_ties(&self, start: usize, key: &Value) -> (usize, bool) {
        let ties = self.hints[start..]
            .iter()
            .take_while(|&&hint| hint == self.hints[start])
            .count();
        match self.items[start..start + ties].binary_search_by(|item| item.0.cmp(key)) {
            Ok(offset) => (start + offset, true),
            Err(offset) => (start + offset, false),
        }
    }

    #[inline(always)]
    fn insert(&mut self, index: usize, hint: u64, item: (Value, T)) {
        self.hints.copy_within(index..self.items.len(), index + 1);
        self.hints[index] = hint;
        self.items.insert(index, item);
    }

    fn remove(&mut self, index: usize) -> (Value, T) {
        self.hints.copy_within(index + 1.., index);
        self.items.remove(index)
    }

    fn split(&mut self) -> Self {
        const HALF: usize = FANOUT / 2;
        let mut lower = Self {
            items: Vec::with_capacity(MAX_SLOTS),
            ..Self::new()
        };
        lower.items.extend(self.items.drain(..HALF));
        lower.hints[..HALF].copy_from_slice(&self.hints[..HALF]);
        self.hints.copy_within(HALF.., 0);
        self.hints[HALF..].fill(NO_HINT);
        lower
    }

    fn last_key(&self) -> (u64, Value) {
        let last = self.items.len() - 1;
        (self.hints[last], self.items[last].0.clone())
    }
}

impl Slots<Rc<Node>> {
    fn adopt(&mut self, index: usize, child: Rc<Node>) {
        let (hint, bound) = match &*child {
            Node::Leaf(slots) => slots.last_key(),
            Node::Branch(slots) => slots.last_key(),
        };
        self.insert(index, hint, (bound, child));
    }

    /// The child under which `key` belongs, with room for one more slot. This node must have room.
    #[inline(always)]
    fn child_with_room(&mut self, key: &Value, hint: KeyHint) -> &mut Node {
        let (mut index, _) = self.search(key, hint);
        if index == self.items.len() {
            index -= 1;
            self.hints[index] = hint.word;
            self.items[index].0.set(key.clone());
        }
        if self.items[index].1.is_full() {
            index = self.split_child(index, key, hint);
        }
        writable(&mut self.items[index].1)
    }

    /// Returns the half in which `key` belongs.
    #[cold]
    fn split_child(&mut self, index: usize, key: &Value, hint: KeyHint) -> usize {
        let lower = writable(&mut self.items[index].1).split();
        self.adopt(index, lower);
        self.search(key, hint).0
    }
}

/// As `Rc::make_mut`, with no call when the node is not shared.
#[inline(always)]
fn writable(node: &mut Rc<Node>) -> &mut Node {
    if Rc::strong_count(node) > 1 {
        return Rc::make_mut(node);
    }
    Rc::get_mut(node).expect("no node has weak references")
}

impl Node {
    #[inline(always)]
    fn is_full(&self) -> bool {
        MAX_SLOTS
            == match self {
                Self::Leaf(slots) => slots.items.len(),
                Self::Branch(slots) => slots.items.len(),
            }
    }

    /// Moves the lower half out.
    fn split(&mut self) -> Rc<Node> {
        Rc::new(match self {
            Self::Leaf(slots) => Self::Leaf(slots.split()),
            Self::Branch(slots) => Self::Branch(slots.split()),
        })
    }

    /// Returns the value removed and whether the node is now empty.
    fn remove(&mut self, hint: KeyHint, key: &Value) -> Option<(Value, bool)> {
        match self {
            Self::Leaf(slots) => {
                let (index, found) = slots.search(key, hint);
                found.then(|| (slots.remove(index).1, slots.items.is_empty()))
            }
            Self::Branch(slots) => {
                let (index, _) = slots.search(key, hint);
                let child = writable(&mut slots.items.get_mut(index)?.1);
                let (value, emptied) = child.remove(hint, key)?;
                if emptied {
                    slots.remove(index);
                }
                Some((value, slots.items.is_empty()))
            }
        }
    }
}

impl Map {
    /// An empty map.
    pub const fn new() -> Self {
        Self { len: 0, root: None }
    }

    /// The number of entries.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no entries.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The value under `key`.
    pub fn get(&self, key: &Value) -> Option<&Value> {
        let mut node = self.root.as_deref()?;
        let hint = KeyHint::of(key);
        loop {
            match node {
                Node::Branch(slots) => node = &slots.items.get(slots.search(key, hint).0)?.1,
                Node::Leaf(slots) => {
                    let (index, found) = slots.search(key, hint);
                    return found.then(|| &slots.items[index].1);
                }
            }
        }
    }

    /// Adds an entry, or replaces the value under its key.
    pub fn insert(&mut self, key: Value, value: Value) {
        let root = self
            .root
            .get_or_insert_with(|| Rc::new(Node::Leaf(Slots::new())));
        if root.is_full() {
            let mut slots = Slots::new();
            slots.adopt(0, writable(root).split());
            slots.adopt(1, Rc::clone(root));
            *root = Rc::new(Node::Branch(slots));
        }
        let (mut node, hint) = (writable(root), KeyHint::of(&key));
        let leaf = loop {
            match node {
                Node::Branch(slots) => node = slots.child_with_room(&key, hint),
                Node::Leaf(slots) => break slots,
            }
        };
        match leaf.search(&key, hint) {
            (index, true) => {
                leaf.items[index].1.set(value);
                key.release();
            }
            (index, false) => {
                leaf.insert(index, hint.word, (key, value));
                self.len += 1;
            }
        }
    }

    /// Removes an entry and returns its value.
    pub fn remove(&mut self, key: &Value) -> Option<Value> {
        let (value, emptied) = writable(self.root.as_mut()?).remove(KeyHint::of(key), key)?;
        self.len -= 1;
        if emptied {
            self.root = None;
        }
        Some(value)
    }

    /// The entries in order of their keys.
    pub fn iter(&self) -> Entries<'_> {
        let mut entries = Entries {
            leaf: [].iter(),
            branches: Vec::new(),
        };
        if let Some(root) = &self.root {
            entries.enter(root);
        }
        entries
    }
}

/// The entries of a [`Map`] in order of their keys.
#[derive(Clone)]
pub struct Entries<'a> {
    leaf: std::slice::Iter<'a, (Value, Value)>,
    branches: Vec<std::slice::Iter<'a, (Value, Rc<Node>)>>,
}

impl<'a> Entries<'a> {
    fn enter(&mut self, node: &'a Node) {
        match node {
            Node::Leaf(slots) => self.leaf = slots.items.iter(),
            Node::Branch(slots) => self.branches.push(slots.items.iter()),
        }
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = (&'a Value, &'a Value);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some((key, value)) = self.leaf.next() {
                return Some((key, value));
            }
            match self.branches.last_mut()?.next() {
                Some((_, child)) => self.enter(child),
                None => drop(self.branches.pop()),
            }
        }
    }
}

impl<'a> IntoIterator for &'a Map {
    type Item = (&'a Value, &'a Value);
    type IntoIter = Entries<'a>;

    fn into_iter(self) -> Entries<'a> {
        self.iter()
    }
}

impl FromIterator<(Value, Value)> for Map {
    fn from_iter<I: IntoIterator<Item = (Value, Value)>>(entries: I) -> Self {
        let mut map = Self::new();
        for (key, value) in entries {
            map.insert(key, value);
        }
        map
    }
}

impl std::fmt::Debug for Map {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Value::from(self.clone()).fmt(out)
    }
}
