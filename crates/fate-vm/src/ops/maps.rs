//! Maps, in memory or in the store.

use twinvm_fate_bytecode::{Map, StoreMap, Value};

use super::{ENTRY_CELLS, TUPLE_CELLS};
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::StoreEntry;
use crate::limits::rebuilt;
use crate::machine::Machine;
use crate::program::Operand;
use crate::term::Term;

/// An insertion takes about as long as visiting this many parts of a value.
const PARTS_PER_INSERTION: u64 = 2;

enum AnyMap<'a> {
    Plain(&'a Map),
    Stored(&'a StoreMap),
}

impl<'a> AnyMap<'a> {
    /// The entries in memory, among which a key is looked for first.
    fn in_memory(&self) -> &'a Map {
        match self {
            Self::Plain(map) => map,
            Self::Stored(map) => map.changes(),
        }
    }
}

fn expect_map<'a>(m: &Machine<'_>, operation: &str, value: &'a Value) -> Step<AnyMap<'a>> {
    let map = value
        .as_map()
        .map(AnyMap::Plain)
        .or(value.as_store_map().map(AnyMap::Stored));
    map.ok_or_else(|| {
        let got = Term(value);
        m.rules.checked(Fault::error(format_args!(
            "Operation {operation} expected a map as argument, got {got}"
        )))
    })
}

/// The node takes a value of `void` for a missing entry.
fn get<'a>(map: &'a Map, key: &Value) -> Option<&'a Value> {
    map.get(key).filter(|value| !value.is_void())
}

fn charge_entries(m: &mut Machine<'_>, count: u64) -> Step {
    m.charge(GasKind::StorageRead, count * m.rules.store_entry_gas)
}

fn read_entry(m: &mut Machine<'_>, map: &StoreMap, key: &Value) -> Step<Option<StoreEntry>> {
    charge_entries(m, 1)?;
    m.stored_entry(map.key(), key)
}

pub(crate) fn empty(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination] = fixed(operands);
    m.write_then_charge(destination, Value::map([]), ENTRY_CELLS)
}

pub(crate) fn lookup(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, map, key] = fixed(operands);
    let [map, key] = m.read_all([map, key])?;
    let found = find(m, "map_lookup", &map, &key)?;
    let found = found.ok_or_else(|| Fault::error("Maps: Key does not exist"))?;
    m.write(destination, found)
}

pub(crate) fn lookup_or_default(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, map, key, default] = fixed(operands);
    let [map, key, default] = m.read_all([map, key, default])?;
    let found = find(m, "map_lookupd", &map, &key)?;
    m.write(destination, found.unwrap_or(default))
}

fn find(m: &mut Machine<'_>, operation: &str, map: &Value, key: &Value) -> Step<Option<Value>> {
    let map = expect_map(m, operation, map)?;
    m.limits.spend_on_search(map.in_memory(), key)?;
    Ok(match map {
        AnyMap::Plain(map) => get(map, key).cloned(),
        AnyMap::Stored(map) => match get(map.changes(), key) {
            Some(change) => (!change.is_absent()).then(|| change.clone()),
            None => read_entry(m, map, key)?
                .map(|entry| m.value_of(&entry))
                .transpose()?,
        },
    })
}

pub(crate) fn member(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, map, key] = fixed(operands);
    let [map, key] = m.read_all([map, key])?;
    let map = expect_map(m, "map_member", &map)?;
    m.limits.spend_on_search(map.in_memory(), &key)?;
    let found = match map {
        AnyMap::Plain(map) => map.get(&key).is_some(),
        AnyMap::Stored(map) => match get(map.changes(), &key) {
            Some(change) => !change.is_absent(),
            None => read_entry(m, map, &key)?.is_some(),
        },
    };
    m.write(destination, found.into())
}

/// Only a map in memory refuses a map as its key at once.
fn takes_key(map: &Value, key: &Value) -> bool {
    map.as_store_map().is_some() || map.as_map().is_some() && key.as_map().is_none()
}

pub(crate) fn update(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, map, key, value] = fixed(operands);
    let [mut map, key, value] = m.read_all([map, key, value])?;
    let is_valid = takes_key(&map, &key);
    let Some(entries) = map.entries_mut().filter(|_| is_valid) else {
        return Err(Fault::bad_arguments("map_update", &[&map, &key, &value]));
    };
    m.limits.spend_on_search(entries, &key)?;
    entries.insert(key, value);
    m.write_then_charge(destination, map, ENTRY_CELLS)
}

pub(crate) fn delete(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, map, key] = fixed(operands);
    let [mut map, key] = m.read_all([map, key])?;
    let (is_valid, is_stored) = (takes_key(&map, &key), map.as_store_map().is_some());
    let Some(entries) = map.entries_mut().filter(|_| is_valid) else {
        return Err(Fault::bad_arguments("map_delete", &[&map, &key]));
    };
    let is_heavy = m.limits.spend_on_search(entries, &key)?;
    if is_stored {
        entries.insert(key, Value::ABSENT);
    } else if entries.remove(&key).is_some() && is_heavy {
        *entries = rebuilt(entries, &m.limits)?;
    }
    m.write(destination, map)
}

/// Skips elements that are not tuples.
pub(crate) fn from_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, list] = fixed(operands);
    let list = m.read(list)?;
    let refused = || Fault::bad_arguments("map_from_list", &[&list]);
    let mut map = Map::new();
    for element in list.as_list().ok_or_else(refused)? {
        m.limits.spend(PARTS_PER_INSERTION)?;
        let Some(tuple) = element.as_tuple() else {
            continue;
        };
        let [key, value] = tuple else {
            return Err(refused().thrown());
        };
        m.limits.spend_on_search(&map, key)?;
        map.insert(key.clone(), value.clone());
    }
    let cells = map.len() as i64 + TUPLE_CELLS;
    m.write_then_charge(destination, map.into(), cells)
}

pub(crate) fn to_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, map] = fixed(operands);
    let map = m.read(map)?;
    let map = match expect_map(m, "map_to_list", &map)? {
        AnyMap::Plain(map) => map.clone(),
        AnyMap::Stored(map) => {
            let size = m.stored_map(map.key())?.size;
            charge_entries(m, size as u64)?;
            m.merged_entries(map)?
        }
    };
    m.limits.spend_on_listing(&map, m.rules.uses_erlang_order)?;
    let entries = if m.rules.uses_erlang_order {
        map.in_erlang_order()
    } else {
        map.iter().collect()
    };
    if !m.rules.uses_erlang_order && !entries.is_sorted_by(|a, b| a.0.network_cmp(b.0).is_some()) {
        return Err(twinvm_fate_bytecode::EncodeError::UnorderedKeys.into());
    }
    let pair =
        |(key, value): (&Value, &Value)| Value::tuple_from(&mut [key.clone(), value.clone()]);
    let list = m.prepend(entries.into_iter().map(pair), Value::NIL)?;
    m.write_then_charge(destination, list, map.len() as i64 * ENTRY_CELLS)
}

pub(crate) fn size(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, map] = fixed(operands);
    let map = m.read(map)?;
    let size = match expect_map(m, "map_size", &map)? {
        AnyMap::Plain(map) => map.len() as i64,
        AnyMap::Stored(map) => {
            let mut size = m.stored_map(map.key())?.size;
            charge_entries(m, map.changes().len() as u64)?;
            for (key, change) in map.changes() {
                size += i64::from(!change.is_absent())
                    - i64::from(m.stored_entry(map.key(), key)?.is_some());
            }
            size
        }
    };
    m.write(destination, size.into())
}
