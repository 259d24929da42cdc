//! A whole store as plain values, for people to look at.

use std::collections::BTreeMap;

use twinvm_fate_bytecode::{Map, UBig, Value};

use super::layout::{MapTable, REGISTER_PREFIX, TABLE_KEY, map_key};
use super::{Rewrite, rewrite};
use crate::fault::{Fault, Step};
use crate::host::SharedBytes;

/// How many times its own size a store may grow to when the maps that it shares are written out.
const MAX_GROWTH: usize = 64;

/// A store that no contract could have written, or that is too large once unfolded.
#[derive(Debug, thiserror::Error)]
#[error("the contract's store cannot be shown: {0}")]
pub struct UnreadableStore(String);

/// The registers by number, with every store map unfolded, from a store's raw keys and values.
pub fn stored_registers(entries: &[(Vec<u8>, SharedBytes)]) -> Result<Map, UnreadableStore> {
    registers(entries)
        .map_err(|fault| UnreadableStore(String::from_utf8_lossy(fault.message()).into_owned()))
}

fn registers(entries: &[(Vec<u8>, SharedBytes)]) -> Step<Map> {
    let raw: BTreeMap<&[u8], &[u8]> = entries
        .iter()
        .map(|(key, value)| (&key[..], &value[..]))
        .collect();
    let size: usize = raw.iter().map(|(key, value)| key.len() + value.len()).sum();
    let mut unfolder = Unfolder {
        raw: &raw,
        table: None,
        bytes_left: size.saturating_mul(MAX_GROWTH),
    };
    let mut registers = Map::new();
    for (&key, bytes) in raw.iter().filter(|&(&key, _)| key != TABLE_KEY) {
        if let [REGISTER_PREFIX, number @ ..] = key {
            registers.insert(
                UBig::from_be_bytes(number).into(),
                rewrite(Value::decode(bytes)?, &mut unfolder)?,
            );
        }
    }
    Ok(registers)
}

struct Unfolder<'a> {
    raw: &'a BTreeMap<&'a [u8], &'a [u8]>,
    table: Option<MapTable>,
    bytes_left: usize,
}

impl Rewrite for Unfolder<'_> {
    fn enter(&mut self, container: Value) -> Step<Value> {
        let Some(map) = container.as_store_map() else {
            return Ok(container);
        };
        let table = match &mut self.table {
            Some(table) => table,
            unread => unread.insert(MapTable::decode(self.raw.get(&TABLE_KEY[..]).copied())?),
        };
        let prefix = map_key(table.stored(map.key())?.raw_id);
        let following = self.raw.range(&prefix[..]..);
        let rows =
            following.map_while(|(key, value)| Some((key.strip_prefix(&prefix[..])?, value)));
        let mut entries = Map::new();
        // The row with no key is the map's marker.
        for (key, value) in rows.filter(|(key, _)| !key.is_empty()) {
            let left = self.bytes_left.checked_sub(key.len() + value.len());
            self.bytes_left =
                left.ok_or_else(|| Fault::limit("its maps are shared too many times"))?;
            entries.insert(Value::decode(key)?, Value::decode(value)?);
        }
        Ok(entries.into())
    }

    fn leave(&mut self, container: Value) -> Step<Value> {
        Ok(container)
    }
}
