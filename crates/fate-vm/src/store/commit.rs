//! Writing the stores when a call has succeeded.
//!
//! Store maps are reference-counted. A changed map whose original is no longer referred to takes
//! over the original's entries; otherwise they are copied. Maps that nothing refers to are removed.
//! The counts are part of the state, so they follow the node's arithmetic even where that leaks.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use twinvm_fate_bytecode::{Map, StoreMap, Value};

use super::allocate::{Allocator, NewMap};
use super::census::{Census, Counts};
use super::layout::{
    MAP_MARKER, MAP_PREFIX, MapId, MapTable, RegisterKey, StoredMap, TABLE_KEY, map_id, map_key,
};
use super::{Measure, Store, StoreCache, rewrite};
use crate::fault::Step;
use crate::gas::{GasKind, Meter};
use crate::host::{Host, Pubkey, SharedBytes, StoreEntry};
use crate::limits::Limits;
use crate::machine::Machine;
use crate::rules::STORE_BYTE_GAS;
use crate::traversal::Traversal;

/// The node gives up on finding more maps to update in place after this many rounds.
const MAX_REUSE_ROUNDS: usize = 100;

/// A register that the transaction has set.
pub(super) struct Written<'a> {
    contract: &'a Pubkey,
    pub(super) number: Value,
    pub(super) value: &'a Value,
    /// Its sizes, if it is plain or is a store map with plain changes.
    pub(super) measure: Option<Measure>,
    /// For such a map, the encoded length of each new value that has parts.
    pub(super) change_lens: Vec<usize>,
}

impl Machine<'_> {
    pub(crate) fn commit_stores(&mut self) -> Step {
        if self.stores.0.is_empty() {
            return Ok(());
        }
        let mut stores = std::mem::take(&mut self.stores);
        let all = Rc::make_mut(&mut stores.0);
        let mut changed = Vec::from_iter(all.iter().filter(|store| store.registers.has_written()));
        changed.sort_unstable_by_key(|store| &store.contract);
        self.write_stores(&changed)?;
        all.clear();
        self.vm.store_cache.spare_stores = Some(stores);
        Ok(())
    }

    fn write_stores(&mut self, stores: &[&Store]) -> Step {
        // The order of the registers is that in which their maps get ids.
        let mut written = Vec::new();
        for store in stores {
            let registers = &store.registers;
            let uses_erlang_order = self.rules.uses_erlang_order;
            let mut add = |(number, value)| {
                let register = self.pay_for_walk(&store.contract, number, value);
                register.map(|register| written.push(register))
            };
            if uses_erlang_order {
                let listed = registers.written_in_erlang_order(store.table.is_some());
                listed.into_iter().try_for_each(&mut add)?;
            } else {
                registers.written().try_for_each(&mut add)?;
            }
        }
        let by_store = written.chunk_by(|one, next| one.contract == next.contract);
        for (store, registers) in stores.iter().zip(by_store) {
            let table = match &store.table {
                Some(table) => table,
                None => &MapTable::read(self.host, &store.contract)?,
            };
            let mut commit = Commit {
                host: self.host,
                meter: &mut self.meter,
                limits: &mut self.limits,
                cache: &mut self.vm.store_cache,
                contract: &store.contract,
                settles_reuse: self.rules.settles_map_reuse,
                table: Census::default(),
            };
            if !commit.write_usual(registers, table)? {
                commit.write(registers, table)?;
            }
        }
        Ok(())
    }

    fn pay_for_walk<'a>(
        &mut self,
        contract: &'a Pubkey,
        number: Value,
        value: &'a Value,
    ) -> Step<Written<'a>> {
        let mut change_lens = Vec::new();
        let measure = match changed_map(value) {
            // With no measure, the walk and the commit that define the result are used.
            _ if self.vm.steps_only => None,
            Some(map) => Measure::of_changes(map, &mut change_lens, &mut self.limits)?,
            None => Measure::of(value, &mut self.limits)?,
        };
        match measure {
            Some(measure) => self.charge_measured(measure)?,
            None => _ = self.charge_traversal(value, Traversal::Serial)?,
        }
        Ok(Written {
            contract,
            number,
            value,
            measure,
            change_lens,
        })
    }
}

fn changed_map(value: &Value) -> Option<&StoreMap> {
    value.as_store_map().filter(|map| !map.changes().is_empty())
}

/// For each old map that is updated in place, the new map that takes it over.
type Reuse = BTreeMap<MapId, MapId>;

/// The new maps in the order in which the node folds over its Erlang map of them.
fn in_fold_order(mut maps: BTreeMap<MapId, NewMap>) -> Vec<NewMap> {
    if maps.len() <= 1 {
        return maps.into_values().collect();
    }
    let ids: Map = maps.keys().map(|&id| (id.into(), Value::UNIT)).collect();
    let ids = ids.in_erlang_fold_order().into_iter();
    ids.filter_map(|(id, _)| maps.remove(&map_id(id).ok()?))
        .collect()
}

