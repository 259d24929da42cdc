//! Reads, staged writes and commits.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use redb::{Database, ReadableDatabase, ReadableTable, ReadableTableMetadata, WriteTransaction};

use crate::damage::contained;
use crate::error::{Cause, StoreError};
use crate::file::{self, Check, ENTRIES, OpenDatabase};
use crate::lock::Access;
use crate::locked;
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

/// One machine's chain, in a folder or in memory. The folder stays locked until every clone of this
/// value is dropped.
///
/// Writes are staged: reads see them at once, and the disk gets all or none of them at
/// [`commit`](Self::commit).
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    /// What errors call the chain's place.
    folder: PathBuf,
    staged: Mutex<Staged>,
    database: OpenDatabase,
}

impl Store {
    /// Whether `folder` holds a chain of `machine`.
    pub fn exists(folder: &Path, machine: &str) -> bool {
        file::database_path(folder, machine).exists()
    }

    /// An empty store that lasts until it is dropped.
    pub fn in_memory() -> Result<Self, StoreError> {
        Self::holding(Path::new("the chain in memory"), OpenDatabase::in_memory())
    }

    /// Opens the chain of `machine` in `folder`, or makes an empty one. No other process can open
    /// it meanwhile.
    pub fn open(folder: &Path, machine: &str) -> Result<Self, StoreError> {
        let opened = open_despite_damaged_sums(folder, machine, Access::Write);
        Self::holding(folder, opened)
    }

    /// Opens the chain of `machine` in `folder`, beside any other readers, and never changes the
    /// folder. Writes and commits work, but they go to memory and are lost when the store is dropped.
    pub fn open_read_only(folder: &Path, machine: &str) -> Result<Self, StoreError> {
        let opened = open_despite_damaged_sums(folder, machine, Access::Read);
        Self::holding(folder, opened)
    }

    /// As [`open_read_only`](Self::open_read_only), after checking every page that is in use.
    pub fn open_verified(folder: &Path, machine: &str) -> Result<Self, StoreError> {
        let open = |check| OpenDatabase::in_folder(folder, machine, Access::Read, check);
        let opened = open(Check::Whole).map_err(|cause| match cause {
            Cause::Damaged(_) if open(Check::WholeWithoutSums).is_ok() => {
                Cause::DamagedChecksums(machine.to_owned())
            }
            cause => cause,
        });
        Self::holding(folder, opened)
    }

    fn holding(folder: &Path, opened: Result<OpenDatabase, Cause>) -> Result<Self, StoreError> {
        Ok(Self(Arc::new(Shared {
            folder: folder.to_owned(),
            staged: Mutex::default(),
            database: opened.map_err(|cause| cause.in_folder(folder))?,
        })))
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
        let mut found = Staged::new();
        self.with_database(|database| {
            find_committed(database, &start, |key, value| {
                found.insert(key.to_vec(), Some(value.to_vec()));
                None::<()>
            })
        })?;
        let staged = self.staged();
        let under = staged
            .range(start.clone()..)
            .take_while(|(key, _)| key.starts_with(&start));
        found.extend(under.map(|(key, value)| (key.clone(), value.clone())));
        let space_length = start.len() - prefix.len();
        let entry = |(key, value): (Vec<u8>, Option<_>)| Some((key[space_length..].into(), value?));
        Ok(found.into_iter().filter_map(entry).collect())
    }

    /// Shows `visit` each committed key and value of `space`, in ascending order, without holding
    /// them all in memory. Gives their number, or the first error of `visit`.
    pub fn visit<E: From<StoreError>>(
        &self,
        space: Space,
        mut visit: impl FnMut(&[u8], &[u8]) -> Result<(), E>,
    ) -> Result<u64, E> {
        let start = space.full_key(&[]);
        self.with_database(|database| {
            let mut count = 0;
            let failure = find_committed(database, &start, |key, value| {
                count += 1;
                visit(&key[start.len()..], value).err()
            })?;
            Ok(failure.map_or(Ok(count), Err))
        })?
    }

    /// The number of committed entries in all spaces.
    pub fn entry_count(&self) -> Result<u64, StoreError> {
        self.with_database(|database| Ok(database.begin_read()?.open_table(ENTRIES)?.len()?))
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

    /// Forgets all that is staged.
    pub fn discard(&self) {
        self.staged().clear();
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
            let mut write = database.begin_write()?;
            // After a kill, redb would take damage to a one-phase commit for a torn write, and
            // silently go back to the commit before it.
            write.set_two_phase_commit(true);
            apply(&write, &changes)?;
            more(&write)?;
            Ok(write.commit()?)
        })
    }

    fn staged(&self) -> MutexGuard<'_, Staged> {
        locked(&self.0.staged)
    }

    fn with_database<T>(
        &self,
        work: impl FnOnce(&Database) -> Result<T, Cause>,
    ) -> Result<T, StoreError> {
        contained(|| work(self.0.database.get())).map_err(|cause| cause.in_folder(&self.0.folder))
    }
}

/// `MACHINE.sums` is only a cache, so it must not keep a whole chain from opening.
fn open_despite_damaged_sums(
    folder: &Path,
    machine: &str,
    access: Access,
) -> Result<OpenDatabase, Cause> {
    let open = |check| OpenDatabase::in_folder(folder, machine, access, check);
    match open(Check::AsNeeded) {
        Err(Cause::Damaged(first)) => {
            open(Check::WholeWithoutSums).map_err(|_| Cause::Damaged(first))
        }
        opened => opened,
    }
}

/// Shows `find` the committed entries whose keys begin with `start`, until it gives something.
fn find_committed<T>(
    database: &Database,
    start: &[u8],
    mut find: impl FnMut(&[u8], &[u8]) -> Option<T>,
) -> Result<Option<T>, Cause> {
    for entry in database.begin_read()?.open_table(ENTRIES)?.range(start..)? {
        let (key, value) = entry?;
        if !key.value().starts_with(start) {
            break;
        }
        if let Some(found) = find(key.value(), value.value()) {
            return Ok(Some(found));
        }
    }
    Ok(None)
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
            undo.note(key, old.as_ref().map(|old| old.value()), value.as_deref())?;
        }
    }
    Ok(())
}
