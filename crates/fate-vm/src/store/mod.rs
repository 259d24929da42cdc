//! The contracts' stores as a transaction sees them. Nothing is written before it has succeeded.

mod aliases;
mod allocate;
mod cache;
mod census;
mod commit;
mod dump;
mod layout;
mod measure;
mod registers;
mod rewrite;
mod usual;

use std::rc::Rc;

use twinvm_fate_bytecode::{Map, StoreMap, UBig, Value};

use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::{Host, Pubkey, StoreEntry};
use crate::machine::Machine;
use crate::term::Term;
pub(crate) use cache::StoreCache;
pub use dump::{UnreadableStore, stored_registers};
pub use layout::keys as store_keys;
use layout::{MapTable, RegisterKey, StoredMap, map_key};
pub(crate) use measure::Measure;
use registers::Registers;
pub(crate) use rewrite::{Rewrite, for_each_store_map, inner_values, rewrite};

/// What the transaction has read and set. A protected call keeps a clone to return to.
#[derive(Clone, Default)]
pub(crate) struct Stores(Rc<Vec<Store>>);

#[derive(Clone)]
struct Store {
    contract: Pubkey,
    registers: Registers,
    table: Option<Rc<MapTable>>,
}

impl Stores {
    /// Stores of which nothing has been read yet.
    pub(crate) fn new(cache: &mut StoreCache) -> Self {
        cache.spare_stores.take().unwrap_or_default()
    }

    fn of(&self, contract: &Pubkey) -> Option<&Store> {
        self.0.iter().find(|store| store.contract == *contract)
    }

    /// A register that has been read or set.
    fn cached(&self, contract: &Pubkey, number: &Value) -> Option<&Value> {
        self.of(contract)?.registers.get(number)
    }

    /// A register's value, with no effect on gas.
    pub(crate) fn look_at(
        &self,
        host: &mut dyn Host,
        contract: &Pubkey,
        number: &Value,
    ) -> Option<Value> {
        let cached = self.cached(contract, number).cloned();
        cached.or_else(|| {
            let entry = host.store_entry(contract, &RegisterKey::of(number))?;
            entry.carried().or_else(|| Value::decode(&entry).ok())
        })
    }
}

/// The value under `key` in `map` before any changes, with no effect on gas.
pub(crate) fn look_at_entry(
    host: &mut dyn Host,
    contract: &Pubkey,
    map: &StoreMap,
    key: &Value,
) -> Option<Value> {
    let stored = MapTable::read(host, contract)
        .ok()?
        .stored(map.key())
        .ok()?;
    let store_key = [&map_key(stored.raw_id)[..], &key.encode().ok()?].concat();
    Value::decode(&host.store_entry(contract, &store_key)?).ok()
}

impl Machine<'_> {
    /// The running contract's store.
    fn store(&mut self) -> Step<&mut Store> {
        let contract = *self.contract();
        let known = self
            .stores
            .0
            .iter()
            .position(|store| store.contract == contract);
        // A protected call can undo the creation of a contract whose code stays loaded.
        if known.is_none() && self.has_rolled_back && self.host.contract(&contract).is_none() {
            return Err(Fault::reject(
                "the contract's creation was undone, so it has no store",
            ));
        }
        let stores = Rc::make_mut(&mut self.stores.0);
        let index = known.unwrap_or_else(|| {
            stores.push(Store {
                contract,
                registers: Registers::default(),
                table: None,
            });
            stores.len() - 1
        });
        Ok(&mut stores[index])
    }

    pub(crate) fn read_register(&mut self, number: &Value) -> Step<Value> {
        const NUMBER_BITS: usize = 256;
        if number.as_i64().is_none() && *number >= Value::from((UBig::ONE << NUMBER_BITS) - 1u8) {
            return Err(Fault::reject(
                "the number of a store register is too large to read",
            ));
        }
        if let Some(value) = self.stores.cached(self.contract(), number) {
            return Ok(value.clone());
        }
        let entry = (self.host).store_entry(&self.running.contract, &RegisterKey::of(number));
        let entry = entry.ok_or_else(|| {
            Fault::reject(format_args!(
                "store register {} is read but was never set",
                Term(number)
            ))
        })?;
        let value = self.value_of(&entry)?;
        self.charge(GasKind::StorageRead, self.rules.register_gas)?;
        self.store()?.registers.note_read(number, value.clone());
        Ok(value)
    }

    pub(crate) fn write_register(&mut self, number: &Value, value: Value) -> Step {
        if let Some(tracer) = &mut self.tracer {
            tracer.storage_write(&self.running.contract, number, &value);
        }
        self.store()?.registers.set(number, value);
        Ok(())
    }

    /// The value that `entry` holds.
    pub(crate) fn value_of(&mut self, entry: &StoreEntry) -> Step<Value> {
        self.vm.store_cache.value(entry)
    }

    pub(crate) fn stored_map(&mut self, id: &Value) -> Step<StoredMap> {
        layout::map_id(id)?;
        if let Some(table) = &self.store()?.table {
            return table.stored(id);
        }
        let table = MapTable::read(self.host, &self.running.contract)?;
        self.store()?.table.insert(Rc::new(table)).stored(id)
    }

    /// The entry under `key` in the store map `id`, before any changes.
    pub(crate) fn stored_entry(&mut self, id: &Value, key: &Value) -> Step<Option<StoreEntry>> {
        let prefix = map_key(self.stored_map(id)?.raw_id);
        let store_key = &mut self.vm.store_cache.key;
        store_key.clear();
        store_key.extend(prefix);
        key.encode_watched(store_key, || self.limits.spend(1))?;
        Ok(self.host.store_entry(&self.running.contract, store_key))
    }

    /// The entries of the store map `id`, before any changes.
    pub(crate) fn stored_entries(&mut self, id: &Value) -> Step<Map> {
        let prefix = map_key(self.stored_map(id)?.raw_id);
        let entries = self.host.store_entries(&self.running.contract, &prefix);
        // Lima charges nothing for this, and a map that holds itself can be forged.
        const PARTS_PER_ENTRY: usize = 64;
        let bytes: usize = entries
            .iter()
            .map(|(key, value)| key.len() + value.len())
            .sum();
        self.limits
            .spend((bytes + PARTS_PER_ENTRY * entries.len()) as u64)?;
        entries
            .iter()
            .map(|(key, value)| {
                self.limits.spend(1)?;
                Ok((Value::decode(key)?, Value::decode(value)?))
            })
            .collect()
    }

    /// The entries of `map` with its changes applied.
    pub(crate) fn merged_entries(&mut self, map: &StoreMap) -> Step<Map> {
        let mut entries = self.stored_entries(map.key())?;
        for (key, value) in map.changes() {
            if value.is_absent() {
                entries.remove(key);
            } else {
                entries.insert(key.clone(), value.clone());
            }
        }
        Ok(entries)
    }
}
