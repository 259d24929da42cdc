//! The entries in which two tries differ, found without entering the subtrees that they share.

use twinvm_fate_vm::host::StoreEntry;

use super::node::{Link, Node, Place, RADIX, nibble};
use super::{Trie, shared_nibbles};
use crate::backend::{Source, StorageError};

/// A key, with its value in each of two tries.
pub(crate) type Difference<'a> = (&'a [u8], [Option<&'a StoreEntry>; 2]);

/// All that one trie has under some path.
#[derive(Clone, Copy)]
enum Subtree<'a> {
    /// A node that may not have been read yet, and where it hangs.
    Linked(&'a Link, Place<'a>),
    /// A node whose prefix goes on past the path.
    Lower(&'a Node),
}

impl<'a> Subtree<'a> {
    fn load(self, source: Source<'_>) -> Result<&'a Node, StorageError> {
        match self {
            Self::Linked(link, place) => link.load(place, source),
            Self::Lower(node) => Ok(node),
        }
    }

    /// What `node` has under the nibble `turn` at `depth`, which its prefix reaches.
    fn under(node: &'a Node, depth: usize, turn: u8) -> Option<Self> {
        if node.depth == depth {
            Some(Self::Linked(node.child(turn)?, Some((node, turn))))
        } else {
            (nibble(&node.prefix, depth) == turn).then_some(Self::Lower(node))
        }
    }
}

impl Trie {
    /// The entries that differ between two tries, in the order of their keys.
    ///
    /// If one trie was made from the other by setting entries, this reads no storage.
    pub fn differences<'a>(
        tries: [&'a Self; 2],
        sources: [Source<'_>; 2],
    ) -> Result<Vec<Difference<'a>>, StorageError> {
        let mut differences = Vec::new();
        let roots = tries.map(|trie| Some(Subtree::Linked(trie.root.as_ref()?, None)));
        let mut pending = vec![roots];
        while let Some(subtrees) = pending.pop() {
            if let [Some(Subtree::Linked(old, _)), Some(Subtree::Linked(new, _))] = subtrees
                && old.has_same_content(new)
            {
                continue;
            }
            let load = |side: usize| subtrees[side].map(|subtree| subtree.load(sources[side]));
            let nodes = [load(0).transpose()?, load(1).transpose()?];
            let (depth, prefix) = match nodes {
                [None, None] => continue,
                [Some(only), None] | [None, Some(only)] => (only.depth, &only.prefix),
                [Some(old), Some(new)] => {
                    let shared = shared_nibbles(old, &new.prefix).min(new.depth);
                    (shared, &old.prefix)
                }
            };
            let here = nodes.map(|node| node.filter(|node| node.depth == depth));
            let values = here.map(|node| node?.value.as_ref());
            if values[0] != values[1] {
                differences.push((&prefix[..depth / 2], values));
            }
            let under = |turn| nodes.map(|node| Subtree::under(node?, depth, turn));
            let below = (0..RADIX as u8).rev().map(under);
            pending.extend(below.filter(|pair| pair.iter().any(Option::is_some)));
        }
        Ok(differences)
    }
}
