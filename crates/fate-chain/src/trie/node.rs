//! The nodes of a trie, shared between snapshots and loaded on demand.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use twinvm_fate_vm::host::StoreEntry;

use super::codec::{self, Digest};
use crate::backend::{Source, StorageError};

pub(super) const RADIX: usize = 16;

pub(super) type Children = [Option<Link>; RADIX];

/// Where a node hangs: its parent and its nibble there, or nothing for the root.
pub(super) type Place<'a> = Option<(&'a Node, u8)>;

#[inline]
pub(super) fn nibble(key: &[u8], index: usize) -> u8 {
    let shift = 4 * (1 - index % 2);
    key[index / 2] >> shift & 0xf
}

/// A leaf, or a branch together with the extension that leads to it.
///
/// A node has a value or at least two children.
#[derive(Clone, Default)]
pub(super) struct Node {
    /// The bytes that every key below starts with. If `depth` is odd, the last half byte is of no
    /// account.
    pub prefix: Box<[u8]>,
    /// The length of the prefix in nibbles.
    pub depth: usize,
    pub value: Option<StoreEntry>,
    pub children: Option<Box<Children>>,
}

impl Node {
    pub fn leaf(key: &[u8], value: StoreEntry) -> Self {
        Self {
            prefix: key.into(),
            depth: 2 * key.len(),
            value: Some(value),
            children: None,
        }
    }

    /// Which child `key` belongs to, if it goes on past this node.
    #[inline]
    pub fn turn(&self, key: &[u8]) -> Option<u8> {
        (self.depth < 2 * key.len()).then(|| nibble(key, self.depth))
    }

    /// Whether `key` starts with the node's prefix.
    #[inline]
    pub fn is_on_path(&self, key: &[u8]) -> bool {
        let (bytes, last) = (self.depth / 2, self.depth.wrapping_sub(1));
        self.depth <= 2 * key.len()
            && self.prefix[..bytes] == key[..bytes]
            && (self.depth.is_multiple_of(2) || nibble(&self.prefix, last) == nibble(key, last))
    }

    /// The value, if this is the node of `key`.
    #[inline]
    pub fn value_at(&self, key: &[u8]) -> Option<&StoreEntry> {
        self.value.as_ref().filter(|_| *self.prefix == *key)
    }

    #[inline]
    pub fn child(&self, nibble: u8) -> Option<&Link> {
        self.children.as_ref()?[usize::from(nibble)].as_ref()
    }

    #[inline]
    pub fn child_mut(&mut self, nibble: u8) -> &mut Option<Link> {
        &mut self.children.get_or_insert_default()[usize::from(nibble)]
    }

    /// The children that exist, in order, each with its nibble.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = (u8, &Link)> {
        let slots = self.children.as_ref().map_or(&[][..], |all| &all[..]);
        (slots.iter().enumerate()).filter_map(|(nibble, slot)| Some((nibble as u8, slot.as_ref()?)))
    }
}

// Contracts choose their keys, and so the depth: the default drop would recurse that deep.
impl Drop for Node {
    fn drop(&mut self) {
        let mut next = self.children.take();
        let mut pending = Vec::new();
        while let Some(children) = next {
            for link in children.into_iter().flatten() {
                let node = Rc::into_inner(link.0).and_then(|slot| slot.node.into_inner());
                pending.extend(node.and_then(|mut node| node.children.take()));
            }
            next = pending.pop();
        }
    }
}

/// A node that is in memory, has a digest, or both.
#[derive(Clone)]
struct Slot {
    node: OnceCell<Node>,
    digest: Cell<Option<Digest>>,
    saved: Cell<bool>,
}

/// A counted reference to a node.
#[derive(Clone)]
pub(super) struct Link(Rc<Slot>);

impl Link {
    pub fn new(node: Node) -> Self {
        Self(Rc::new(Slot {
            node: node.into(),
            digest: Cell::new(None),
            saved: Cell::new(false),
        }))
    }

    /// A link to a node that is only in the storage.
    pub fn stored(digest: Digest) -> Self {
        Self(Rc::new(Slot {
            node: OnceCell::new(),
            digest: Cell::new(Some(digest)),
            saved: Cell::new(true),
        }))
    }

    #[inline]
    pub fn in_memory(&self) -> Option<&Node> {
        self.0.node.get()
    }

    #[inline]
    pub fn load(&self, place: Place<'_>, source: Source<'_>) -> Result<&Node, StorageError> {
        match self.in_memory() {
            Some(node) => Ok(node),
            None => self.read(place, source),
        }
    }

    #[cold]
    fn read(&self, place: Place<'_>, source: Source<'_>) -> Result<&Node, StorageError> {
        let digest = self.digest().expect("a node not in memory has a digest");
        let node = codec::read(&digest, place, source)?;
        Ok(self.0.node.get_or_init(|| node))
    }

    /// The node, which must be loaded: copied first if a snapshot shares it, and marked as changed.
    #[inline]
    pub fn edit(&mut self) -> &mut Node {
        let slot = Rc::make_mut(&mut self.0);
        slot.digest.set(None);
        slot.saved.set(false);
        slot.node.get_mut().expect("the path has been loaded")
    }

    pub fn digest(&self) -> Option<Digest> {
        self.0.digest.get()
    }

    /// Whether two links that hang in the same place are known to have the same entries below.
    pub fn has_same_content(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.digest().is_some() && self.digest() == other.digest()
    }

    pub fn set_digest(&self, digest: Digest) {
        self.0.digest.set(Some(digest));
    }

    pub fn is_saved(&self) -> bool {
        self.0.saved.get()
    }

    pub fn mark_saved(&self) {
        self.0.saved.set(true);
    }
}
