//! The files in a chain's folder: `MACHINE.redb`, and `MACHINE.lock` to keep other processes out.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use redb::{Builder, Database, ReadableDatabase, ReadableTable, TableDefinition};

use crate::error::Cause;
use crate::snapshots;

/// The version of all that is stored in a chain's folder, by whichever crate.
pub const FORMAT: u64 = 1;

/// Every release must keep this table and key, so that an older one can name a newer format.
const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
const FORMAT_KEY: &str = "format";

/// A space's name, a zero byte and a key, to the value.
pub(crate) const ENTRIES: TableDefinition<&[u8], &[u8]> = TableDefinition::new("entries");

const CACHE_BYTES: usize = 64 << 20;
/// A file up to this size has its checksums verified as it opens, which takes a few milliseconds.
const MAX_CHECKED_BYTES: u64 = 4 << 20;

pub(crate) fn database_path(folder: &Path, machine: &str) -> PathBuf {
    folder.join(format!("{machine}.redb"))
}

/// Makes the folder if need be, and holds it for as long as the returned file is open.
pub(crate) fn lock(folder: &Path, machine: &str) -> Result<File, Cause> {
    if folder.is_file() {
        return Err(Cause::NotAFolder);
    }
    fs::create_dir_all(folder)?;
    let file = File::create(folder.join(format!("{machine}.lock")))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Cause::InUse),
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

/// Opens a machine's database, or makes an empty one. The caller holds the lock.
pub(crate) fn open(folder: &Path, machine: &str) -> Result<Database, Cause> {
    let path = database_path(folder, machine);
    if !path.try_exists()? {
        create(&path)?;
        sync_folder(folder)?;
    }
    let database = Builder::new()
        .set_cache_size(CACHE_BYTES)
        .set_check_integrity_on_open(path.metadata()?.len() <= MAX_CHECKED_BYTES)
        .open(path)?;
    let format = database
        .begin_read()?
        .open_table(META)?
        .get(FORMAT_KEY)?
        .map(|v| v.value());
    match format {
        Some(FORMAT) => Ok(database),
        Some(newer) if newer > FORMAT => Err(Cause::NewerFormat(newer)),
        _ => Err(Cause::Damaged("it names no format".to_owned())),
    }
}

/// Builds the file under another name, so that a kill cannot leave half of one at `path`.
fn create(path: &Path) -> Result<(), Cause> {
    let draft = path.with_extension("new");
    File::create(&draft)?;
    let database = Database::create(&draft)?;
    let write = database.begin_write()?;
    write.open_table(META)?.insert(FORMAT_KEY, FORMAT)?;
    write.open_table(ENTRIES)?;
    snapshots::create_tables(&write)?;
    write.commit()?;
    drop(database);
    Ok(fs::rename(draft, path)?)
}

/// Makes a rename last. Only Unix lets a folder be opened for that.
fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(folder)?.sync_all()?;
    }
    Ok(())
}
