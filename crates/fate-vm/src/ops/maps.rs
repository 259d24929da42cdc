//! Maps, in memory or in the store.

use twinvm_fate_bytecode::{Map, StoreMap, Value};

use super::{ENTRY_CELLS, TUPLE_CELLS};
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::SharedBytes;
use crate::machine::Machine;
use crate::program::Operand;
use crate::term::Term;

/// An insertion takes about as long as visiting this many parts of a value.
const PARTS_PER_INSERTION: u64 = 4;

enum AnyMap<'a> {
    Plain(&'a Map),
    Stored(&'a StoreMap),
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

fn read_entry(m: &mut Machine<'_>, map: &StoreMap, key: &Value) -> Step<Option<SharedBytes>> {
    charge_entries(m, 1)?;
    m.stored_entry(map.key(), key)
}

/// `MAP_LOOKUP`, and `MAP_LOOKUPD` with a default as its fourth operand.
pub(super) fn lookup(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [map, key] = m.read_all(&operands[1..])?;
    let default = operands
        .get(3)
        .map(|&default| m.read(default))
        .transpose()?;
    let map = expect_map(
        m,
        if default.is_some() {
            "map_lookupd"
        } else {
            "map_lookup"
        },
        &map,
    )?;
    m.limits.spend_on(&key)?;
    let found = match map {
        AnyMap::Plain(map) => get(map, &key).cloned(),
        AnyMap::Stored(map) => match get(map.changes(), &key) {
            Some(change) => (!change.is_absent()).then(|| change.clone()),
            None => read_entry(m, map, &key)?
                .map(|bytes| Value::decode(&bytes))
                .transpose()?,
        },
    };
    m.write(
        operands[0],
        found
            .or(default)
            .ok_or_else(|| Fault::error("Maps: Key does not exist"))?,
    )
}

pub(super) fn member(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [map, key] = m.read_all(&operands[1..])?;
    let map = expect_map(m, "map_member", &map)?;
    m.limits.spend_on(&key)?;
    let found = match map {
        AnyMap::Plain(map) => map.get(&key).is_some(),
        AnyMap::Stored(map) => match get(map.changes(), &key) {
            Some(change) => !change.is_absent(),
            None => read_entry(m, map, &key)?.is_some(),
        },
    };
    m.write(operands[0], found.into())
}

/// Only a map in memory refuses a map as its key at once.
fn takes_key(map: &Value, key: &Value) -> bool {
    map.as_store_map().is_some() || map.as_map().is_some() && key.as_map().is_none()
}

pub(super) fn update(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [mut map, key, value] = m.read_all(&operands[1..])?;
    let is_valid = takes_key(&map, &key);
    let Some(entries) = map.entries_mut().filter(|_| is_valid) else {
        return Err(Fault::bad_arguments("map_update", &[&map, &key, &value]));
    };
    m.limits.spend_on(&key)?;
    entries.insert(key, value);
    m.write_then_charge(operands[0], map, ENTRY_CELLS)
}

pub(super) fn delete(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [mut map, key] = m.read_all(&operands[1..])?;
    let (is_valid, is_stored) = (takes_key(&map, &key), map.as_store_map().is_some());
    let Some(entries) = map.entries_mut().filter(|_| is_valid) else {
        return Err(Fault::bad_arguments("map_delete", &[&map, &key]));
    };
    m.limits.spend_on(&key)?;
    if is_stored {
        entries.insert(key, Value::ABSENT);
    } else {
        entries.remove(&key);
    }
    m.write(operands[0], map)
}

/// Skips elements that are not tuples.
pub(super) fn from_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let list = m.read(operands[1])?;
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
        m.limits.spend_on(key)?;
        map.insert(key.clone(), value.clone());
    }
    let cells = map.len() as i64 + TUPLE_CELLS;
    m.write_then_charge(operands[0], map.into(), cells)
}

pub(super) fn to_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let map = m.read(operands[1])?;
    let map = match expect_map(m, "map_to_list", &map)? {
        AnyMap::Plain(map) => map.clone(),
        AnyMap::Stored(map) => {
            let size = m.stored_map(map.key())?.size;
            charge_entries(m, size as u64)?;
            m.merged_entries(map)?
        }
    };
    map.iter().try_for_each(|(key, _)| m.limits.spend_on(key))?;
    let entries = if m.rules.uses_erlang_order {
        map.in_erlang_order()
    } else {
        map.iter().collect()
    };
    if !m.rules.uses_erlang_order && !entries.is_sorted_by(|a, b| a.0.network_cmp(b.0).is_some()) {
        return Err(twinvm_fate_bytecode::EncodeError::UnorderedKeys.into());
    }
    let list = entries.iter().rfold(Value::NIL, |tail, &(key, value)| {
        Value::cons(Value::tuple_from(&mut [key.clone(), value.clone()]), tail)
    });
    m.write_then_charge(operands[0], list, map.len() as i64 * ENTRY_CELLS)
}

pub(super) fn size(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let map = m.read(operands[1])?;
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
    m.write(operands[0], size.into())
}
