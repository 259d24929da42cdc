//! The chain's state, with a journal so that undoing a transaction costs only what it changed.

mod backend;
mod history;
mod host;
mod listing;
mod roots;
mod watch;

use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use indexmap::map::Entry;
use smallvec::SmallVec;
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::{AssetId, BlobId, Bytes32, Code, ContractId};

pub use backend::{Backend, BackendError, Key, StorageError};
use history::History;
pub(crate) use history::Mark;
pub(crate) use host::{BlobReader, LedgerHost};
use listing::KeyIndex;
use watch::Recording;

use crate::transaction::layout::HASH;

/// How many bytes of a backend's state stay in memory from one transaction to the next.
const CACHE_LIMIT: usize = 64 << 20;

#[derive(Clone, PartialEq)]
enum Stored {
    Code(Code),
    Bytes(SmallVec<[u8; HASH]>),
}

impl Stored {
    #[inline]
    fn new(key: &Key, bytes: &[u8]) -> Self {
        match key {
            Key::Code(_) | Key::Blob(_) => Self::Code(Code::new(bytes)),
            // The usual size is copied without a call of `memcpy`.
            _ => Self::Bytes(
                bytes
                    .try_into()
                    .map_or_else(|_| bytes.into(), SmallVec::from_buf),
            ),
        }
    }

    fn bytes(&self) -> &[u8] {
        match self {
            Self::Code(code) => code.bytes(),
            Self::Bytes(bytes) => bytes,
        }
    }

    fn code(&self) -> Option<Code> {
        match self {
            Self::Code(code) => Some(code.clone()),
            Self::Bytes(_) => None,
        }
    }
}

/// Without a backend `entries` is the state; with one, it is a cache and the uncommitted changes.
#[derive(Default)]
pub(crate) struct Ledger {
    /// `None` stands for a key that is known to be absent. The entries lie close together, and one
    /// that has been found can be reached again by its position.
    entries: IndexMap<Key, Option<Stored>, RandomState>,
    /// What each change replaced in `entries`, oldest first; `None` if the key was not there.
    journal: Vec<(Key, Option<Option<Stored>>)>,
    /// In a dry run, how much of the journal counts as committed until that run ends.
    held_back: Option<usize>,
    /// By the hash of the code.
    code_roots: HashMap<Bytes32, Bytes32>,
    backend: Option<Box<dyn Backend>>,
    /// The backend's blobs, which predicates read from several threads at once.
    fetched_blobs: Mutex<FetchedBlobs>,
    cached_bytes: usize,
    index: KeyIndex,
    /// The states that snapshots stand for, while there are any.
    history: Option<History>,
    /// The recordings of changes that are under way, outermost first.
    recordings: Vec<Recording>,
}

#[derive(Default)]
struct FetchedBlobs {
    blobs: HashMap<BlobId, Code>,
    bytes: usize,
}

fn weight(value: Option<&[u8]>) -> usize {
    size_of::<(Key, Option<Stored>)>() + value.map_or(0, <[u8]>::len)
}

/// A value that must have exactly `N` bytes; `what` names it in the error.
fn fixed_size<const N: usize>(bytes: &[u8], what: &'static str) -> Result<[u8; N], StorageError> {
    bytes.try_into().map_err(|_| StorageError::WrongSize {
        what,
        expected: N,
        found: bytes.len(),
    })
}

impl Ledger {
    pub(crate) fn over(backend: Box<dyn Backend>) -> Self {
        Self {
            backend: Some(backend),
            ..Self::default()
        }
    }

