//! Turning the large and the changed maps in written registers into store maps.

use std::collections::{BTreeMap, BTreeSet};

use twinvm_fate_bytecode::{Map, Value};

use super::Rewrite;
use super::layout::{MapId, MapTable, map_id};
use crate::fault::Step;

/// A map whose encoding has this many bytes becomes a store map.
const STORE_MAP_BYTES: usize = 100;

/// A store map to be written: its entries, or its changes to the store map `base`.
pub(super) struct NewMap {
    pub(super) base: Option<MapId>,
    pub(super) entries: Map,
}

pub(super) struct Allocator {
    /// Raw ids count too, as a new map's raw id is its id.
    used: BTreeSet<MapId>,
    next: MapId,
    /// The ids of the changed store maps being rewritten, which get theirs before their parts do.
    open: Vec<MapId>,
    pub(super) maps: BTreeMap<MapId, NewMap>,
}

impl Allocator {
    pub(super) fn new(table: &MapTable) -> Self {
        let raw_ids = table.0.values().filter_map(|row| Some(row.stored?.raw_id));
        let used = table.0.keys().copied().chain(raw_ids).collect();
        Self {
            used,
            next: 0,
            open: Vec::new(),
            maps: BTreeMap::new(),
        }
    }

    fn lowest_free_id(&mut self) -> MapId {
        while self.used.contains(&self.next) {
            self.next += 1;
        }
        self.next += 1;
        self.next - 1
    }

    fn add(&mut self, id: MapId, base: Option<MapId>, entries: &Map) -> Value {
        self.maps.insert(
            id,
            NewMap {
                base,
                entries: entries.clone(),
            },
        );
        Value::store_map(id)
    }
}

impl Rewrite for Allocator {
    fn enter(&mut self, container: Value) -> Step<Value> {
        if container
            .as_store_map()
            .is_some_and(|map| !map.changes().is_empty())
        {
            let id = self.lowest_free_id();
            self.open.push(id);
        }
        Ok(container)
    }

    fn leave(&mut self, container: Value) -> Step<Value> {
        if let Some(map) = container.as_store_map()
            && !map.changes().is_empty()
            && let Some(id) = self.open.pop()
        {
            return Ok(self.add(id, Some(map_id(map.key())?), map.changes()));
        }
        match container.as_map() {
            Some(map) if container.encode()?.len() >= STORE_MAP_BYTES => {
                let id = self.lowest_free_id();
                Ok(self.add(id, None, map))
            }
            _ => Ok(container),
        }
    }
}
