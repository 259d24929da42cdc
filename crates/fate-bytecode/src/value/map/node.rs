//! The nodes of a map's tree.

use std::hint::select_unpredictable;
use std::rc::Rc;

use crate::Value;
use crate::value::heap::Counted;
use crate::value::key_hint::KeyHint;

const FANOUT: usize = 16;
/// The last hint is never used, which ends every search.
const MAX_SLOTS: usize = FANOUT - 1;
/// Fills the unused hints; above every real hint.
pub(super) const NO_HINT: u64 = u64::MAX;
/// About what a full leaf takes, with its hints and its entries.
const NODE_BYTES: usize = FANOUT * (size_of::<u64>() + size_of::<(Value, Value)>());

/// No node is empty. Removal merges none, so the height is that of the map at its largest.
#[derive(Clone)]
pub(super) enum Node {
    Leaf(Slots<Value>),
    /// Each key is at least the greatest in its subtree, and less than all in the next.
    Branch(Slots<Rc<Node>>),
}

#[derive(Clone)]
pub(super) struct Slots<T> {
    hints: [u64; FANOUT],
    pub(super) items: Vec<(Value, T)>,
    _memory: Counted<NODE_BYTES>,
}

impl<T> Drop for Slots<T> {
    /// Releasing a key is quicker than dropping it.
    fn drop(&mut self) {
        (self.items.iter_mut()).for_each(|(key, _)| key.take().release());
    }
}

/// The index taken at each level of a tree, with the root's in the lowest bits.
#[derive(Clone, Copy)]
pub(super) struct Route(u64);

impl Route {
    pub(super) const START: Self = Self(0);
    const INDEX_BITS: u32 = FANOUT.ilog2();

    /// Adds the index at `level`. It is lost or misplaced if the route [has no room](Self::holds).
    #[inline(always)]
    fn with(self, level: u32, index: usize) -> Self {
        Self(self.0 | (index as u64).wrapping_shl(level * Self::INDEX_BITS))
    }

    #[inline(always)]
    fn holds(level: u32) -> bool {
        level < u64::BITS / Self::INDEX_BITS
    }

    #[inline(always)]
    fn next(&mut self) -> usize {
        let index = self.0 as usize % FANOUT;
        self.0 >>= Self::INDEX_BITS;
        index
    }
}

impl<T> Slots<T> {
    pub(super) fn new() -> Self {
        Self {
            hints: [NO_HINT; FANOUT],
            items: Vec::new(),
            _memory: Counted::new(),
        }
    }

    /// The number of hints below `hint`. Counting, first quarters and then slots, needs no branch.
    #[inline(always)]
    fn count_below(&self, hint: u64) -> usize {
        const QUARTER: usize = FANOUT / 4;
        let below = |index: usize| usize::from(self.hints[index % FANOUT] < hint);
        let first =
            QUARTER * (below(QUARTER - 1) + below(2 * QUARTER - 1) + below(3 * QUARTER - 1));
        first
            + (0..QUARTER - 1)
                .map(|offset| below(first + offset))
                .sum::<usize>()
    }

    /// The index of the first key that is not less than `key`, and whether it is equal.
    #[inline(always)]
    pub(super) fn search(&self, key: &Value, hint: KeyHint) -> (usize, bool) {
        let start = self.count_below(hint.word);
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
    pub(super) fn insert(&mut self, index: usize, hint: u64, item: (Value, T)) {
        self.hints.copy_within(index..self.items.len(), index + 1);
        self.hints[index] = hint;
        self.items.insert(index, item);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, index: usize) -> T {
        self.hints.copy_within(index + 1.., index);
        let (key, item) = self.items.remove(index);
        key.release();
        item
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.items.len() == MAX_SLOTS
    }

    /// The item at `index`, if its key has this exact hint.
    #[inline(always)]
    pub(super) fn value_if(&self, index: usize, hint: u64) -> Option<&T> {
        // Whether a key is there is often random, and a branch on it would be mispredicted.
        let nearest = self
            .items
            .get(index.min(self.items.len().wrapping_sub(1)))?;
        select_unpredictable(self.hints[index % FANOUT] == hint, Some(&nearest.1), None)
    }

    fn split(&mut self) -> Self {
        const HALF: usize = FANOUT / 2;
        let mut lower = Self::new();
        lower.items.reserve_exact(MAX_SLOTS);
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
    pub(super) fn child_with_room(&mut self, key: &Value, hint: KeyHint) -> &mut Node {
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
pub(super) fn writable(node: &mut Rc<Node>) -> &mut Node {
    if Rc::strong_count(node) > 1 {
        return Rc::make_mut(node);
    }
    Rc::get_mut(node).expect("no node has weak references")
}

impl Node {
    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        match self {
            Self::Leaf(slots) => slots.is_full(),
            Self::Branch(slots) => slots.is_full(),
        }
    }

    /// The value under a key whose hint is not exact.
    pub(super) fn get(&self, key: &Value, hint: KeyHint) -> Option<&Value> {
        let mut node = self;
        loop {
            match node {
                Self::Branch(slots) => node = &slots.items.get(slots.search(key, hint).0)?.1,
                Self::Leaf(slots) => {
                    let (index, found) = slots.search(key, hint);
                    return found.then(|| &slots.items[index].1);
                }
            }
        }
    }

    /// The leaf and the index at which the key with this exact hint belongs, and the route there
    /// unless it is too long. `None` if the key is above all others.
    #[inline(always)]
    pub(super) fn find(&self, hint: u64) -> Option<(&Slots<Value>, usize, Option<Route>)> {
        let (mut node, mut route, mut level) = (self, Route::START, 0);
        loop {
            match node {
                Self::Branch(slots) => {
                    let index = slots.count_below(hint);
                    (node, route) = (&slots.items.get(index)?.1, route.with(level, index));
                    level += 1;
                }
                Self::Leaf(slots) => {
                    let index = slots.count_below(hint);
                    let route = Route::holds(level).then(|| route.with(level, index));
                    return Some((slots, index, route));
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn follow(&self, mut route: Route) -> Option<(&Slots<Value>, usize)> {
        let mut node = self;
        loop {
            match node {
                Self::Branch(slots) => node = &slots.items.get(route.next())?.1,
                Self::Leaf(slots) => return Some((slots, route.next())),
            }
        }
    }

    /// As [`Self::follow`], copying each shared node on the way.
    #[inline(always)]
    pub(super) fn follow_mut(&mut self, mut route: Route) -> Option<(&mut Slots<Value>, usize)> {
        let mut node = self;
        loop {
            match node {
                Self::Branch(slots) => node = writable(&mut slots.items.get_mut(route.next())?.1),
                Self::Leaf(slots) => return Some((slots, route.next())),
            }
        }
    }

    /// Splits a full root under a new one.
    #[cold]
    pub(super) fn grow(root: &mut Rc<Self>) {
        let mut slots = Slots::new();
        slots.adopt(0, writable(root).split());
        slots.adopt(1, Rc::clone(root));
        *root = Rc::new(Self::Branch(slots));
    }

    /// Moves the lower half out.
    fn split(&mut self) -> Rc<Node> {
        Rc::new(match self {
            Self::Leaf(slots) => Self::Leaf(slots.split()),
            Self::Branch(slots) => Self::Branch(slots.split()),
        })
    }

    /// Returns the value removed and whether the node is now empty.
    pub(super) fn remove(&mut self, hint: KeyHint, key: &Value) -> Option<(Value, bool)> {
        match self {
            Self::Leaf(slots) => {
                let (index, found) = slots.search(key, hint);
                found.then(|| (slots.remove(index), slots.items.is_empty()))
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
