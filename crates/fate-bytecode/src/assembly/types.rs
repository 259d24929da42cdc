//! Reading types, which are written as Erlang terms: `{map, address, {list, integer}}`.

use crate::text::{Cursor, Parsed};
use crate::{AddressKind, EncodeError, Type};

/// The most parts that a tuple or variant type, or a signature, can encode.
const MAX_PARTS: usize = u8::MAX as usize;
const HASH_BYTES: u8 = 32;
const SIGNATURE_BYTES: u8 = 64;

pub(super) fn parse(cursor: &mut Cursor<'_>) -> Parsed<Type> {
    nested(cursor, 1)
}

/// A function's argument types, after the opening parenthesis.
pub(super) fn arguments(cursor: &mut Cursor<'_>) -> Parsed<Vec<Type>> {
    // They are encoded as the parts of a tuple type.
    parts(cursor, ")", 2)
}

fn nested(cursor: &mut Cursor<'_>, depth: usize) -> Parsed<Type> {
    if depth > Type::MAX_DEPTH {
        return Err(cursor.error(EncodeError::TypeTooDeep));
    }
    if !cursor.eat("{") {
        return simple(cursor);
    }
    let ty = compound(cursor, depth + 1)?;
    cursor.expect("}")?;
    Ok(ty)
}

fn compound(cursor: &mut Cursor<'_>, depth: usize) -> Parsed<Type> {
    let (start, name) = (cursor.offset(), cursor.word());
    cursor.expect(",")?;
    Ok(match name {
        "list" => Type::List(nested(cursor, depth)?.into()),
        "map" => {
            let key = nested(cursor, depth)?;
            cursor.expect(",")?;
            Type::Map(key.into(), nested(cursor, depth)?.into())
        }
        "tuple" | "variant" => {
            cursor.expect("[")?;
            let build = if name == "tuple" {
                Type::Tuple
            } else {
                Type::Variant
            };
            build(parts(cursor, "]", depth)?)
        }
        "bytes" if cursor.eat_word("any") => Type::Bytes(None),
        "bytes" => Type::Bytes(Some(cursor.small("the length")?)),
        "tvar" => Type::Var(cursor.small("the type variable")?),
        _ => {
            return Err(cursor.error_at(start, "expected list, map, tuple, variant, bytes or tvar"));
        }
    })
}

fn parts(cursor: &mut Cursor<'_>, close: &str, depth: usize) -> Parsed<Vec<Type>> {
    let start = cursor.offset();
    let parts = cursor.items(close, |cursor| nested(cursor, depth))?;
    if parts.len() > MAX_PARTS {
        return Err(cursor.error_at(start, EncodeError::TypeTooWide));
    }
    Ok(parts)
}

fn simple(cursor: &mut Cursor<'_>) -> Parsed<Type> {
    let ty = match cursor.peek_word() {
        "integer" => Type::Int,
        "boolean" => Type::Bool,
        "bits" => Type::Bits,
        "string" => Type::String,
        "hash" => Type::Bytes(Some(HASH_BYTES.into())),
        "signature" => Type::Bytes(Some(SIGNATURE_BYTES.into())),
        "address" => Type::Address(AddressKind::Account),
        "channel" => Type::Address(AddressKind::Channel),
        "contract" => Type::Address(AddressKind::Contract),
        "oracle" => Type::Address(AddressKind::Oracle),
        "oracle_query" => Type::Address(AddressKind::OracleQuery),
        "contract_bytearray" => Type::Bytecode,
        "any" => Type::Any,
        _ => return Err(cursor.expected("a type such as `integer` or `{list, string}`")),
    };
    cursor.word();
    Ok(ty)
}
