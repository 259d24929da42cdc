//! The nodes of a trie, shared between snapshots and loaded on demand.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use twinvm_fate_vm::host::SharedBytes;

use super::codec::{self, Digest};
use crate::storage::{Source, StorageError};

pub(super) const RADIX: usize = 16;

pub(super) type Children = [Option<Link>; RADIX];

/// A leaf, or a branch together with the extension that leads to it.
///
/// A node has a value or at least two children.
#[derive(Clone, Default)]
pub(super) struct Node {
    /// The nibbles that every key below shares, one to a byte.
    pub path: Box<[u8]>,
    pub value: Option<SharedBytes>,
    pub children: Option<Box<Children>>,
}

impl Node {
    pub fn leaf(path: &[u8], value: SharedBytes) -> Self {
        Self {
            path: path.into(),
            value: Some(value),
            children: None,
        }
    }

    pub fn child(&self, nibble: u8) -> Option<&Link> {
        self.children.as_ref()?[usize::from(nibble)].as_ref()
    }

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

    pub fn in_memory(&self) -> Option<&Node> {
        self.0.node.get()
    }

    #[inline]
    pub fn load(&self, source: Source<'_>) -> Result<&Node, StorageError> {
        match self.in_memory() {
            Some(node) => Ok(node),
            None => self.read(source),
        }
    }

    #[cold]
    fn read(&self, source: Source<'_>) -> Result<&Node, StorageError> {
        let digest = self.digest().expect("a node not in memory has a digest");
        let node = codec::read(&digest, source)?;
        Ok(self.0.node.get_or_init(|| node))
    }

    /// The node, copied first if a snapshot shares it, and marked as changed.
    #[inline]
    pub fn edit(&mut self, source: Source<'_>) -> Result<&mut Node, StorageError> {
        self.load(source)?;
        let slot = Rc::make_mut(&mut self.0);
        slot.digest.set(None);
        slot.saved.set(false);
        Ok(slot.node.get_mut().expect("the node was just loaded"))
    }

    pub fn digest(&self) -> Option<Digest> {
        self.0.digest.get()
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
