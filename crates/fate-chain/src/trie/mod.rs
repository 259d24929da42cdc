//! The Merkle Patricia trie: persistent, hashed only when a root is asked for, and loaded from
//! storage a node at a time.
//!
//! Each node holds its whole prefix, so a search only follows nibbles, and compares keys once at
//! its end. Nothing here recurses.

mod codec;
mod diff;
mod node;
#[cfg(test)]
mod tests;

use std::mem;

use twinvm_fate_vm::host::{Hash, StoreEntry};

use self::codec::{Digest, Encoder};
pub(crate) use self::diff::Difference;
use self::node::{Link, Node, nibble};
use crate::backend::{Source, StorageError};

type Found = Result<Option<StoreEntry>, StorageError>;

/// The hash that stands for an empty trie.
pub(crate) const EMPTY_ROOT: Hash = [0; 32];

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

    pub fn get(&self, key: &[u8], source: Source<'_>) -> Result<Option<&StoreEntry>, StorageError> {
        Ok(self
            .closest(key, source)?
            .and_then(|node| node.value_at(key)))
    }

    /// The node at which the search for `key` ends. No other shares more of it.
    #[inline]
    fn closest(&self, key: &[u8], source: Source<'_>) -> Result<Option<&Node>, StorageError> {
        let Some(root) = &self.root else {
            return Ok(None);
        };
        let mut node = root.load(None, source)?;
        while let Some(turn) = node.turn(key)
            && let Some(child) = node.child(turn)
        {
            node = match child.in_memory() {
                Some(child) => child,
                // Reading only on the key's own path means that undoing a change reads nothing.
                None if shared_nibbles(node, key) < node.depth => break,
                None => child.load(Some((node, turn)), source)?,
            };
        }
        Ok(Some(node))
    }

    /// Sets or removes an entry, and gives what it was. A failure changes no entry.
    pub fn set(&mut self, key: &[u8], value: Option<StoreEntry>, source: Source<'_>) -> Found {
        match value {
            Some(value) => self.insert(key, value, source),
            None => self.remove(key, source),
        }
    }

    fn insert(&mut self, key: &[u8], value: StoreEntry, source: Source<'_>) -> Found {
        if let Some(root) = &self.root {
            root.load(None, source)?;
        }
        let (mut slot, mut start) = (&mut self.root, 0);
        while let Some(link) = slot {
            let node = link.edit();
            // The turns that led here are the key's, so only the nibbles after them can differ.
            if node.depth > start && !node.is_on_path(key) {
                split(node, key, shared_nibbles(node, key));
            }
            let Some(turn) = node.turn(key) else {
                return Ok(node.value.replace(value));
            };
            if let Some(child) = node.child(turn) {
                child.load(Some((node, turn)), source)?;
            }
            start = node.depth + 1;
            slot = node.child_mut(turn);
        }
        *slot = Some(Link::new(Node::leaf(key, value)));
        Ok(None)
    }

    fn remove(&mut self, key: &[u8], source: Source<'_>) -> Found {
        let old = self.get(key, source)?.cloned();
        let Some(root) = self.root.as_mut().filter(|_| old.is_some()) else {
            return Ok(None);
        };
        let mut node = root.edit();
        if node.children.is_none() {
            self.root = None;
            return Ok(old);
        }
        // Stop at the branch that holds the value, or whose child is the leaf that does.
        while let Some(turn) = node.turn(key)
            && (node.child(turn).and_then(Link::in_memory))
                .is_some_and(|child| child.children.is_some())
        {
            node = node
                .child_mut(turn)
                .as_mut()
                .expect("it is a branch")
                .edit();
        }
        shrink(node, node.turn(key), source)?;
        Ok(old)
    }

    /// The entries whose keys start with `prefix`, in order.
    pub fn entries<'a>(
        &'a self,
        prefix: &[u8],
        source: Source<'a>,
    ) -> Result<
        impl Iterator<Item = Result<(&'a [u8], &'a StoreEntry), StorageError>> + use<'a>,
        StorageError,
    > {
        let top = self.closest(prefix, source)?;
        let top = top.filter(|node| shared_nibbles(node, prefix) == 2 * prefix.len());
        let mut pending = Vec::from_iter(top.map(Ok));
        Ok(std::iter::from_fn(move || {
            loop {
                let node = match pending.pop()? {
                    Ok(node) => node,
                    Err(failure) => return Some(Err(failure)),
                };
                let children = node.children().rev();
                pending
                    .extend(children.map(|(turn, child)| child.load(Some((node, turn)), source)));
                if let Some(value) = &node.value {
                    return Some(Ok((&*node.prefix, value)));
                }
            }
        }))
    }

    /// The root hash. Only the nodes that changed since the last one are hashed.
    pub fn root(&self) -> Hash {
        let mut encoder = Encoder::default();
        for (link, node, start) in self.children_first(|link| link.digest().is_none()) {
            link.set_digest(encoder.digest(node, start));
        }
        let digest = self.root.as_ref().and_then(Link::digest);
        digest.map_or(EMPTY_ROOT, |digest| digest.hash())
    }

    /// Adds to `records` the nodes that the storage lacks.
    pub fn collect_unsaved(&self, records: &mut Vec<(Hash, Vec<u8>)>) {
        let mut encoder = Encoder::default();
        encoder.records = Some(records);
        for (link, node, start) in self.children_first(|link| !link.is_saved()) {
            link.set_digest(encoder.digest(node, start));
        }
        // No parent holds a short root.
        if let Some(digest) = self.root.as_ref().and_then(Link::digest) {
            records.extend(digest.inlined().map(|root| (digest.hash(), root.to_vec())));
        }
    }

    /// Notes that the storage now has every node.
    pub fn mark_saved(&self) {
        for (link, ..) in self.children_first(|link| !link.is_saved()) {
            link.mark_saved();
        }
    }

    /// The `wanted` nodes, whose ancestors are all wanted too, each after its children, and with
    /// the depth at which its own path starts.
    fn children_first(
        &self,
        wanted: impl Fn(&Link) -> bool,
    ) -> impl Iterator<Item = (&Link, &Node, usize)> {
        let root = self.root.iter().filter(|root| wanted(root));
        let mut pending = Vec::from_iter(root.map(|root| (root, 0, false)));
        std::iter::from_fn(move || {
            loop {
                let (link, start, children_done) = pending.pop()?;
                let node = link.in_memory().expect("a changed node is in memory");
                if children_done || node.children.is_none() {
                    return Some((link, node, start));
                }
                pending.push((link, start, true));
                let children = node.children().filter(|(_, child)| wanted(child));
                pending.extend(children.map(|(_, child)| (child, node.depth + 1, false)));
            }
        })
    }
}

