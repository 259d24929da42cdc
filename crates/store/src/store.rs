//! Reads, staged writes and commits.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use redb::{Database, ReadableDatabase, ReadableTable, WriteTransaction};

use crate::damage::contained;
use crate::error::{Cause, StoreError};
use crate::file::{self, ENTRIES};
use crate::snapshots::{self, UndoLog};

/// A key and its value.
pub type Entry = (Vec<u8>, Vec<u8>);

/// Writes that are not committed yet; `None` removes a key.
type Staged = BTreeMap<Vec<u8>, Option<Vec<u8>>>;

/// A set of keys that no other space's keys collide with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Space(&'static str);

impl Space {
    /// The space of this name, which is stored with each key and must hold no zero byte.
    pub const fn new(name: &'static str) -> Self {
        Self(name)
    }

    fn full_key(self, key: &[u8]) -> Vec<u8> {
        [self.0.as_bytes(), &[0], key].concat()
    }
}

/// One machine's chain in a folder, which no other process can open until every clone of this
/// value is dropped.
///
/// Writes are staged: reads see them at once, and the disk gets all or none of them at
/// [`commit`](Self::commit).
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    folder: PathBuf,
    staged: Mutex<Staged>,
    /// Taken only to be closed.
    database: Option<Database>,
    _lock: File,
}

impl Drop for Shared {
    fn drop(&mut self) {
        // Closing writes only a summary that the next opening can rebuild, so a failure loses nothing.
        let _ = contained(|| {
            self.database = None;
            Ok(())
        });
    }
}

impl Store {
    /// Whether `folder` holds a chain of `machine`.
    pub fn exists(folder: &Path, machine: &str) -> bool {
        file::database_path(folder, machine).exists()
    }

    /// Opens the chain of `machine` in `folder`, or makes an empty one.
    pub fn open(folder: &Path, machine: &str) -> Result<Self, StoreError> {
        let open = || {
            let lock = file::lock(folder, machine)?;
            let database = Some(contained(|| file::open(folder, machine))?);
            let staged = Mutex::default();
            Ok(Self(Arc::new(Shared {
                folder: folder.to_owned(),
                staged,
                database,
                _lock: lock,
            })))
        };
        open().map_err(|cause: Cause| cause.in_folder(folder))
    }

    /// The value at `key`, if there is one.
    pub fn get(&self, space: Space, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        let key = space.full_key(key);
        if let Some(staged) = self.staged().get(&key) {
            return Ok(staged.clone());
        }
        self.with_database(|database| {
            let entries = database.begin_read()?.open_table(ENTRIES)?;
            Ok(entries.get(&key[..])?.map(|value| value.value().to_vec()))
        })
    }

    /// The entries whose keys start with `prefix`, in ascending order, with their whole keys.
    pub fn scan(&self, space: Space, prefix: &[u8]) -> Result<Vec<Entry>, StoreError> {
        let start = space.full_key(prefix);
        let mut found = self.with_database(|database| committed_under(database, &start))?;
        let staged = self.staged();
        let under = staged
            .range(start.clone()..)
            .take_while(|(key, _)| key.starts_with(&start));
        found.extend(under.map(|(key, value)| (key.clone(), value.clone())));
        let space_length = start.len() - prefix.len();
        let entry = |(key, value): (Vec<u8>, Option<_>)| Some((key[space_length..].into(), value?));
        Ok(found.into_iter().filter_map(entry).collect())
    }

    /// Stages a write.
    pub fn put(&self, space: Space, key: &[u8], value: impl Into<Vec<u8>>) {
        self.staged()
            .insert(space.full_key(key), Some(value.into()));
    }

    /// Stages a removal.
    pub fn remove(&self, space: Space, key: &[u8]) {
        self.staged().insert(space.full_key(key), None);
    }

    /// Puts all that is staged on the disk, or on an error none of it. Either way nothing stays
    /// staged.
    pub fn commit(&self) -> Result<(), StoreError> {
        if self.staged().is_empty() {
            return Ok(());
        }
        self.commit_and(|_| Ok(()))
    }

    /// Commits, and keeps the state of every space under `name`.
    pub fn snapshot(&self, name: &str) -> Result<(), StoreError> {
        self.commit_and(|write| snapshots::take(write, name))
    }

    /// Returns every space to a snapshot, which stays; later snapshots go.
    pub fn roll_back(&self, name: &str) -> Result<(), StoreError> {
        self.commit_and(|write| snapshots::roll_back(write, name))
    }

    /// The snapshots' names, oldest first.
    pub fn snapshots(&self) -> Result<Vec<String>, StoreError> {
        self.with_database(|database| snapshots::names(&database.begin_read()?))
    }

    fn commit_and(
        &self,
        more: impl FnOnce(&WriteTransaction) -> Result<(), Cause>,
    ) -> Result<(), StoreError> {
        // Held throughout, so that no reader finds a write in neither place.
        let mut staged = self.staged();
        let changes = std::mem::take(&mut *staged);
        self.with_database(|database| {
            let write = database.begin_write()?;
            apply(&write, &changes)?;
            more(&write)?;
            Ok(write.commit()?)
        })
    }

    fn staged(&self) -> MutexGuard<'_, Staged> {
        self.0.staged.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with_database<T>(
        &self,
        work: impl FnOnce(&Database) -> Result<T, Cause>,
    ) -> Result<T, StoreError> {
        let database = self.0.database.as_ref().expect("the store is open");
        contained(|| work(database)).map_err(|cause| cause.in_folder(&self.0.folder))
    }
}

fn committed_under(database: &Database, start: &[u8]) -> Result<Staged, Cause> {
    let mut found = Staged::new();
    for entry in database.begin_read()?.open_table(ENTRIES)?.range(start..)? {
        let (key, value) = entry?;
        if !key.value().starts_with(start) {
            break;
        }
        found.insert(key.value().to_vec(), Some(value.value().to_vec()));
    }
    Ok(found)
}

fn apply(write: &WriteTransaction, changes: &Staged) -> Result<(), Cause> {
    let mut entries = write.open_table(ENTRIES)?;
    let mut undo = UndoLog::newest(write)?;
    for (key, value) in changes {
        let old = match value {
            Some(value) => entries.insert(&key[..], &value[..])?,
            None => entries.remove(&key[..])?,
        };
        if let Some(undo) = &mut undo {
            undo.note(key, old.as_ref().map(|old| old.value()))?;
        }
    }
    Ok(())
}
