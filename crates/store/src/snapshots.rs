//! Named snapshots, as undo logs: each holds the value that a key had when the snapshot was taken,
//! for the keys first written before the next one was. So taking one costs nothing, and going back
//! costs what has changed.

use redb::{ReadTransaction, ReadableTable, Table, TableDefinition, WriteTransaction};

use crate::error::Cause;
use crate::file::ENTRIES;

/// A snapshot's number, which grows with time, to its name.
const NAMES: TableDefinition<u64, &str> = TableDefinition::new("snapshots");

/// A snapshot's number and a key, to the key's value at that snapshot.
const UNDO: TableDefinition<UndoKey, OldValue> = TableDefinition::new("undo");

type UndoKey = (u64, &'static [u8]);
type OldValue = Option<&'static [u8]>;

pub(crate) fn create_tables(write: &WriteTransaction) -> Result<(), Cause> {
    write.open_table(NAMES)?;
    write.open_table(UNDO)?;
    Ok(())
}

/// The log of one snapshot.
pub(crate) struct UndoLog<'write> {
    snapshot: u64,
    table: Table<'write, UndoKey, OldValue>,
}

impl<'write> UndoLog<'write> {
    /// The newest snapshot's log, if there is a snapshot.
    pub(crate) fn newest(write: &'write WriteTransaction) -> Result<Option<Self>, Cause> {
        let Some(snapshot) = newest_number(write)? else {
            return Ok(None);
        };
        Ok(Some(Self {
            snapshot,
            table: write.open_table(UNDO)?,
        }))
    }

    /// Notes that `key` went from `old` to `new`. The log keeps a key only while its value differs
    /// from that at the snapshot, so records that come and go leave nothing behind.
    pub(crate) fn note(
        &mut self,
        key: &[u8],
        old: Option<&[u8]>,
        new: Option<&[u8]>,
    ) -> Result<(), Cause> {
        let logged = (self.snapshot, key);
        let is_restored = (self.table.get(logged)?).map(|at_snapshot| at_snapshot.value() == new);
        match is_restored {
            Some(true) => self.table.remove(logged)?,
            None if old != new => self.table.insert(logged, old)?,
            _ => None,
        };
        Ok(())
    }
}

pub(crate) fn names(read: &ReadTransaction) -> Result<Vec<String>, Cause> {
    read.open_table(NAMES)?
        .iter()?
        .map(|entry| Ok(entry?.1.value().to_owned()))
        .collect()
}

pub(crate) fn take(write: &WriteTransaction, name: &str) -> Result<(), Cause> {
    if number_of(write, name)?.is_some() {
        return Err(Cause::SnapshotExists(name.to_owned()));
    }
    let number = newest_number(write)?.map_or(0, |newest| newest + 1);
    write.open_table(NAMES)?.insert(number, name)?;
    Ok(())
}

/// Restores the entries, keeps the snapshot, and drops those taken after it.
pub(crate) fn roll_back(write: &WriteTransaction, name: &str) -> Result<(), Cause> {
    let target = number_of(write, name)?.ok_or_else(|| Cause::NoSnapshot(name.to_owned()))?;
    let mut entries = write.open_table(ENTRIES)?;
    let mut undo = write.open_table(UNDO)?;
    let since = (target, &[][..])..;
    // Newest first, so that the oldest value of a key is the one that stays.
    for logged in undo.range(since.clone())?.rev() {
        let (key, old) = logged?;
        match old.value() {
            Some(old) => entries.insert(key.value().1, old)?,
            None => entries.remove(key.value().1)?,
        };
    }
    undo.retain_in(since, |_, _| false)?;
    write
        .open_table(NAMES)?
        .retain_in(target + 1.., |_, _| false)?;
    Ok(())
}

fn newest_number(write: &WriteTransaction) -> Result<Option<u64>, Cause> {
    Ok(write
        .open_table(NAMES)?
        .last()?
        .map(|(number, _)| number.value()))
}

fn number_of(write: &WriteTransaction, name: &str) -> Result<Option<u64>, Cause> {
    for entry in write.open_table(NAMES)?.iter()? {
        let (number, found) = entry?;
        if found.value() == name {
            return Ok(Some(number.value()));
        }
    }
    Ok(None)
}
