//! Ordered maps that share structure: a B+ tree whose nodes are copied only when shared.

mod node;

use std::cell::Cell;
use std::rc::Rc;

use super::Value;
use super::key_hint::KeyHint;
use node::{Node, Route, Slots, writable};

/// A FATE map, ordered by key. A clone is cheap, and so is changing one.
#[derive(Clone, Default)]
pub struct Map {
    len: usize,
    root: Option<Rc<Node>>,
    /// Sophia mostly looks for a key just before it reads, changes or deletes it. The next
    /// operation on that key follows this route instead of searching again. Only a map that has
    /// outgrown one node keeps it, in a box so that constants may refer to a `Map`.
    last_search: Option<Box<Cell<Search>>>,
}

/// The way to a key's place. It holds until an entry is added or removed.
#[derive(Clone, Copy)]
struct Search {
    /// The key's hint, which is an exact one.
    hint: u64,
    route: Route,
}

impl Search {
    const NONE: Self = Self {
        hint: node::NO_HINT,
        route: Route::START,
    };
}

impl Map {
    /// An empty map.
    pub const fn new() -> Self {
        Self {
            len: 0,
            root: None,
            last_search: None,
        }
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
    #[inline]
    pub fn get(&self, key: &Value) -> Option<&Value> {
        let (root, hint) = (self.root.as_deref()?, KeyHint::of(key));
        if !hint.exact {
            return root.get(key, hint);
        }
        let (leaf, index) = match self.known_route(hint) {
            Some(route) => root.follow(route)?,
            None => {
                let (leaf, index, route) = root.find(hint.word)?;
                let hint = hint.word;
                self.remember(route.map_or(Search::NONE, |route| Search { hint, route }));
                (leaf, index)
            }
        };
        leaf.value_if(index, hint.word)
    }

    #[inline(always)]
    fn remember(&self, search: Search) {
        if let Some(last) = &self.last_search {
            last.set(search);
        }
    }

    #[inline(always)]
    fn known_route(&self, hint: KeyHint) -> Option<Route> {
        let last = self.last_search.as_ref()?.get();
        (hint.exact && last.hint == hint.word).then_some(last.route)
    }

    /// The leaf and the index at which the key belongs, if the last search was for it.
    #[inline(always)]
    fn known_place(&mut self, hint: KeyHint) -> Option<(&mut Slots<Value>, usize)> {
        let route = self.known_route(hint);
        self.remember(Search::NONE);
        writable(self.root.as_mut().filter(|_| route.is_some())?).follow_mut(route?)
    }

    /// Adds an entry, or replaces the value under its key.
    #[inline]
    pub fn insert(&mut self, key: Value, value: Value) {
        let hint = KeyHint::of(&key);
        match self.known_place(hint) {
            Some((leaf, index)) if leaf.value_if(index, hint.word).is_some() => {
                leaf.items[index].1.set(value);
                key.release();
            }
            Some((leaf, index)) if !leaf.is_full() => {
                leaf.insert(index, hint.word, (key, value));
                self.len += 1;
            }
            _ => self.insert_from_root(key, hint, value),
        }
    }

    fn insert_from_root(&mut self, key: Value, hint: KeyHint, value: Value) {
        let root = self
            .root
            .get_or_insert_with(|| Rc::new(Node::Leaf(Slots::new())));
        if root.is_full() {
            Node::grow(root);
            self.last_search = Some(Box::new(Cell::new(Search::NONE)));
        }
        let mut node = writable(root);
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
    #[inline]
    pub fn remove(&mut self, key: &Value) -> Option<Value> {
        let hint = KeyHint::of(key);
        let value = match self.known_place(hint) {
            Some((leaf, index)) if leaf.items.len() > 1 => {
                leaf.value_if(index, hint.word)?;
                leaf.remove(index)
            }
            _ => {
                let (value, emptied) = writable(self.root.as_mut()?).remove(hint, key)?;
                self.root.take_if(|_| emptied);
                value
            }
        };
        self.len -= 1;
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

const _: &Map = &Map::new();

impl std::fmt::Debug for Map {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Value::from(self.clone()).fmt(out)
    }
}
