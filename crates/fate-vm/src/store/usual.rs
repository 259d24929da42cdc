//! The usual commit, in which no store map is made, copied, nested or dropped.
//!
//! Each register then holds either no store map or the one that it held before, perhaps with
//! changes. So no reference count changes, and a changed map is updated in place under a new id.
//! Anything else is left to the [general commit](super::commit), which defines the result.

use twinvm_fate_bytecode::{StoreMap, Value};

use super::census::Counts;
use super::commit::{Commit, Written};
use super::layout::{MAP_PREFIX, MapId, MapTable, RegisterKey, StoredMap, TABLE_KEY, map_key};
use super::measure::Measure;
use crate::fault::{Fault, Step};
use crate::host::StoreEntry;
use crate::rules::STORE_BYTE_GAS;

/// Why the usual commit did not finish.
enum Exit {
    Unusual,
    Failed(Fault),
}

impl From<Fault> for Exit {
    fn from(fault: Fault) -> Self {
        Self::Failed(fault)
    }
}

type Attempt<T = ()> = Result<T, Exit>;

fn require(condition: bool) -> Attempt {
    condition.then_some(()).ok_or(Exit::Unusual)
}

#[inline]
fn require_no_store_maps(old: Option<StoreEntry>) -> Attempt {
    let Some(old) = old.filter(StoreEntry::may_hold_store_maps) else {
        return Ok(());
    };
    let mut counts = Counts::default();
    require(counts.add_entry(Some(&old), -1).is_ok() && counts.is_empty())
}

impl Commit<'_> {
    /// Writes and pays for the registers if the commit is a usual one, and says whether it was.
    /// If it was not, nothing has changed.
    pub(super) fn write_usual(&mut self, written: &[Written<'_>], table: &MapTable) -> Step<bool> {
        let is_hopeful = |register: &Written<'_>| {
            let is_store_map = register.value.as_store_map().is_some();
            (register.measure).is_some_and(|measure| is_store_map || !measure.has_store_maps)
        };
        let has_garbage = table.rows.iter().any(|row| row.references == 0);
        if has_garbage || !written.iter().all(is_hopeful) {
            return Ok(false);
        }
        // Writing an entry gives the old one, and only that shows whether the commit is usual.
        let start = self.host.checkpoint();
        let mut usual = Usual {
            commit: self,
            table,
            new_table: None,
            taken_ids: table.low_ids(),
            bytes: 0,
        };
        match usual.write(written) {
            Ok(bytes) => self.charge(bytes).map(|()| true),
            Err(Exit::Failed(fault)) => Err(fault),
            Err(Exit::Unusual) => {
                self.host.rollback(start);
                Ok(false)
            }
        }
    }
}

struct Usual<'u, 'a> {
    commit: &'u mut Commit<'a>,
    table: &'u MapTable,
    /// A copy of the table with its rows in the same places, once a map has changed.
    new_table: Option<MapTable>,
    /// A bit for each low id that a new map cannot have.
    taken_ids: u128,
    /// The bytes to pay for.
    bytes: usize,
}

impl Usual<'_, '_> {
    /// Returns the bytes to pay for.
    fn write(&mut self, written: &[Written<'_>]) -> Attempt<usize> {
        for register in written {
            let key = RegisterKey::of(&register.number);
            match register.value.as_store_map() {
                Some(map) => self.write_map_register(&key, map, &register.change_lens)?,
                None => {
                    let entry = self.commit.entry(register.value, register.measure)?;
                    self.count(key.len() + entry.encoded_len())?;
                    let old = self.commit.set(&key, Some(entry))?;
                    require_no_store_maps(old)?;
                }
            }
        }
        let mut table_len = self.table.encoded_len;
        if let Some(mut table) = self.new_table.take() {
            table.rows.sort_unstable_by_key(|row| row.id);
            let entry = table.encode(&mut self.commit.cache.encoding);
            table_len = entry.encoded_len();
            self.commit.set(&TABLE_KEY, Some(entry))?;
        }
        self.count(TABLE_KEY.len() + table_len)?;
        Ok(self.bytes)
    }

    fn write_map_register(&mut self, key: &[u8], map: &StoreMap, lens: &[usize]) -> Attempt {
        let index = self.table.position(map.key()).ok_or(Exit::Unusual)?;
        let row = self.table.rows[index];
        let mut id = row.id;
        if !map.changes().is_empty() {
            id = self.lowest_free_id()?;
            let growth = self.write_changes(map, row.stored, lens)?;
            let table = self.new_table.get_or_insert_with(|| self.table.clone());
            let new_row = &mut table.rows[index];
            require(row.references == 1 && new_row.id == row.id)?;
            new_row.id = id;
            new_row.stored.size += growth;
        }
        let entry = self.commit.entry(&Value::store_map(id), None)?;
        self.count(key.len() + entry.encoded_len())?;
        let old = self.commit.set(key, Some(entry))?.ok_or(Exit::Unusual)?;
        let old = self.commit.cache.value(&old).map_err(|_| Exit::Unusual)?;
        require(old.as_store_map().is_some_and(|old| old.key() == map.key()))
    }

    /// Returns by how many entries the map has grown.
    fn write_changes(&mut self, map: &StoreMap, stored: StoredMap, lens: &[usize]) -> Attempt<i64> {
        let prefix = map_key(stored.raw_id);
        let mut store_key = std::mem::take(&mut self.commit.cache.key);
        let (mut lens, mut growth) = (lens.iter(), 0);
        for (key, value) in map.changes() {
            store_key.clear();
            store_key.extend(prefix);
            key.encode_into(&mut store_key).map_err(|_| Exit::Unusual)?;
            let key = &store_key[prefix.len()..];
            require(!key.starts_with(&[MAP_PREFIX]))?;
            let mut entry = None;
            if value.is_absent() {
                self.commit.limits.hold_change(key.len())?;
            } else {
                let len = value.is_compound().then(|| lens.next()).flatten();
                let new = (self.commit).entry(value, len.copied().map(Measure::of_len))?;
                self.count(key.len() + new.encoded_len())?;
                entry = Some(new);
                growth += 1;
            }
            let old = self.commit.set(&store_key, entry)?;
            growth -= i64::from(old.is_some());
            require_no_store_maps(old)?;
        }
        self.commit.cache.key = store_key;
        Ok(growth)
    }

    fn lowest_free_id(&mut self) -> Attempt<MapId> {
        let id = self.taken_ids.trailing_ones();
        self.taken_ids |= 1u128.checked_shl(id).ok_or(Exit::Unusual)?;
        Ok(id)
    }

    /// A commit that cannot be paid for is unusual too, as another fault might come first.
    fn count(&mut self, bytes: usize) -> Attempt {
        self.bytes += bytes;
        require(self.bytes as u64 * STORE_BYTE_GAS <= self.commit.meter.balance.gas as u64)?;
        Ok(self.commit.limits.hold_change(bytes)?)
    }
}
