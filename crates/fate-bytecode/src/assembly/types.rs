//! Reading types, which are written as Erlang terms: `{map, address, {list, integer}}`.

use std::borrow::Cow;

use crate::text::{Cursor, Parsed};
use crate::{AddressKind, EncodeError, Type, TypeLayer};

/// The most parts that a tuple or variant type, or a signature, can encode.
const MAX_PARTS: usize = u8::MAX as usize;
const HASH_BYTES: u8 = 32;
const SIGNATURE_BYTES: u8 = 64;

pub(super) fn parse(cursor: &mut Cursor<'_>) -> Parsed<Type> {
    finish(cursor, Vec::new(), Vec::new())
}

/// A function's argument types, after the opening parenthesis.
pub(super) fn arguments(cursor: &mut Cursor<'_>) -> Parsed<Vec<Type>> {
    // They are encoded as the parts of a tuple type.
    let signature = Open::new(0, cursor, ")");
    match finish(cursor, vec![TypeLayer::Tuple(0)], vec![signature])? {
        Type::Tuple(args) => Ok(args),
        _ => unreachable!("the first layer is a tuple"),
    }
}

/// A type whose parts are being read.
struct Open {
    /// The place of its layer among those read so far.
    index: usize,
    start: usize,
    parts: usize,
    /// What ends its parts, if it is a tuple or a variant.
    close: &'static str,
}

impl Open {
    fn new(index: usize, cursor: &Cursor<'_>, close: &'static str) -> Self {
        Self {
            index,
            start: cursor.offset(),
            parts: 0,
            close,
        }
    }

    /// Reads up to the next part, or else past the end of the type. Returns whether it ended.
    fn ends(&mut self, cursor: &mut Cursor<'_>, layer: &mut TypeLayer<'_>) -> Parsed<bool> {
        let has_ended = if let TypeLayer::Tuple(count) | TypeLayer::Variant(count) = layer {
            *count = self.parts;
            if self.parts > MAX_PARTS {
                return Err(cursor.error_at(self.start, EncodeError::TypeTooWide));
            }
            if self.parts > 0 {
                cursor.comma_before(self.close)?;
            }
            cursor.eat(self.close)
        } else {
            if (1..layer.parts()).contains(&self.parts) {
                cursor.expect(",")?;
            }
            self.parts == layer.parts()
        };
        if has_ended && self.close != ")" {
            cursor.expect("}")?;
        }
        self.parts += 1;
        Ok(has_ended)
    }
}

/// Reads the rest of a type, of which `layers` have been read and `open` have not ended.
fn finish(
    cursor: &mut Cursor<'_>,
    mut layers: Vec<TypeLayer<'static>>,
    mut open: Vec<Open>,
) -> Parsed<Type> {
    loop {
        while let Some(innermost) = open.last_mut()
            && innermost.ends(cursor, &mut layers[innermost.index])?
        {
            open.pop();
        }
        if open.is_empty() && !layers.is_empty() {
            let mut layers = layers.into_iter();
            return Type::from_layers(|| layers.next().ok_or_else(|| cursor.expected("a type")));
        }
        let layer = if cursor.eat("{") {
            let layer = compound(cursor)?;
            open.push(Open::new(layers.len(), cursor, "]"));
            layer
        } else {
            TypeLayer::Leaf(Cow::Owned(simple(cursor)?))
        };
        layers.push(layer);
    }
}

/// Reads what lies between an opening brace and the first part.
fn compound(cursor: &mut Cursor<'_>) -> Parsed<TypeLayer<'static>> {
    let (start, name) = (cursor.offset(), cursor.word());
    cursor.expect(",")?;
    let leaf = |ty| TypeLayer::Leaf(Cow::Owned(ty));
    Ok(match name {
        "list" => TypeLayer::List,
        "map" => TypeLayer::Map,
        "tuple" => cursor.expect("[").map(|_| TypeLayer::Tuple(0))?,
        "variant" => cursor.expect("[").map(|_| TypeLayer::Variant(0))?,
        "bytes" if cursor.eat_word("any") => leaf(Type::Bytes(None)),
        "bytes" => leaf(Type::Bytes(Some(cursor.small("the length")?))),
        "tvar" => leaf(Type::Var(cursor.small("the type variable")?)),
        _ => {
            return Err(cursor.error_at(start, "expected list, map, tuple, variant, bytes or tvar"));
        }
    })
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
