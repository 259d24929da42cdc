//! The Merkle Patricia trie: persistent, hashed only when a root is asked for, and loaded from
//! storage a node at a time.
//!
//! Keys are given as nibbles, one to a byte. Nothing here recurses.

mod codec;
mod node;
#[cfg(test)]
mod tests;

use std::mem;
use std::ops::ControlFlow;

use twinvm_fate_vm::host::{Hash, SharedBytes};

use self::codec::{Digest, Encoder};
use self::node::{Link, Node};
use crate::storage::{Source, StorageError};

type Found = Result<Option<SharedBytes>, StorageError>;

/// The hash that stands for an empty trie.
pub(crate) const EMPTY_ROOT: Hash = [0; 32];

/// Appends the nibbles of `bytes`.
pub(crate) fn push_nibbles(nibbles: &mut Vec<u8>, bytes: &[u8]) {
    let start = nibbles.len();
    nibbles.resize(start + 2 * bytes.len(), 0);
    for (pair, byte) in nibbles[start..].as_chunks_mut().0.iter_mut().zip(bytes) {
        *pair = [byte >> 4, byte & 0xf];
    }
}

/// The bytes that an even number of nibbles make.
pub(crate) fn to_bytes(nibbles: &[u8]) -> impl Iterator<Item = u8> {
    (nibbles.as_chunks().0.iter()).map(|[high, low]| high << 4 | low)
}

/// A map from keys to values that are not empty. A clone shares every node.
#[derive(Clone, Default)]
pub(crate) struct Trie {
    root: Option<Link>,
}

impl Trie {
    /// The trie with this root hash in some storage.
    pub fn stored(root: Hash) -> Self {
        Self {
            root: (root != EMPTY_ROOT).then(|| Link::stored(Digest::of_hash(root))),
        }
    }

    pub fn get(
        &self,
        mut key: &[u8],
        source: Source<'_>,
    ) -> Result<Option<&SharedBytes>, StorageError> {
        let mut next = self.root.as_ref();
        while let Some(link) = next {
            let node = link.load(source)?;
            match after_path(node, key) {
                None => break,
                Some([]) => return Ok(node.value.as_ref()),
                Some([nibble, rest @ ..]) => (next, key) = (node.child(*nibble), rest),
            }
        }
        Ok(None)
    }

    /// Sets or removes an entry, and gives what it was. A failure changes no entry.
    pub fn set(&mut self, key: &[u8], value: Option<SharedBytes>, source: Source<'_>) -> Found {
        match value {
            Some(value) => self.insert(key, value, source),
            None => self.remove(key, source),
        }
    }

    fn insert(&mut self, mut key: &[u8], value: SharedBytes, source: Source<'_>) -> Found {
        let mut slot = &mut self.root;
        while let Some(link) = slot {
            let node = link.edit(source)?;
            if after_path(node, key).is_none() {
                split(node, key);
            }
            match &key[node.path.len()..] {
                [] => return Ok(node.value.replace(value)),
                [nibble, rest @ ..] => (slot, key) = (node.child_mut(*nibble), rest),
            }
        }
        *slot = Some(Link::new(Node::leaf(key, value)));
        Ok(None)
    }

    fn remove(&mut self, mut key: &[u8], source: Source<'_>) -> Found {
        let old = self.get(key, source)?.cloned();
        let Some(root) = self.root.as_mut().filter(|_| old.is_some()) else {
            return Ok(None);
        };
        let mut node = root.edit(source)?;
        if node.children.is_none() {
            self.root = None;
            return Ok(old);
        }
        // Stop at the branch that holds the value, or whose child is the leaf that does.
        let mut leaf = None;
        while let [nibble, rest @ ..] = &key[node.path.len()..] {
            let child = node.child(*nibble).and_then(Link::in_memory);
            if child.is_none_or(|child| child.children.is_none()) {
                leaf = Some(*nibble);
                break;
            }
            let child = node.child_mut(*nibble).as_mut();
            (node, key) = (child.expect("the key was found").edit(source)?, rest);
        }
        shrink(node, leaf, source)?;
        Ok(old)
    }