/// Of several changed versions of one map, the last in `maps` takes it over.
fn find_reuse(maps: &[NewMap], unused: &BTreeSet<MapId>) -> Reuse {
    let pairs = maps.iter().filter_map(|map| Some((map.base?, map.id)));
    pairs.filter(|(base, _)| unused.contains(base)).collect()
}

/// The writing of one contract's store.
pub(super) struct Commit<'a> {
    pub(super) host: &'a mut dyn Host,
    pub(super) meter: &'a mut Meter,
    pub(super) limits: &'a mut Limits,
    pub(super) cache: &'a mut StoreCache,
    contract: &'a Pubkey,
    settles_reuse: bool,
    table: Census,
}

impl Commit<'_> {
    fn write(mut self, written: &[Written<'_>], old_table: &MapTable) -> Step {
        self.table = Census::of(old_table);
        let gas = self.meter.balance.gas;
        let mut allocator = Allocator::new(old_table, gas, self.limits, self.cache);
        let mut counts = Counts::default();
        let mut registers = Vec::with_capacity(written.len());
        for register in written {
            let mut value = register.value.clone();
            let measure = register.measure.filter(|_| changed_map(&value).is_none());
            if measure.is_none() {
                value = rewrite(value, &mut allocator)?;
            }
            if measure.is_none_or(|measure| measure.has_store_maps) {
                counts.add(&value, 1)?;
            }
            let key = RegisterKey::of(&register.number);
            let old = self.host.store_entry(self.contract, &key);
            counts.add_entry(old.as_ref(), -1)?;
            registers.push((key, value, measure));
        }
        let maps = in_fold_order(allocator.maps);
        (maps.iter().flat_map(|map| &map.referring)).try_for_each(|value| counts.add(value, 1))?;
        self.table.apply(&counts);
        let (unused, reuse) = self.choose_reuse(&maps)?;
        let garbage = self.collect_garbage(unused, &reuse)?;

        for (key, value, measure) in registers {
            let measure = match measure {
                None => Measure::of(&value, self.limits)?,
                known => known,
            };
            let entry = self.entry(&value, measure)?;
            self.write_register(&key, entry)?;
        }
        // Copies come first, as an update in place changes what they copy.
        let in_place = |map: &NewMap| map.base.filter(|base| reuse.get(base) == Some(&map.id));
        for map in maps.iter().filter(|map| in_place(map).is_none()) {
            self.write_copy(map, old_table)?;
        }
        for (map, base) in maps.iter().filter_map(|map| Some((map, in_place(map)?))) {
            self.write_in_place(map, base)?;
        }
        for raw_id in garbage {
            self.remove_map(raw_id)?;
        }
        let table = self.table.to_table()?.encode(&mut self.cache.encoding);
        self.write_register(&TABLE_KEY, table)
    }

    /// Decides which maps are updated in place, and counts what that and copying do to the maps
    /// nested in them. Also returns the maps that were unused when it decided.
    fn choose_reuse(&mut self, maps: &[NewMap]) -> Step<(BTreeSet<MapId>, Reuse)> {
        let mut unused = self.table.unused(&Counts::default());
        if self.settles_reuse {
            // The node first tries without reading any map that would be copied.
            let hopeful = self.settle_unused(maps, unused.clone(), false)?;
            let changed = maps.iter().filter(|map| map.base.is_some()).count();
            let none_copied = find_reuse(maps, &hopeful).len() == changed;
            unused = if none_copied {
                hopeful
            } else {
                self.settle_unused(maps, unused, true)?
            };
        }
        let reuse = find_reuse(maps, &unused);
        let counts = self.count_nested(maps, &reuse, true)?;
        self.table.apply(&counts);
        Ok((unused, reuse))
    }

    fn settle_unused(
        &mut self,
        maps: &[NewMap],
        mut unused: BTreeSet<MapId>,
        counts_copies: bool,
    ) -> Step<BTreeSet<MapId>> {
        for _ in 0..MAX_REUSE_ROUNDS {
            let counts = self.count_nested(maps, &find_reuse(maps, &unused), counts_copies)?;
            if std::mem::replace(&mut unused, self.table.unused(&counts)) == unused {
                break;
            }
        }
        Ok(unused)
    }

    /// An update in place drops the references in the entries that it overwrites (but not in Lima),
    /// and a copy adds those in the entries that it keeps.
    fn count_nested(
        &mut self,
        maps: &[NewMap],
        reuse: &Reuse,
        counts_copies: bool,
    ) -> Step<Counts> {
        let mut counts = Counts::default();
        for map in maps {
            let Some(base) = map.base else { continue };
            let prefix = map_key(self.table.stored(base)?.raw_id);
            let in_place = reuse.get(&base) == Some(&map.id);
            if in_place && self.settles_reuse {
                for key in map.encoded.keys() {
                    counts.add_entry(self.get(&[&prefix, &key[..]].concat()).as_ref(), -1)?;
                }
            } else if !in_place && counts_copies {
                for (key, value) in self.entries(&prefix)? {
                    if !map.encoded.contains_key(&key) {
                        counts.add_encoded(&value, 1)?;
                    }
                }
            }
        }
        Ok(counts)
    }

    /// Takes the maps that nothing refers to out of the table, and returns their raw ids.
    fn collect_garbage(&mut self, mut unused: BTreeSet<MapId>, reuse: &Reuse) -> Step<Vec<MapId>> {
        let mut raw_ids = Vec::new();
        loop {
            unused.retain(|id| !reuse.contains_key(id));
            if unused.is_empty() {
                return Ok(raw_ids);
            }
            let mut counts = Counts::default();
            for &id in &unused {
                let raw_id = self.table.stored(id)?.raw_id;
                for (_, value) in self.entries(&map_key(raw_id))? {
                    counts.add_encoded(&value, -1)?;
                }
                raw_ids.push(raw_id);
            }
            self.table.apply(&counts);
            unused.iter().for_each(|&id| self.table.remove(id));
            unused = self.table.unused(&Counts::default());
        }
    }

    fn write_copy(&mut self, map: &NewMap, old_table: &MapTable) -> Step {
        let mut copy = StoredMap {
            raw_id: map.id,
            size: 0,
        };
        let mut bytes = 0;
        if let Some(base) = map.base {
            let base = old_table.stored(&base.into())?;
            copy.size = base.size;
            for (key, value) in self.entries(&map_key(base.raw_id))? {
                bytes += key.len() + value.len();
                self.limits.hold_change(key.len())?;
                self.set(&[&map_key(map.id), &key[..]].concat(), Some(value.into()))?;
            }
        }
        self.set(&map_key(map.id), Some(MAP_MARKER[..].into()))?;
        self.write_entries(map, copy)?;
        self.charge(bytes)
    }

    fn write_in_place(&mut self, map: &NewMap, base: MapId) -> Step {
        // The node means to count the overwritten entries here, but looks each key up without its
        // map's prefix. Only a key that starts like a store key can find anything.
        let mut counts = Counts::default();
        for key in map
            .encoded
            .keys()
            .filter(|key| key.starts_with(&[MAP_PREFIX]))
        {
            counts.add_entry(self.get(key).as_ref(), -1)?;
        }
        self.write_entries(map, self.table.stored(base)?)?;
        self.table.remove(base);
        self.table.apply(&counts);
        Ok(())
    }

    /// Applies the entries of `map` to those at `stored`, and enters the result in the table.
    fn write_entries(&mut self, map: &NewMap, mut stored: StoredMap) -> Step {
        let mut bytes = 0;
        for (key, value) in &map.encoded {
            let store_key = [&map_key(stored.raw_id), &key[..]].concat();
            let existed = self.set(&store_key, value.clone())?.is_some() && map.base.is_some();
            stored.size += i64::from(value.is_some()) - i64::from(existed);
            bytes += (value.as_ref()).map_or(0, |value| key.len() + value.encoded_len());
        }
        self.table.place(map.id, stored)?;
        self.charge(bytes)
    }

    fn remove_map(&mut self, raw_id: MapId) -> Step {
        let prefix = map_key(raw_id);
        for (key, _) in self.entries(&prefix)? {
            self.set(&[&prefix, &key[..]].concat(), None)?;
        }
        self.set(&prefix, None).map(drop)
    }

    fn write_register(&mut self, key: &[u8], entry: StoreEntry) -> Step {
        self.charge(key.len() + entry.encoded_len())?;
        self.limits.hold_change(entry.encoded_len())?;
        self.set(key, Some(entry)).map(drop)
    }

    pub(super) fn entry(&mut self, value: &Value, measure: Option<Measure>) -> Step<StoreEntry> {
        self.cache.entry(value, measure, self.limits)
    }

    fn get(&mut self, key: &[u8]) -> Option<StoreEntry> {
        self.host.store_entry(self.contract, key)
    }

    fn entries(&mut self, prefix: &[u8]) -> Step<Vec<(Vec<u8>, SharedBytes)>> {
        self.limits.check()?;
        Ok(self.host.store_entries(self.contract, prefix))
    }

    /// Returns the entry that was there.
    pub(super) fn set(
        &mut self,
        key: &[u8],
        entry: Option<StoreEntry>,
    ) -> Step<Option<StoreEntry>> {
        self.limits.spend(1)?;
        Ok(self.host.store_replace(self.contract, key, entry))
    }

    pub(super) fn charge(&mut self, bytes: usize) -> Step {
        self.meter.charge(
            GasKind::StorageWrite,
            (bytes as u64 * STORE_BYTE_GAS) as i64,
        )
    }
}