    /// The position of `key` in `entries` if it has one, and its value.
    #[inline]
    fn find(&mut self, key: &Key) -> Result<(Option<usize>, Option<&Stored>), StorageError> {
        let Some(backend) = &self.backend else {
            let found = self.entries.get_full(key);
            return Ok(found.map_or((None, None), |(at, _, value)| (Some(at), value.as_ref())));
        };
        let entry = self.entries.entry(*key);
        let position = entry.index();
        let entry = match entry {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let value = backend.get(key)?;
                self.cached_bytes += weight(value.as_deref());
                entry.insert(value.map(|bytes| Stored::new(key, &bytes)))
            }
        };
        Ok((Some(position), entry.as_ref()))
    }

    fn load(&mut self, key: &Key) -> Result<Option<&Stored>, StorageError> {
        Ok(self.find(key)?.1)
    }

    pub(crate) fn get(&mut self, key: &Key) -> Result<Option<&[u8]>, StorageError> {
        Ok(self.load(key)?.map(Stored::bytes))
    }

    /// A value that must have exactly `N` bytes; `what` names it in the error.
    pub(crate) fn get_array<const N: usize>(
        &mut self,
        key: &Key,
        what: &'static str,
    ) -> Result<Option<[u8; N]>, StorageError> {
        let value = self.get(key)?;
        value.map(|bytes| fixed_size(bytes, what)).transpose()
    }

    pub(crate) fn set(&mut self, key: Key, value: Option<&[u8]>) {
        self.put(key, value.map(|bytes| Stored::new(&key, bytes)));
    }

    /// Like [`set`](Self::set), without a search if `key` is still at `position`.
    #[inline]
    fn set_at(&mut self, position: usize, key: Key, value: Option<&[u8]>) {
        match (self.entries.get_index_mut(position), value) {
            (Some((found, entry)), Some(bytes)) if *found == key => {
                let replaced = entry.replace(Stored::new(&key, bytes));
                self.note_write(key, true, weight(value), Some(replaced));
            }
            _ => self.set(key, value),
        }
    }

    #[inline]
    fn put(&mut self, key: Key, value: Option<Stored>) {
        let added = weight(value.as_ref().map(Stored::bytes));
        let has_entry = value.is_some() || self.backend.is_some();
        let replaced = if has_entry {
            self.entries.insert(key, value)
        } else {
            self.entries.swap_remove(&key)
        };
        self.note_write(key, has_entry, added, replaced);
    }

    #[inline]
    fn note_write(
        &mut self,
        key: Key,
        has_entry: bool,
        added: usize,
        replaced: Option<Option<Stored>>,
    ) {
        self.index.update(&key, has_entry);
        self.cached_bytes = self.cached_bytes.saturating_add(added);
        self.journal.push((key, replaced));
    }

    pub(crate) fn code(&mut self, contract: &ContractId) -> Result<Option<Code>, StorageError> {
        Ok(self.load(&Key::Code(*contract))?.and_then(Stored::code))
    }

    pub(crate) fn code_root(
        &mut self,
        edition: Edition,
        contract: &ContractId,
    ) -> Result<Option<Bytes32>, StorageError> {
        let code = self.code(contract)?;
        Ok(code.map(|code| {
            *self
                .code_roots
                .entry(*code.hash())
                .or_insert_with(|| crate::code_root(edition, code.bytes()))
        }))
    }

    pub(crate) fn balance(
        &mut self,
        contract: &ContractId,
        asset: &AssetId,
    ) -> Result<Option<u64>, StorageError> {
        Ok(self
            .get_array(&Key::Balance(*contract, *asset), "balance")?
            .map(u64::from_be_bytes))
    }

    pub(crate) fn set_balance(
        &mut self,
        contract: &ContractId,
        asset: &AssetId,
        amount: Option<u64>,
    ) {
        let bytes = amount.map(u64::to_be_bytes);
        self.set(
            Key::Balance(*contract, *asset),
            bytes.as_ref().map(|bytes| bytes.as_slice()),
        );
    }

    pub(crate) fn blob(&self, id: &BlobId) -> Result<Option<Code>, StorageError> {
        let key = Key::Blob(*id);
        let (None, Some(backend)) = (self.entries.get(&key), &self.backend) else {
            return Ok(self
                .entries
                .get(&key)
                .and_then(|entry| entry.as_ref()?.code()));
        };
        let mut fetched = self
            .fetched_blobs
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(blob) = fetched.blobs.get(id) {
            return Ok(Some(blob.clone()));
        }
        let Some(blob) = backend.get(&key)?.map(Code::new) else {
            return Ok(None);
        };
        if fetched.bytes > CACHE_LIMIT {
            *fetched = FetchedBlobs::default();
        }
        fetched.bytes += weight(Some(blob.bytes()));
        fetched.blobs.insert(*id, blob.clone());
        Ok(Some(blob))
    }

    /// Keeps the changes since the last commit, or undoes them if the backend cannot take them.
    pub(crate) fn commit(&mut self) -> Result<(), StorageError> {
        self.publish().inspect_err(|_| self.roll_back())?;
        self.close_commit();
        Ok(())
    }

    /// How many of the journal's entries are committed. Only a dry run keeps any.
    fn committed(&self) -> usize {
        self.held_back.unwrap_or(0)
    }

    /// Gives the uncommitted changes to the backend, and then to those who watch the state.
    fn publish(&mut self) -> Result<(), StorageError> {
        if !self.is_watched() {
            return self.write_through();
        }
        self.read_replaced()?;
        self.write_through()?;
        self.report_commit();
        Ok(())
    }

    fn close_commit(&mut self) {
        match &mut self.held_back {
            Some(held_back) => *held_back = self.journal.len(),
            None => self.journal.clear(),
        }
        self.trim_cache();
    }

    pub(crate) fn roll_back(&mut self) {
        let committed = self.committed();
        for (key, replaced) in self.journal.drain(committed..).rev() {
            self.index.update(&key, replaced.is_some());
            match replaced {
                Some(entry) => self.entries.insert(key, entry),
                None => self.entries.swap_remove(&key),
            };
        }
        self.trim_cache();
    }

    /// Keeps later commits in the journal. Gives what [`end_dry_run`](Self::end_dry_run) needs.
    pub(crate) fn begin_dry_run(&mut self) -> Option<usize> {
        self.held_back.replace(self.journal.len())
    }

    /// Undoes the commits of the innermost dry run.
    pub(crate) fn end_dry_run(&mut self, outer: Option<usize>) {
        self.held_back = outer;
        if self.is_watched() {
            self.report_undoing();
        }
        self.roll_back();
    }

    fn write_through(&mut self) -> Result<(), StorageError> {
        let is_due = self.held_back.is_none() && !self.journal.is_empty();
        let Some(backend) = self.backend.as_mut().filter(|_| is_due) else {
            return Ok(());
        };
        let value_of = |key| {
            self.entries
                .get(key)
                .and_then(|entry| Some(entry.as_ref()?.bytes()))
        };
        let mut changes: Vec<_> = self
            .journal
            .iter()
            .map(|(key, _)| (*key, value_of(key)))
            .collect();
        changes.sort_unstable_by_key(|(key, _)| *key);
        changes.dedup_by_key(|(key, _)| *key);
        Ok(backend.commit(&changes)?)
    }

    fn trim_cache(&mut self) {
        // What a dry run has changed is nowhere else.
        if self.backend.is_some() && self.held_back.is_none() && self.cached_bytes > CACHE_LIMIT {
            self.clear_memory();
        }
    }

    /// Forgets all that is in memory, which without a backend is the whole state.
    pub(crate) fn clear_memory(&mut self) {
        self.entries.clear();
        self.index = KeyIndex::default();
        self.code_roots.clear();
        self.fetched_blobs = Mutex::default();
        self.cached_bytes = 0;
    }

    /// All that is in memory, in no order.
    #[cfg(feature = "replay")]
    pub(crate) fn in_memory(&self) -> impl Iterator<Item = (&Key, &[u8])> {
        self.entries
            .iter()
            .filter_map(|(key, entry)| Some((key, entry.as_ref()?.bytes())))
    }
}
