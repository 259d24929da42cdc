//! Writing the stores when a call has succeeded.
//!
//! Store maps are reference-counted. A changed map whose original is no longer referred to takes
//! over the original's entries; otherwise they are copied. Maps that nothing refers to are removed.
//! The counts are part of the state, so they follow the node's arithmetic even where that leaks.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use twinvm_fate_bytecode::{Map, Value};

use super::allocate::{Allocator, NewMap};
use super::layout::{
    MAP_MARKER, MAP_PREFIX, MapId, MapTable, StoredMap, TABLE_KEY, map_id, map_key, register_key,
};
use super::{Store, for_each_store_map, rewrite};
use crate::fault::{Fault, Step};
use crate::gas::{GasKind, Meter};
use crate::host::{Host, Pubkey, SharedBytes};
use crate::limits::Limits;
use crate::machine::Machine;
use crate::rules::STORE_BYTE_GAS;
use crate::traversal::Traversal;

/// The node gives up on finding more maps to update in place after this many rounds.
const MAX_REUSE_ROUNDS: usize = 100;

impl Machine<'_> {
    pub(crate) fn commit_stores(&mut self) -> Step {
        let mut stores = Rc::unwrap_or_clone(std::mem::take(&mut self.stores.0));
        stores.retain(|store| !store.written.is_empty());
        stores.sort_by_key(|store| store.contract);
        for (_, value) in stores.iter().flat_map(|store| &store.written) {
            self.charge_traversal(value, Traversal::Serial)?;
        }
        for store in stores {
            let registers = store.written_in_order(self.rules.uses_erlang_order);
            let Store {
                contract, table, ..
            } = store;
            let table = match table {
                Some(table) => Rc::unwrap_or_clone(table),
                None => MapTable::read(self.host, &contract)?,
            };
            let settles_reuse = self.rules.settles_map_reuse;
            let (host, meter) = (&mut *self.host, &mut self.meter);
            Commit {
                host,
                meter,
                limits: &mut self.limits,
                contract,
                settles_reuse,
                table,
            }
            .write(registers)?;
        }
        Ok(())
    }
}

impl Store {
    /// The registers that were set, in the order in which their maps get ids.
    ///
    /// That is by number, except in Lima. Its node goes through its cache as Erlang lists it, and
    /// the registers that were only read, and the table of maps, add to the size of that cache.
    fn written_in_order(&self, uses_erlang_order: bool) -> Vec<(Value, Value)> {
        let owned = |(number, value): (&Value, &Value)| (number.clone(), value.clone());
        if !uses_erlang_order {
            return self.written.iter().map(owned).collect();
        }
        let table = self.table.as_ref().map(|_| (0.into(), Value::UNIT));
        let registers = self.read.iter().chain(&self.written).map(owned);
        let cache: Map = registers.chain(table).collect();
        let listed = cache.in_erlang_order().into_iter();
        let written = listed.filter(|(number, _)| self.written.get(number).is_some());
        written.map(owned).collect()
    }
}

/// Changes to reference counts.
#[derive(Default)]
struct Counts(BTreeMap<MapId, i64>);

impl Counts {
    fn add(&mut self, value: &Value, change: i64) -> Step {
        let mut ids = Vec::new();
        for_each_store_map(value, |id| ids.push(map_id(id)))?;
        for id in ids {
            *self.0.entry(id?).or_default() += change;
        }
        Ok(())
    }

    fn add_encoded(&mut self, value: Option<&[u8]>, change: i64) -> Step {
        match value {
            // Most values do not hold the byte that starts a reference.
            Some(bytes) if bytes.contains(&Value::STORE_MAP_TAG) => {
                self.add(&Value::decode(bytes)?, change)
            }
            _ => Ok(()),
        }
    }
}

impl MapTable {
    fn apply(&mut self, counts: &Counts) {
        for (&id, change) in &counts.0 {
            self.0.entry(id).or_default().references += change;
        }
    }

    /// The maps that nothing would refer to after `counts`.
    fn unused(&self, counts: &Counts) -> BTreeSet<MapId> {
        let references = |id| {
            self.0.get(id).map_or(0, |row| row.references) + counts.0.get(id).copied().unwrap_or(0)
        };
        self.0
            .keys()
            .chain(counts.0.keys())
            .filter(|id| references(id) == 0)
            .copied()
            .collect()
    }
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

struct Commit<'a> {
    host: &'a mut dyn Host,
    meter: &'a mut Meter,
    limits: &'a mut Limits,
    contract: Pubkey,
    settles_reuse: bool,
    table: MapTable,
}