    /// Hands `each` the entries whose keys start with `prefix`, in order, until it breaks.
    pub fn visit(
        &self,
        prefix: &[u8],
        source: Source<'_>,
        mut each: impl FnMut(&[u8], &SharedBytes) -> ControlFlow<()>,
    ) -> Result<(), StorageError> {
        let mut key = Vec::new();
        let mut pending = Vec::from_iter(self.root.iter().map(|root| (0, None, root)));
        while let Some((depth, nibble, link)) = pending.pop() {
            let node = link.load(source)?;
            key.truncate(depth);
            key.extend(nibble.into_iter().chain(node.path.iter().copied()));
            let wanted = prefix.get(key.len()).copied();
            let shared = prefix.len().min(key.len());
            if key[..shared] != prefix[..shared] {
                continue;
            }
            if let (None, Some(value)) = (wanted, &node.value)
                && each(&key, value).is_break()
            {
                break;
            }
            let children = node.children().rev();
            let children = children.filter(|(nibble, _)| wanted.is_none_or(|only| only == *nibble));
            pending.extend(children.map(|(nibble, child)| (key.len(), Some(nibble), child)));
        }
        Ok(())
    }

    /// The root hash. Only the nodes that changed since the last one are hashed.
    pub fn root(&self) -> Hash {
        let mut encoder = Encoder::default();
        for (link, node) in self.children_first(|link| link.digest().is_none()) {
            link.set_digest(encoder.digest(node));
        }
        let digest = self.root.as_ref().and_then(Link::digest);
        digest.map_or(EMPTY_ROOT, |digest| digest.hash())
    }

    /// Adds to `records` the nodes that the storage lacks.
    pub fn collect_unsaved(&self, records: &mut Vec<(Hash, Vec<u8>)>) {
        let mut encoder = Encoder::default();
        encoder.records = Some(records);
        for (link, node) in self.children_first(|link| !link.is_saved()) {
            link.set_digest(encoder.digest(node));
        }
        // No parent holds a short root.
        if let Some(digest) = self.root.as_ref().and_then(Link::digest) {
            records.extend(digest.inlined().map(|root| (digest.hash(), root.to_vec())));
        }
    }

    /// Notes that the storage now has every node.
    pub fn mark_saved(&self) {
        for (link, _) in self.children_first(|link| !link.is_saved()) {
            link.mark_saved();
        }
    }

    /// The `wanted` nodes, whose ancestors are all wanted too, each after its children.
    fn children_first(
        &self,
        wanted: impl Fn(&Link) -> bool,
    ) -> impl Iterator<Item = (&Link, &Node)> {
        let root = self.root.iter().filter(|root| wanted(root));
        let mut pending = Vec::from_iter(root.map(|root| (root, false)));
        std::iter::from_fn(move || {
            loop {
                let (link, children_done) = pending.pop()?;
                let node = link.in_memory().expect("a changed node is in memory");
                if children_done || node.children.is_none() {
                    return Some((link, node));
                }
                pending.push((link, true));
                let children = node.children().filter(|(_, child)| wanted(child));
                pending.extend(children.map(|(_, child)| (child, false)));
            }
        })
    }
}

/// What is left of `key` after the node's path, if it starts with that.
#[inline]
fn after_path<'k>(node: &Node, key: &'k [u8]) -> Option<&'k [u8]> {
    // Most branches have no path, and the comparison would be a call.
    if node.path.is_empty() {
        return Some(key);
    }
    key.strip_prefix(&*node.path)
}

/// Cuts the node's path where `key` leaves it, and moves the rest into a new child.
fn split(node: &mut Node, key: &[u8]) {
    let shared = node
        .path
        .iter()
        .zip(key)
        .take_while(|(a, b)| a == b)
        .count();
    let mut lower = mem::take(node);
    let nibble = lower.path[shared];
    node.path = lower.path[..shared].into();
    lower.path = lower.path[shared + 1..].into();
    *node.child_mut(nibble) = Some(Link::new(lower));
}

/// Takes from a branch its child `leaf`, or else its value, and merges it with what remains if that
/// is only one thing.
fn shrink(branch: &mut Node, leaf: Option<u8>, source: Source<'_>) -> Result<(), StorageError> {
    let keeps_value = leaf.is_some() && branch.value.is_some();
    let others = branch.children().filter(|(other, _)| Some(*other) != leaf);
    match (&others.take(2).collect::<Vec<_>>()[..], leaf) {
        ([], _) => branch.children = None,
        ([(nibble, only)], _) if !keeps_value => {
            let mut merged = only.load(source)?.clone();
            merged.path = [&branch.path[..], &[*nibble], &merged.path].concat().into();
            *branch = merged;
        }
        (_, Some(leaf)) => *branch.child_mut(leaf) = None,
        (_, None) => branch.value = None,
    }
    Ok(())
}
