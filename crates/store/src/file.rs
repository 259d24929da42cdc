//! The files of one machine's chain in a folder: the database `MACHINE.redb`, its checksums
//! `MACHINE.sums`, and `MACHINE.lock` to keep other processes out.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use redb::backends::InMemoryBackend;
use redb::{Builder, Database, ReadableDatabase, ReadableTable, TableDefinition};

use crate::checked_file::CheckedFile;
use crate::checksums::{Checksums, Seal};
use crate::damage::contained;
use crate::error::Cause;
use crate::lock::{self, Access, Held};
use crate::overlay::Overlay;
use crate::{locked, snapshots};

/// The version of all that is stored in a chain's folder, by whichever crate.
pub const FORMAT: u64 = 1;

/// Every release must keep this table and key, so that an older one can name a newer format.
const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
const FORMAT_KEY: &str = "format";

/// A space's name, a zero byte and a key, to the value.
pub(crate) const ENTRIES: TableDefinition<&[u8], &[u8]> = TableDefinition::new("entries");

const CACHE_BYTES: usize = 64 << 20;
/// A file up to this size is verified whole as it opens. That takes a few milliseconds, and finds
/// damage before more is built on it.
const MAX_BYTES_VERIFIED_WHOLE: u64 = 4 << 20;

/// How much of a database is checked as it opens. Each page is also checked whenever it is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Check {
    /// The whole of it if it is small, or if `MACHINE.sums` is not up to date.
    AsNeeded,
    Whole,
    /// The whole of it, by redb's checksums alone.
    WholeWithoutSums,
}

pub(crate) fn database_path(folder: &Path, machine: &str) -> PathBuf {
    folder.join(format!("{machine}.redb"))
}

/// A database, with the locks that keep other processes from changing it.
pub(crate) struct OpenDatabase {
    /// Taken only to be closed.
    database: Option<Database>,
    /// Absent for a database in memory.
    on_disk: Option<OnDisk>,
}

struct OnDisk {
    file: Held,
    checksums: Arc<Mutex<Checksums>>,
    checksums_path: PathBuf,
    access: Access,
    _lock: Option<Held>,
}

impl OpenDatabase {
    pub(crate) fn in_memory() -> Result<Self, Cause> {
        let database = Builder::new().create_with_backend(InMemoryBackend::new())?;
        create_tables(&database)?;
        Ok(Self {
            database: Some(database),
            on_disk: None,
        })
    }

    /// Opens a machine's database. A writer makes an empty one if there is none.
    pub(crate) fn in_folder(
        folder: &Path,
        machine: &str,
        access: Access,
        check: Check,
    ) -> Result<Self, Cause> {
        let path = database_path(folder, machine);
        let lock_file = lock_folder(folder, &path.with_extension("lock"), access)?;
        if !path.try_exists()? {
            if access == Access::Read {
                return Err(Cause::NoChain(machine.to_owned()));
            }
            create(&path)?;
            sync_folder(folder)?;
        }
        let is_writer = access == Access::Write;
        let file = File::options().read(true).write(is_writer).open(&path)?;
        // A reader makes no lock file, so in a folder that lacks one, only this lock protects it.
        let file = lock::hold(file, access)?;
        let checksums_path = path.with_extension("sums");
        let seal = Seal::of(&file.0)?;
        let checksums = match check {
            Check::WholeWithoutSums => Checksums::default(),
            _ => Checksums::open(&checksums_path, &seal),
        };
        let on_disk = OnDisk {
            file,
            checksums: Arc::new(Mutex::new(checksums)),
            checksums_path,
            access,
            _lock: lock_file,
        };
        Ok(Self {
            database: Some(contained(|| on_disk.open(check))?),
            on_disk: Some(on_disk),
        })
    }

    pub(crate) fn get(&self) -> &Database {
        self.database.as_ref().expect("the database is open")
    }
}

impl Drop for OpenDatabase {
    fn drop(&mut self) {
        // Closing writes only what the next opening can rebuild, so a failure loses nothing.
        let _ = contained(|| {
            self.database.take().map(Database::close).transpose()?;
            self.on_disk.as_ref().map_or(Ok(()), OnDisk::save_checksums)
        });
    }
}

impl OnDisk {
    fn open(&self, check: Check) -> Result<Database, Cause> {
        let verifies_whole = check != Check::AsNeeded
            || self.file.0.metadata()?.len() <= MAX_BYTES_VERIFIED_WHOLE
            || !locked(&self.checksums).is_complete();
        let mut builder = Builder::new();
        builder
            .set_cache_size(CACHE_BYTES)
            .set_check_integrity_on_open(verifies_whole);
        let file = CheckedFile::new(self.file.0.try_clone()?, Arc::clone(&self.checksums));
        let database = match self.access {
            Access::Write => builder.create_with_backend(file)?,
            Access::Read => {
                let overlay = Overlay::over(file).map_err(redb::StorageError::from)?;
                builder.create_with_backend(overlay)?
            }
        };
        check_format(&database)?;
        Ok(database)
    }

    fn save_checksums(&self) -> Result<(), Cause> {
        if self.access == Access::Write {
            locked(&self.checksums).save(&self.checksums_path, &Seal::of(&self.file.0)?)?;
        }
        Ok(())
    }
}

/// Holds the lock file. A writer makes it, and the folder too.
fn lock_folder(folder: &Path, lock_path: &Path, access: Access) -> Result<Option<Held>, Cause> {
    if folder.is_file() {
        return Err(Cause::NotAFolder);
    }
    let file = match access {
        Access::Read if !lock_path.exists() => return Ok(None),
        Access::Read => File::open(lock_path)?,
        Access::Write => {
            fs::create_dir_all(folder)?;
            File::create(lock_path)?
        }
    };
    lock::hold(file, access).map(Some)
}

fn check_format(database: &Database) -> Result<(), Cause> {
    let meta = database.begin_read()?.open_table(META)?;
    match meta.get(FORMAT_KEY)?.map(|format| format.value()) {
        Some(FORMAT) => Ok(()),
        Some(newer) if newer > FORMAT => Err(Cause::NewerFormat(newer)),
        _ => Err(Cause::Damaged("it names no format".to_owned())),
    }
}

/// Builds the file under another name, so that a kill cannot leave half of one at `path`.
fn create(path: &Path) -> Result<(), Cause> {
    let draft = path.with_extension("new");
    File::create(&draft)?;
    create_tables(&Database::create(&draft)?)?;
    Ok(fs::rename(draft, path)?)
}

fn create_tables(database: &Database) -> Result<(), Cause> {
    let write = database.begin_write()?;
    write.open_table(META)?.insert(FORMAT_KEY, FORMAT)?;
    write.open_table(ENTRIES)?;
    snapshots::create_tables(&write)?;
    Ok(write.commit()?)
}

/// Makes a rename last. Only Unix lets a folder be opened for that.
fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(folder)?.sync_all()?;
    }
    Ok(())
}