impl Commit<'_> {
    fn write(mut self, written: Vec<(Value, Value)>) -> Step {
        let old_table = self.table.clone();
        let mut allocator = Allocator::new(&self.table, self.meter.balance.gas, self.limits);
        let mut counts = Counts::default();
        let mut registers = Vec::with_capacity(written.len());
        for (number, value) in written {
            let (key, value) = (register_key(&number), rewrite(value, &mut allocator)?);
            counts.add(&value, 1)?;
            let old = self.host.store_get(&self.contract, &key);
            counts.add_encoded(old.as_deref(), -1)?;
            registers.push((key, value));
        }
        let maps = in_fold_order(allocator.maps);
        maps.iter()
            .flat_map(|map| &map.entries)
            .try_for_each(|(_, value)| counts.add(value, 1))?;
        self.table.apply(&counts);
        let (unused, reuse) = self.choose_reuse(&maps)?;
        let garbage = self.collect_garbage(unused, &reuse)?;

        for (key, value) in registers {
            let encoded = self.limits.encode(&value)?;
            self.write_register(&key, encoded)?;
        }
        // Copies come first, as an update in place changes what they copy.
        let in_place = |map: &NewMap| map.base.filter(|base| reuse.get(base) == Some(&map.id));
        for map in maps.iter().filter(|map| in_place(map).is_none()) {
            self.write_copy(map, &old_table)?;
        }
        for (map, base) in maps.iter().filter_map(|map| Some((map, in_place(map)?))) {
            self.write_in_place(map, base)?;
        }
        for raw_id in garbage {
            self.remove_map(raw_id)?;
        }
        self.write_register(&TABLE_KEY, self.table.encode()?)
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
                    counts.add_encoded(self.get(&[&prefix, &key[..]].concat()).as_deref(), -1)?;
                }
            } else if !in_place && counts_copies {
                for (key, value) in self.entries(&prefix)? {
                    counts.add_encoded((!map.encoded.contains_key(&key)).then_some(&value), 1)?;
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
                    counts.add_encoded(Some(&value), -1)?;
                }
                raw_ids.push(raw_id);
            }
            self.table.apply(&counts);
            self.table.0.retain(|id, _| !unused.contains(id));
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
            let base = old_table.stored(base)?;
            copy.size = base.size;
            for (key, value) in self.entries(&map_key(base.raw_id))? {
                bytes += key.len() + value.len();
                self.limits.hold_change(key.len())?;
                self.set(&[&map_key(map.id), &key[..]].concat(), Some(value))?;
            }
        }
        self.set(&map_key(map.id), Some(MAP_MARKER.into()))?;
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
            counts.add_encoded(self.get(key).as_deref(), -1)?;
        }
        self.write_entries(map, self.table.stored(base)?)?;
        self.table.0.remove(&base);
        self.table.apply(&counts);
        Ok(())
    }

    /// Applies the entries of `map` to those at `stored`, and enters the result in the table.
    fn write_entries(&mut self, map: &NewMap, mut stored: StoredMap) -> Step {
        let mut bytes = 0;
        for (key, value) in &map.encoded {
            let store_key = [&map_key(stored.raw_id), &key[..]].concat();
            let existed = map.base.is_some() && self.get(&store_key).is_some();
            stored.size += i64::from(value.is_some()) - i64::from(existed);
            bytes += value.as_ref().map_or(0, |value| key.len() + value.len());
            self.set(&store_key, value.clone())?;
        }
        let row = self.table.0.get_mut(&map.id);
        row.ok_or_else(|| Fault::reject("a new store map is not referred to"))?
            .stored = Some(stored);
        self.charge(bytes)
    }

    fn remove_map(&mut self, raw_id: MapId) -> Step {
        let prefix = map_key(raw_id);
        for (key, _) in self.entries(&prefix)? {
            self.set(&[&prefix, &key[..]].concat(), None)?;
        }
        self.set(&prefix, None)
    }

    fn write_register(&mut self, key: &[u8], value: Vec<u8>) -> Step {
        self.charge(key.len() + value.len())?;
        self.limits.hold_change(value.len())?;
        self.set(key, Some(value.into()))
    }

    fn get(&mut self, key: &[u8]) -> Option<SharedBytes> {
        self.host.store_get(&self.contract, key)
    }

    fn entries(&mut self, prefix: &[u8]) -> Step<Vec<(Vec<u8>, SharedBytes)>> {
        self.limits.check()?;
        Ok(self.host.store_entries(&self.contract, prefix))
    }

    fn set(&mut self, key: &[u8], value: Option<SharedBytes>) -> Step {
        self.host.store_set(&self.contract, key, value);
        self.limits.spend(1)
    }

    fn charge(&mut self, bytes: usize) -> Step {
        self.meter.charge(
            GasKind::StorageWrite,
            (bytes as u64 * STORE_BYTE_GAS) as i64,
        )
    }
}
