//! The tries of a state, with a journal that undoes changes.

use std::rc::Rc;

use twinvm_fate_bytecode::rlp::Writer;
use twinvm_fate_crypto::blake2b_256_concat;
use twinvm_fate_vm::host::{Checkpoint, Hash, SharedBytes, StoreEntry};

use crate::backend::{Backend, StorageError};
use crate::trie::{Difference, EMPTY_ROOT, Trie};

/// One of a state's tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tree {
    Accounts,
    Calls,
    Contracts,
    Names,
    Oracles,
    /// What expires at each height. Not part of the state root.
    Deadlines,
    /// The key blocks' hashes by height. Not part of the state root.
    BlockHashes,
}

pub(crate) const TREE_COUNT: usize = Tree::BlockHashes as usize + 1;

/// A key, in pieces that are joined.
pub(crate) type Key<'a> = &'a [&'a [u8]];

/// A key and its value.
pub(crate) type Entry = (Vec<u8>, SharedBytes);

#[derive(Clone)]
struct Undo {
    tree: Tree,
    /// Where its key starts in `Trees::journal_keys`.
    key_start: usize,
    value: Option<StoreEntry>,
}

#[derive(Clone, Default)]
pub(crate) struct Trees {
    pub(super) tries: [Trie; TREE_COUNT],
    pub(super) storage: Option<Rc<dyn Backend>>,
    journal: Vec<Undo>,
    journal_keys: Vec<u8>,
    /// Saves each record an allocation. It is empty between records.
    writer: Writer,
}

impl Trees {
    #[inline]
    pub fn get(&self, tree: Tree, key: Key<'_>) -> Result<Option<&StoreEntry>, StorageError> {
        // Only a long key of a store map needs more room than this.
        const USUAL_LEN: usize = 128;
        let (trie, source) = (&self.tries[tree as usize], self.storage.as_deref());
        if let [whole] = key {
            return trie.get(whole, source);
        }
        let (mut joined, mut len) = ([0; USUAL_LEN], 0);
        for part in key {
            let Some(room) = joined.get_mut(len..len + part.len()) else {
                return trie.get(&key.concat(), source);
            };
            room.copy_from_slice(part);
            len += part.len();
        }
        trie.get(&joined[..len], source)
    }

    /// Sets or removes an entry, and gives what it was.
    #[inline]
    pub fn set(
        &mut self,
        tree: Tree,
        key: Key<'_>,
        value: Option<StoreEntry>,
    ) -> Result<Option<&StoreEntry>, StorageError> {
        let key_start = self.journal_keys.len();
        push_key(&mut self.journal_keys, key);
        let key = &self.journal_keys[key_start..];
        let value = self.tries[tree as usize]
            .set(key, value, self.storage.as_deref())
            .inspect_err(|_| self.journal_keys.truncate(key_start))?;
        self.journal.push(Undo {
            tree,
            key_start,
            value,
        });
        Ok(self.journal.last().and_then(|undo| undo.value.as_ref()))
    }

    /// Sets an entry to what `write` writes, and says whether there was one.
    #[inline]
    pub fn put(
        &mut self,
        tree: Tree,
        key: Key<'_>,
        write: impl FnOnce(&mut Writer),
    ) -> Result<bool, StorageError> {
        const MAX_KEPT_LEN: usize = 1 << 16;
        write(&mut self.writer);
        let entry = self.writer.as_bytes().into();
        if self.writer.as_bytes().len() > MAX_KEPT_LEN {
            self.writer = Writer::default();
        }
        self.writer.clear();
        Ok(self.set(tree, key, Some(entry))?.is_some())
    }

    /// The entries whose keys are longer than `prefix` and start with it, with the prefix taken off.
    pub fn all_entries(&self, tree: Tree, prefix: Key<'_>) -> Result<Vec<Entry>, StorageError> {
        let prefix = prefix.concat();
        let mut entries = Vec::new();
        for entry in self.tries[tree as usize].entries(&prefix, self.storage.as_deref())? {
            let (key, value) = entry?;
            if key.len() > prefix.len() {
                entries.push((key[prefix.len()..].to_vec(), value.into()));
            }
        }
        Ok(entries)
    }

    pub fn first_key(&self, tree: Tree) -> Result<Option<Vec<u8>>, StorageError> {
        let mut entries = self.tries[tree as usize].entries(&[], self.storage.as_deref())?;
        Ok(entries.next().transpose()?.map(|(key, _)| key.to_vec()))
    }

    /// The entries of `tree` that differ from those in `earlier`, each with its old and new value.
    pub fn differences<'a>(
        &'a self,
        earlier: &'a Self,
        tree: Tree,
    ) -> Result<Vec<Difference<'a>>, StorageError> {
        let both = [earlier, self];
        Trie::differences(
            both.map(|trees| &trees.tries[tree as usize]),
            both.map(|trees| trees.storage.as_deref()),
        )
    }

    /// Whether the entry at `key` has been made since the last commit. This reads the whole journal.
    pub fn is_new(&self, tree: Tree, key: Key<'_>) -> bool {
        let (key, mut end) = (key.concat(), self.journal_keys.len());
        self.journal.iter().rev().any(|undo| {
            let written = undo.key_start..std::mem::replace(&mut end, undo.key_start);
            undo.tree == tree && undo.value.is_none() && self.journal_keys[written] == key
        })
    }

    /// Empties a tree. The journal does not record this.
    pub fn clear(&mut self, tree: Tree) {
        self.tries[tree as usize] = Trie::default();
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.journal.len())
    }

    pub fn rollback(&mut self, checkpoint: Checkpoint) -> Result<(), StorageError> {
        for undo in self.journal.drain(checkpoint.0..).rev() {
            let key = &self.journal_keys[undo.key_start..];
            self.tries[undo.tree as usize].set(key, undo.value, self.storage.as_deref())?;
            self.journal_keys.truncate(undo.key_start);
        }
        Ok(())
    }

    /// Forgets how to undo the changes so far.
    pub fn commit(&mut self) {
        self.journal.clear();
        self.journal_keys.clear();
    }

    /// The state root.
    pub fn root(&self) -> Hash {
        const VERSION: u64 = 1;
        const NO_CHANNELS: Hash = EMPTY_ROOT;
        let root = |tree| self.tries[tree as usize].root();
        blake2b_256_concat(&[
            &VERSION.to_be_bytes(),
            &root(Tree::Accounts),
            &root(Tree::Calls),
            &NO_CHANNELS,
            &root(Tree::Contracts),
            &root(Tree::Names),
            &root(Tree::Oracles),
        ])
    }
}

#[inline]
fn push_key(joined: &mut Vec<u8>, key: Key<'_>) {
    for part in key {
        joined.extend_from_slice(part);
    }
}