/// How many nibbles the node's prefix and `key` have in common.
fn shared_nibbles(node: &Node, key: &[u8]) -> usize {
    if *node.prefix == *key {
        return node.depth;
    }
    let most = node.depth.min(2 * key.len());
    let bytes = node
        .prefix
        .iter()
        .zip(key)
        .take_while(|(a, b)| a == b)
        .count();
    let differs = |&index: &usize| nibble(&node.prefix, index) != nibble(key, index);
    (2 * bytes..most).find(differs).unwrap_or(most)
}

/// Puts a branch above the node at `depth`, where `key` leaves its prefix.
fn split(node: &mut Node, key: &[u8], depth: usize) {
    let lower = mem::take(node);
    let turn = nibble(&lower.prefix, depth);
    node.prefix = key[..depth.div_ceil(2)].into();
    node.depth = depth;
    *node.child_mut(turn) = Some(Link::new(lower));
}

/// Takes from a branch its child `leaf`, or else its value, and merges it with what remains if that
/// is only one thing.
fn shrink(branch: &mut Node, leaf: Option<u8>, source: Source<'_>) -> Result<(), StorageError> {
    let keeps_value = leaf.is_some() && branch.value.is_some();
    let others = branch.children().filter(|(other, _)| Some(*other) != leaf);
    match (&others.take(2).collect::<Vec<_>>()[..], leaf) {
        ([], _) => branch.children = None,
        ([(turn, only)], _) if !keeps_value => {
            *branch = only.load(Some((branch, *turn)), source)?.clone();
        }
        (_, Some(leaf)) => *branch.child_mut(leaf) = None,
        (_, None) => branch.value = None,
    }
    Ok(())
}
