//! The contracts' stores as a transaction sees them. Nothing is written before it has succeeded.

mod aliases;
mod allocate;
mod commit;
mod dump;
mod layout;
mod rewrite;

use std::rc::Rc;

use twinvm_fate_bytecode::{Map, StoreMap, UBig, Value};

use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::{Host, Pubkey, SharedBytes};
use crate::machine::Machine;
use crate::term::Term;
pub use dump::{UnreadableStore, stored_registers};
use layout::{MapTable, StoredMap, map_id, map_key, register_key};
pub(crate) use rewrite::{Rewrite, for_each_store_map, rewrite};

/// What the transaction has read and set. A protected call keeps a clone to return to.
#[derive(Clone, Default)]
pub(crate) struct Stores(Rc<Vec<Store>>);

#[derive(Clone)]
struct Store {
    contract: Pubkey,
    /// Registers by number, as the host has them.
    read: Map,
    /// Registers by number, as the transaction has set them.
    written: Map,
    table: Option<Rc<MapTable>>,
}

impl Stores {
    fn of(&self, contract: &Pubkey) -> Option<&Store> {
        self.0.iter().find(|store| store.contract == *contract)
    }

    /// A register that has been read or set.
    fn cached(&self, contract: &Pubkey, number: &Value) -> Option<&Value> {
        let store = self.of(contract)?;
        store.written.get(number).or_else(|| store.read.get(number))
    }

    /// A register's value, with no effect on gas.
    pub(crate) fn look_at(
        &self,
        host: &mut dyn Host,
        contract: &Pubkey,
        number: &Value,
    ) -> Option<Value> {
        let cached = self.cached(contract, number).cloned();
        cached.or_else(|| Value::decode(&host.store_get(contract, &register_key(number))?).ok())
    }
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
                read: Map::new(),
                written: Map::new(),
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
        let bytes = self.stored_bytes(&register_key(number)).ok_or_else(|| {
            Fault::reject(format_args!(
                "store register {} is read but was never set",
                Term(number)
            ))
        })?;
        let value = Value::decode(&bytes)?;
        self.charge(GasKind::StorageRead, self.rules.register_gas)?;
        self.store()?.read.insert(number.clone(), value.clone());
        Ok(value)
    }

    pub(crate) fn write_register(&mut self, number: &Value, value: Value) -> Step {
        if let Some(tracer) = &mut self.tracer {
            tracer.storage_write(&self.running.contract, number, &value);
        }
        self.store()?.written.insert(number.clone(), value);
        Ok(())
    }

    fn stored_bytes(&mut self, key: &[u8]) -> Option<SharedBytes> {
        self.host.store_get(&self.running.contract, key)
    }

    pub(crate) fn stored_map(&mut self, id: &Value) -> Step<StoredMap> {
        let id = map_id(id)?;
        if let Some(table) = &self.store()?.table {
            return table.stored(id);
        }
        let table = MapTable::read(self.host, &self.running.contract)?;
        self.store()?.table.insert(Rc::new(table)).stored(id)
    }

    /// The encoded value under `key` in the store map `id`, before any changes.
    pub(crate) fn stored_entry(&mut self, id: &Value, key: &Value) -> Step<Option<SharedBytes>> {
        let mut store_key = Vec::with_capacity(96);
        store_key.extend(map_key(self.stored_map(id)?.raw_id));
        key.encode_watched(&mut store_key, || self.limits.spend(1))?;
        Ok(self.stored_bytes(&store_key))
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
