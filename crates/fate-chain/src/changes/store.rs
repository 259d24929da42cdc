//! The places in a contract's store.

use dashu_int::UBig;
use twinvm_fate_vm::store_keys::{MAP_PREFIX, REGISTER_PREFIX};

use crate::records::STORE;

/// A place in a contract's store.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StoreSlot {
    /// A register. Sophia keeps a contract's state in those from 1 on.
    ///
    /// Register 0 is the table of store maps. It maps the id by which a value refers to a store map
    /// to a tuple of the map's raw id, its number of references and its size.
    Register(UBig),
    /// An entry of a store map.
    MapEntry {
        /// The map's raw id, which stays the same when an update gives the map a new id.
        map: u32,
        /// The encoded key.
        key: Vec<u8>,
    },
}

impl StoreSlot {
    /// The slot whose key in the tree is a contract's address and then `key`. The entries that only
    /// mark the start of a store or of a map have none.
    pub(super) fn of(key: &[u8]) -> Option<Self> {
        match key.strip_prefix(STORE)? {
            [REGISTER_PREFIX, number @ ..] => Some(Self::Register(UBig::from_be_bytes(number))),
            [MAP_PREFIX, rest @ ..] => {
                let (map, key) = rest.split_first_chunk()?;
                (!key.is_empty()).then(|| Self::MapEntry {
                    map: u32::from_be_bytes(*map),
                    key: key.to_vec(),
                })
            }
            _ => None,
        }
    }
}
