//! Turning the large and the changed maps in written registers into store maps.

use std::collections::{BTreeMap, BTreeSet};

use twinvm_fate_bytecode::{Map, Value};

use super::Rewrite;
use super::layout::{MapId, MapTable, map_id};
use crate::fault::{Fault, Step};
use crate::host::SharedBytes;
use crate::limits::Limits;
use crate::rules::STORE_BYTE_GAS;

/// A map whose encoding has this many bytes becomes a store map.
const STORE_MAP_BYTES: usize = 100;

/// A store map to be written: its entries, or its changes to the store map `base`.
pub(super) struct NewMap {
    pub(super) id: MapId,
    pub(super) base: Option<MapId>,
    pub(super) entries: Map,
    /// The same, encoded; `None` deletes.
    pub(super) encoded: BTreeMap<Vec<u8>, Option<SharedBytes>>,
}

pub(super) struct Allocator<'a> {
    limits: &'a mut Limits,
    /// Raw ids count too, as a new map's raw id is its id.
    used: BTreeSet<MapId>,
    next: MapId,
    /// The ids of the changed store maps being rewritten, which get theirs before their parts do.
    open: Vec<MapId>,
    pub(super) maps: BTreeMap<MapId, NewMap>,
    /// How many more bytes of new maps the gas left could pay for.
    affordable: usize,
}

impl<'a> Allocator<'a> {
    pub(super) fn new(table: &MapTable, gas: i64, limits: &'a mut Limits) -> Self {
        let raw_ids = table.0.values().filter_map(|row| Some(row.stored?.raw_id));
        let used = table.0.keys().copied().chain(raw_ids).collect();
        Self {
            limits,
            used,
            next: 0,
            open: Vec::new(),
            maps: BTreeMap::new(),
            affordable: (gas as u64 / STORE_BYTE_GAS) as usize,
        }
    }

    fn lowest_free_id(&mut self) -> MapId {
        while self.used.contains(&self.next) {
            self.next += 1;
        }
        self.next += 1;
        self.next - 1
    }

    /// Stops as soon as the gas cannot suffice: shared parts can make the encoding vast.
    fn add(&mut self, id: MapId, base: Option<MapId>, entries: &Map) -> Step<Value> {
        let mut encoded = BTreeMap::new();
        for (key, value) in entries {
            let (key, value) = (
                self.limits.encode(key)?,
                (!value.is_absent())
                    .then(|| self.limits.encode(value))
                    .transpose()?,
            );
            let bytes = value.as_ref().map_or(0, |value| key.len() + value.len());
            self.affordable = self
                .affordable
                .checked_sub(bytes)
                .ok_or_else(Fault::out_of_gas)?;
            self.limits.hold_change(bytes)?;
            encoded.insert(key, value.map(SharedBytes::from));
        }
        self.maps.insert(
            id,
            NewMap {
                id,
                base,
                entries: entries.clone(),
                encoded,
            },
        );
        Ok(Value::store_map(id))
    }
}

impl Rewrite for Allocator<'_> {
    fn enter(&mut self, container: Value) -> Step<Value> {
        self.limits.spend(1)?;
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
            return self.add(id, Some(map_id(map.key())?), map.changes());
        }
        match container.as_map() {
            Some(map) if self.limits.encode(&container)?.len() >= STORE_MAP_BYTES => {
                let id = self.lowest_free_id();
                self.add(id, None, map)
            }
            _ => Ok(container),
        }
    }
}
