//! How registers and store maps lie in a contract's store.
//!
//! | Key | Value |
//! |---|---|
//! | `0`, register | The register's value. Register 0 is the table of maps |
//! | `1`, raw id | A marker |
//! | `1`, raw id, encoded key | The value under that key |
//!
//! A map keeps its raw id, and with that its entries, when an update gives it a new id.

use std::ops::Deref;

use twinvm_fate_bytecode::{UBig, Value, stored};

use crate::fault::{Fault, Step};
use crate::host::{Host, Pubkey, StoreEntry};
use crate::term::Term;

pub(super) use keys::{MAP_PREFIX, REGISTER_PREFIX, STORE_PREFIX, TABLE_KEY};

/// The parts of the layout that a chain needs too.
pub mod keys {
    /// What follows a contract's address in the keys of its store, in the tree of contracts.
    pub const STORE_PREFIX: u8 = 0x10;
    /// What the key of a register starts with.
    pub const REGISTER_PREFIX: u8 = 0;
    /// What the keys of a store map start with.
    pub const MAP_PREFIX: u8 = 1;
    /// The key of register 0, which holds the table of store maps.
    pub const TABLE_KEY: [u8; 2] = [REGISTER_PREFIX, 0];
}

pub(super) const MAP_MARKER: [u8; 1] = [0];

pub(super) type MapId = u32;

/// The key of a register. The usual ones need no allocation.
pub(super) enum RegisterKey {
    Short([u8; 2]),
    Long(Vec<u8>),
}

impl RegisterKey {
    #[inline]
    pub(super) fn of(number: &Value) -> Self {
        if let Some(small) = number.as_i64().and_then(|number| u8::try_from(number).ok()) {
            return Self::Short([REGISTER_PREFIX, small]);
        }
        let number = number.to_int().and_then(|it| UBig::try_from(it).ok());
        let digits = number.unwrap_or_default().to_be_bytes();
        Self::Long([&[REGISTER_PREFIX], &*digits].concat())
    }
}

impl Deref for RegisterKey {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Short(key) => key,
            Self::Long(key) => key,
        }
    }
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

pub(super) fn no_such_map(id: &Value) -> Fault {
    Fault::reject(format_args!("the contract's store has no map {}", Term(id)))
}

/// Where a map's entries are, and how many.
#[derive(Clone, Copy)]
pub(crate) struct StoredMap {
    pub(super) raw_id: MapId,
    pub(crate) size: i64,
}

#[derive(Clone, Copy)]
pub(super) struct TableRow {
    pub(super) id: MapId,
    pub(super) stored: StoredMap,
    pub(super) references: i64,
}

/// The table of a contract's store maps.
#[derive(Clone, Default)]
pub(super) struct MapTable {
    /// In the order of their ids.
    pub(super) rows: Vec<TableRow>,
    /// The length of the bytes from which it was read.
    pub(super) encoded_len: usize,
}

impl MapTable {
    pub(super) fn read(host: &mut dyn Host, contract: &Pubkey) -> Step<Self> {
        Self::decode(host.store_entry(contract, &TABLE_KEY).as_deref())
    }

    pub(super) fn decode(bytes: Option<&[u8]>) -> Step<Self> {
        let bytes = bytes.unwrap_or_default();
        let rows = stored::decode_table(bytes, |(id, [raw_id, references, size])| {
            let raw_id = raw_id.try_into().ok()?;
            Some(TableRow {
                id: id.try_into().ok()?,
                stored: StoredMap { raw_id, size },
                references,
            })
        });
        let invalid = || Fault::reject("the contract's store has no valid table of maps");
        Ok(Self {
            rows: rows.ok_or_else(invalid)?,
            encoded_len: bytes.len(),
        })
    }

    pub(super) fn encode(&self, buffer: &mut Vec<u8>) -> StoreEntry {
        let rows = self.rows.iter().map(|row| {
            let StoredMap { raw_id, size } = row.stored;
            (row.id.into(), [raw_id.into(), row.references, size])
        });
        buffer.clear();
        stored::encode_table(rows, buffer);
        buffer[..].into()
    }

    /// The index of the row of the map `id`.
    #[inline]
    pub(super) fn position(&self, id: &Value) -> Option<usize> {
        let id = id.as_i64()?;
        (self.rows.binary_search_by_key(&id, |row| row.id.into())).ok()
    }

    #[inline]
    pub(super) fn stored(&self, id: &Value) -> Step<StoredMap> {
        let index = self.position(id).ok_or_else(|| no_such_map(id))?;
        Ok(self.rows[index].stored)
    }

    /// The ids that a new map cannot have. Raw ids count too, as a new map's raw id is its id.
    pub(super) fn taken_ids(&self) -> impl Iterator<Item = MapId> {
        self.rows.iter().flat_map(|row| [row.id, row.stored.raw_id])
    }

    /// A bit for each of the [taken ids](Self::taken_ids) below 128.
    pub(super) fn low_ids(&self) -> u128 {
        let bit = |id| 1u128.checked_shl(id).unwrap_or(0);
        self.taken_ids().fold(0, |bits, id| bits | bit(id))
    }
}
