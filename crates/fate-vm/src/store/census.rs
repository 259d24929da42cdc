//! The reference counts of store maps while a commit changes them.

use std::collections::{BTreeMap, BTreeSet};

use twinvm_fate_bytecode::Value;

use super::for_each_store_map;
use super::layout::{MapId, MapTable, StoredMap, TableRow, map_id, no_such_map};
use crate::fault::{Fault, Step};
use crate::host::StoreEntry;

/// Changes to reference counts.
#[derive(Default)]
pub(super) struct Counts(BTreeMap<MapId, i64>);

impl Counts {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds `change` for each reference in `value`.
    pub(super) fn add(&mut self, value: &Value, change: i64) -> Step {
        let mut ids = Vec::new();
        for_each_store_map(value, |id| ids.push(map_id(id)))?;
        for id in ids {
            *self.0.entry(id?).or_default() += change;
        }
        Ok(())
    }

    pub(super) fn add_encoded(&mut self, bytes: &[u8], change: i64) -> Step {
        // Most values do not hold the byte that starts a reference.
        if !bytes.contains(&Value::STORE_MAP_TAG) {
            return Ok(());
        }
        self.add(&Value::decode(bytes)?, change)
    }

    pub(super) fn add_entry(&mut self, entry: Option<&StoreEntry>, change: i64) -> Step {
        let Some(entry) = entry.filter(|entry| entry.may_hold_store_maps()) else {
            return Ok(());
        };
        match entry.carried() {
            Some(value) => self.add(&value, change),
            None => self.add(&Value::decode(entry)?, change),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Row {
    /// `None` until a new map is written.
    stored: Option<StoredMap>,
    references: i64,
}

/// A table of maps in the making.
#[derive(Default)]
pub(super) struct Census(BTreeMap<MapId, Row>);

impl Census {
    pub(super) fn of(table: &MapTable) -> Self {
        let entry = |row: &TableRow| {
            let (stored, references) = (Some(row.stored), row.references);
            (row.id, Row { stored, references })
        };
        Self(table.rows.iter().map(entry).collect())
    }

    /// Fails if something refers to a map that does not exist.
    pub(super) fn to_table(&self) -> Step<MapTable> {
        let mut table = MapTable::default();
        for (&id, row) in &self.0 {
            table.rows.push(TableRow {
                id,
                stored: row.stored.ok_or_else(|| no_such_map(&id.into()))?,
                references: row.references,
            });
        }
        Ok(table)
    }

    pub(super) fn stored(&self, id: MapId) -> Step<StoredMap> {
        let stored = self.0.get(&id).and_then(|row| row.stored);
        stored.ok_or_else(|| no_such_map(&id.into()))
    }

    /// Records where the entries of the new map `id` are.
    pub(super) fn place(&mut self, id: MapId, stored: StoredMap) -> Step {
        let unused = || Fault::reject("a new store map is not referred to");
        self.0.get_mut(&id).ok_or_else(unused)?.stored = Some(stored);
        Ok(())
    }

    pub(super) fn remove(&mut self, id: MapId) {
        self.0.remove(&id);
    }

    pub(super) fn apply(&mut self, counts: &Counts) {
        for (&id, change) in &counts.0 {
            self.0.entry(id).or_default().references += change;
        }
    }

    /// The maps that nothing would refer to after `counts`.
    pub(super) fn unused(&self, counts: &Counts) -> BTreeSet<MapId> {
        let change = |id| counts.0.get(id).copied().unwrap_or(0);
        let known = (self.0.iter()).filter(|(id, row)| row.references + change(id) == 0);
        let unknown = (counts.0.iter()).filter(|(id, sum)| **sum == 0 && !self.0.contains_key(id));
        let ids = known.map(|(id, _)| *id).chain(unknown.map(|(id, _)| *id));
        ids.collect()
    }
}
