//! How registers and store maps lie in a contract's store.
//!
//! | Key | Value |
//! |---|---|
//! | `0`, register | The register's value. Register 0 is the table of maps |
//! | `1`, raw id | A marker |
//! | `1`, raw id, encoded key | The value under that key |
//!
//! A map keeps its raw id, and with that its entries, when an update gives it a new id.

use std::collections::BTreeMap;

use twinvm_fate_bytecode::{UBig, Value};

use crate::fault::{Fault, Step};
use crate::host::{Host, Pubkey};
use crate::term::Term;

pub(super) const REGISTER_PREFIX: u8 = 0;
pub(super) const MAP_PREFIX: u8 = 1;
pub(super) const TABLE_KEY: [u8; 2] = [REGISTER_PREFIX, 0];
pub(super) const MAP_MARKER: [u8; 1] = [0];

pub(super) type MapId = u32;

pub(super) fn register_key(number: &Value) -> Vec<u8> {
    if let Some(small) = number.as_i64().and_then(|number| u8::try_from(number).ok()) {
        return vec![REGISTER_PREFIX, small];
    }
    let number = number
        .to_int()
        .and_then(|number| UBig::try_from(number).ok());
    [
        &[REGISTER_PREFIX],
        &*number.unwrap_or_default().to_be_bytes(),
    ]
    .concat()
}

pub(super) fn map_key(raw_id: MapId) -> [u8; 5] {
    let [a, b, c, d] = raw_id.to_be_bytes();
    [MAP_PREFIX, a, b, c, d]
}

pub(super) fn map_id(id: &Value) -> Step<MapId> {
    id.as_i64()
        .and_then(|id| id.try_into().ok())
        .ok_or_else(|| no_such_map(id))
}

fn no_such_map(id: &Value) -> Fault {
    Fault::reject(format_args!("the contract's store has no map {}", Term(id)))
}

/// Where a map's entries are, and how many.
#[derive(Clone, Copy)]
pub(crate) struct StoredMap {
    pub(super) raw_id: MapId,
    pub(crate) size: i64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct TableRow {
    /// `None` until a new map is written.
    pub(super) stored: Option<StoredMap>,
    pub(super) references: i64,
}

/// The table of a contract's store maps.
#[derive(Clone, Default)]
pub(super) struct MapTable(pub(super) BTreeMap<MapId, TableRow>);

impl MapTable {
    pub(super) fn read(host: &mut dyn Host, contract: &Pubkey) -> Step<Self> {
        Self::decode(host.store_get(contract, &TABLE_KEY).as_deref())
    }

    pub(super) fn decode(bytes: Option<&[u8]>) -> Step<Self> {
        let table = bytes.map(Value::decode).transpose()?;
        let rows = table
            .as_ref()
            .and_then(Value::as_map)
            .and_then(|rows| rows.iter().map(read_row).collect());
        rows.map(Self)
            .ok_or_else(|| Fault::reject("the contract's store has no valid table of maps"))
    }

    pub(super) fn encode(&self) -> Step<Vec<u8>> {
        let row = |(&id, row): (&MapId, &TableRow)| {
            let StoredMap { raw_id, size } = self.stored(id)?;
            let fields = &mut [raw_id.into(), row.references.into(), size.into()];
            Ok((id.into(), Value::tuple_from(fields)))
        };
        let rows: Step<twinvm_fate_bytecode::Map> = self.0.iter().map(row).collect();
        Ok(Value::from(rows?).encode()?)
    }

    pub(super) fn stored(&self, id: MapId) -> Step<StoredMap> {
        self.0
            .get(&id)
            .and_then(|row| row.stored)
            .ok_or_else(|| no_such_map(&id.into()))
    }
}

fn read_row((id, row): (&Value, &Value)) -> Option<(MapId, TableRow)> {
    let [raw_id, references, size] = row.as_tuple()? else {
        return None;
    };
    let stored = StoredMap {
        raw_id: map_id(raw_id).ok()?,
        size: size.as_i64()?,
    };
    Some((
        map_id(id).ok()?,
        TableRow {
            stored: Some(stored),
            references: references.as_i64()?,
        },
    ))
}
