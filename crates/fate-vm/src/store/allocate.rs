//! Turning the large and the changed maps in written registers into store maps.

use std::collections::{BTreeMap, BTreeSet};

use twinvm_fate_bytecode::{Map, Value};

use super::layout::{MapId, MapTable, map_id};
use super::{Measure, Rewrite, StoreCache};
use crate::fault::{Fault, Step};
use crate::host::StoreEntry;
use crate::limits::Limits;
use crate::rules::STORE_BYTE_GAS;

/// A map whose encoding has this many bytes becomes a store map.
pub(super) const STORE_MAP_BYTES: usize = 100;

/// A store map to be written: its entries, or its changes to the store map `base`.
pub(super) struct NewMap {
    pub(super) id: MapId,
    pub(super) base: Option<MapId>,
    /// The entries by their encoded keys; `None` deletes.
    pub(super) encoded: BTreeMap<Vec<u8>, Option<StoreEntry>>,
    /// The new values in which a store map may be.
    pub(super) referring: Vec<Value>,
}

pub(super) struct Allocator<'a> {
    limits: &'a mut Limits,
    cache: &'a mut StoreCache,
    used: BTreeSet<MapId>,
    next: MapId,
    /// The ids of the changed store maps being rewritten, which get theirs before their parts do.
    open: Vec<MapId>,
    pub(super) maps: BTreeMap<MapId, NewMap>,
    /// How many more bytes of new maps the gas left could pay for.
    affordable: usize,
}

impl<'a> Allocator<'a> {
    pub(super) fn new(
        table: &MapTable,
        gas: i64,
        limits: &'a mut Limits,
        cache: &'a mut StoreCache,
    ) -> Self {
        Self {
            limits,
            cache,
            used: table.taken_ids().collect(),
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
        let (mut encoded, mut referring) = (BTreeMap::new(), Vec::new());
        for (key, value) in entries {
            let (key, mut entry) = (self.limits.encode(key)?, None);
            if !value.is_absent() {
                let measure = Measure::of(value, self.limits)?;
                if measure.is_none_or(|measure| measure.has_store_maps) {
                    referring.push(value.clone());
                }
                entry = Some(self.cache.entry(value, measure, self.limits)?);
            }
            let bytes = (entry.as_ref()).map_or(0, |entry| key.len() + entry.encoded_len());
            self.affordable = self
                .affordable
                .checked_sub(bytes)
                .ok_or_else(Fault::out_of_gas)?;
            // A deletion costs no gas, but its key takes memory, both here and in the host.
            self.limits.hold_change(key.len() + bytes.max(key.len()))?;
            encoded.insert(key, entry);
        }
        self.maps.insert(
            id,
            NewMap {
                id,
                base,
                encoded,
                referring,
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

    /// The order decides which id each nested map gets.
    fn list<'m>(&mut self, map: &'m Map) -> Step<Vec<(&'m Value, &'m Value)>> {
        self.limits.spend_on_listing(map, true)?;
        Ok(map.in_erlang_fold_order())
    }

    fn keeps(&mut self, change: &Value) -> Step<bool> {
        Ok(Measure::of(change, self.limits)?.is_some())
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
