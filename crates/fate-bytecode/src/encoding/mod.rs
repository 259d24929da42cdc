//! The byte encoding of values and types.

mod decode;
mod encode;
mod error;
mod reader;
pub mod stored;

pub(crate) use encode::{write_tuple_type, write_type_layer};
pub(crate) use error::Problem;
pub use error::{DecodeError, EncodeError};
pub(crate) use reader::Reader;

use crate::AddressKind;

/// The first byte of each kind of value.
mod tag {
    /// In the lowest two bits; the rest is the length.
    pub const SHORT_STRING: u8 = 0b01;
    /// In the lowest four bits; the rest is the length.
    pub const SHORT_LIST: u8 = 0x03;
    /// In the lowest four bits; the rest is the length.
    pub const SHORT_TUPLE: u8 = 0x0b;
    /// The lowest four bits of every type.
    pub const TYPE: u8 = 0x07;
    /// The sign of an integer that has the lowest bit clear and its magnitude in between.
    pub const SMALL_NEGATIVE: u8 = 0x80;

    pub const LONG_STRING: u8 = 0x01;
    pub const LONG_TUPLE: u8 = 0x0b;
    pub const LONG_LIST: u8 = 0x1f;
    pub const MAP: u8 = 0x2f;
    pub const UNIT: u8 = 0x3f;
    pub const POSITIVE_BITS: u8 = 0x4f;
    pub const EMPTY_STRING: u8 = 0x5f;
    pub const POSITIVE_INT: u8 = 0x6f;
    pub const FALSE: u8 = 0x7f;
    pub const BYTECODE: u8 = 0x8f;
    pub const OBJECT: u8 = 0x9f;
    pub const VARIANT: u8 = 0xaf;
    pub const STORE_MAP: u8 = 0xbf;
    pub const NEGATIVE_BITS: u8 = 0xcf;
    pub const NEGATIVE_INT: u8 = 0xef;
    pub const TRUE: u8 = 0xff;

    pub const INT_TYPE: u8 = 0x07;
    pub const BOOL_TYPE: u8 = 0x17;
    pub const LIST_TYPE: u8 = 0x27;
    pub const TUPLE_TYPE: u8 = 0x37;
    pub const OBJECT_TYPE: u8 = 0x47;
    pub const BITS_TYPE: u8 = 0x57;
    pub const MAP_TYPE: u8 = 0x67;
    pub const STRING_TYPE: u8 = 0x77;
    pub const VARIANT_TYPE: u8 = 0x87;
    pub const BYTES_TYPE: u8 = 0x97;
    pub const BYTECODE_TYPE: u8 = 0xa7;
    pub const VAR_TYPE: u8 = 0xe7;
    pub const ANY_TYPE: u8 = 0xf7;

    /// After `OBJECT`, for a byte array; the other numbers are kinds of address.
    pub const BYTES_OBJECT: u8 = 1;
}

/// Magnitudes and string lengths below this fit in the tag, and are subtracted from longer ones.
const SMALL_LIMIT: u8 = 64;
/// The same for the lengths of lists and tuples.
const SHORT_LIMIT: u8 = 16;

/// How many layers of a value are handled by recursion. Deeper ones use a stack on the heap.
const MAX_RECURSION: usize = 6;

const OBJECT_KINDS: [(u8, AddressKind); 5] = [
    (0, AddressKind::Account),
    (5, AddressKind::Channel),
    (2, AddressKind::Contract),
    (3, AddressKind::Oracle),
    (4, AddressKind::OracleQuery),
];

fn object_number(kind: AddressKind) -> u8 {
    OBJECT_KINDS[kind as usize].0
}

fn object_kind(number: u8) -> Option<AddressKind> {
    OBJECT_KINDS
        .iter()
        .find(|(known, _)| *known == number)
        .map(|(_, kind)| *kind)
}

/// Whether a map is somewhere inside `key`.
fn holds_map(key: &crate::Value) -> bool {
    let is_map = |part: &crate::Value| part.as_map().is_some() || part.as_store_map().is_some();
    key.is_compound() && key.walk().any(is_map)
}
