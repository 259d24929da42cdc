//! Writing values and types.

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, Sign, UBig};

use super::{EncodeError, MAX_RECURSION, SHORT_LIMIT, SMALL_LIMIT, holds_map, object_number, tag};
use crate::{Map, Type, TypeLayer, Value, ValueView, Variant, rlp};

impl Value {
    /// The longest encoding that is written. Shared parts let a small value have a vast one.
    pub const MAX_ENCODED_LEN: usize = 1 << 26;

    /// An encoding without this byte holds no store map.
    #[doc(hidden)]
    pub const STORE_MAP_TAG: u8 = tag::STORE_MAP;

    /// The value's bytes, as in call data, results and stores.
    pub fn encode(&self) -> Result<Vec<u8>, EncodeError> {
        let mut out = Vec::with_capacity(64);
        self.encode_into(&mut out)?;
        Ok(out)
    }

    /// Appends the value's bytes to `out`. After an error, `out` ends with a part of them.
    pub fn encode_into(&self, out: &mut Vec<u8>) -> Result<(), EncodeError> {
        self.encode_watched(out, || Ok(()))
    }

    /// Appends the value's bytes to `out`, and calls `before_part` before each value inside it, so
    /// that a long encoding can be stopped. After an error, `out` ends with a part of the bytes.
    #[doc(hidden)]
    #[inline]
    pub fn encode_watched<E: From<EncodeError>>(
        &self,
        out: &mut Vec<u8>,
        mut before_part: impl FnMut() -> Result<(), E>,
    ) -> Result<(), E> {
        let end = out.len() + Self::MAX_ENCODED_LEN;
        let mut write = |part: &Self| {
            before_part()?;
            match part.as_i64() {
                Some(number) => write_small_int(out, number),
                None => write_outermost(out, part)?,
            }
            if out.len() > end {
                Err(EncodeError::TooLong.into())
            } else {
                Ok(())
            }
        };
        for_each_part(self, 0, &mut write)
    }
}

/// Visits the parts in the order of a [`Value::walk`]. Recursion is quicker than that, so it serves
/// for the outer layers.
#[inline]
fn for_each_part<E>(
    value: &Value,
    depth: usize,
    visit: &mut impl FnMut(&Value) -> Result<(), E>,
) -> Result<(), E> {
    if !value.is_compound() {
        return visit(value);
    }
    for_each_part_of_container(value, depth, visit)
}

fn for_each_part_of_container<E>(
    value: &Value,
    depth: usize,
    visit: &mut impl FnMut(&Value) -> Result<(), E>,
) -> Result<(), E> {
    if depth < MAX_RECURSION {
        if let Some(fields) = (value.as_tuple()).or(value.as_variant().map(Variant::fields)) {
            visit(value)?;
            return (fields.iter()).try_for_each(|field| for_each_part(field, depth + 1, visit));
        }
        if let Some(mut elements) = value.as_list() {
            visit(value)?;
            return elements.try_for_each(|element| for_each_part(element, depth + 1, visit));
        }
    }
    value.walk().try_for_each(visit)
}

impl Type {
    /// The type's bytes, as in signatures and oracle formats.
    pub fn encode(&self) -> Result<Vec<u8>, EncodeError> {
        let mut out = Vec::new();
        self.encode_into(&mut out)?;
        Ok(out)
    }

    pub(crate) fn encode_into(&self, out: &mut Vec<u8>) -> Result<(), EncodeError> {
        (self.layers()).try_for_each(|layer| write_type_layer(out, &layer))
    }
}

/// Writes all but the values inside `value`, which follow it in the encoding.
fn write_outermost(out: &mut Vec<u8>, value: &Value) -> Result<(), EncodeError> {
    if let Some((negative, magnitude)) = as_double_word(value) {
        out.push(if negative {
            tag::NEGATIVE_INT
        } else {
            tag::POSITIVE_INT
        });
        rlp::write_u128(out, magnitude - u128::from(SMALL_LIMIT));
        return Ok(());
    }
    match value.view() {
        ValueView::Int(number) => write_int(out, number),
        ValueView::Bool(truth) => out.push(if truth { tag::TRUE } else { tag::FALSE }),
        ValueView::Bits(number) => {
            let negative = number.sign() == Sign::Negative;
            out.push(if negative {
                tag::NEGATIVE_BITS
            } else {
                tag::POSITIVE_BITS
            });
            write_natural(out, &number.unsigned_abs());
        }
        ValueView::String(bytes) => write_string(out, bytes),
        ValueView::Bytes(bytes) => {
            out.extend([tag::OBJECT, tag::BYTES_OBJECT]);
            write_string(out, bytes);
        }
        ValueView::Address(kind, key) => {
            out.extend([tag::OBJECT, object_number(kind)]);
            rlp::write_bytes(out, key);
        }
        ValueView::Bytecode(bytes) => {
            out.push(tag::BYTECODE);
            write_small_int(out, bytes.len() as i64);
            out.extend_from_slice(bytes);
        }
        ValueView::Tuple(elements) => write_tuple_len(out, elements.len()),
        ValueView::List(elements) => {
            write_len(out, elements.count(), tag::SHORT_LIST, tag::LONG_LIST)
        }
        ValueView::Variant(variant) => write_variant(out, variant)?,
        ValueView::Map(map) => {
            check_keys(map)?;
            out.push(tag::MAP);
            write_word(out, map.len() as u64);
        }
        ValueView::StoreMap(map) if map.changes().is_empty() => {
            out.push(tag::STORE_MAP);
            match map.key().as_i64() {
                Some(id) => write_word(out, id.unsigned_abs()),
                None => write_natural(out, &map.id().unsigned_abs()),
            }
        }
        ValueView::StoreMap(_) => return Err(EncodeError::UnwrittenStoreMap),
        ValueView::Type(ty) => ty.encode_into(out)?,
        ValueView::Void => return Err(EncodeError::Void),
    }
    Ok(())
}

/// The sign and the magnitude of an integer that is too long for one word, but fits in two.
#[inline]
fn as_double_word(value: &Value) -> Option<(bool, u128)> {
    let magnitude = match *value.long_limbs()? {
        [low] => low.into(),
        [low, high] => u128::from(high) << u64::BITS | u128::from(low),
        _ => return None,
    };
    Some((value.is_negative_int()?, magnitude))
}

fn check_keys(map: &Map) -> Result<(), EncodeError> {
    let mut parts_left = Value::MAX_ENCODED_LEN;
    let mut previous: Option<&Value> = None;
    for (key, _) in map {
        // Each part takes a byte, so this bounds the two checks without refusing anything more.
        let parts = key.walk().take(parts_left + 1).count();
        parts_left = parts_left.checked_sub(parts).ok_or(EncodeError::TooLong)?;
        if holds_map(key) {
            return Err(EncodeError::MapInKey);
        }
        if previous
            .replace(key)
            .is_some_and(|previous| previous.network_cmp(key).is_none())
        {
            return Err(EncodeError::UnorderedKeys);
        }
    }
    Ok(())
}

fn write_variant(out: &mut Vec<u8>, variant: Variant<'_>) -> Result<(), EncodeError> {
    out.push(tag::VARIANT);
    let arity_of = |arity| u8::try_from(arity).map_err(|_| EncodeError::BadArity);
    match variant.arities().next() {
        Some(only) if variant.constructors() == 1 => rlp::write_bytes(out, &[arity_of(only)?]),
        _ => {
            rlp::write_string_header(out, variant.constructors());
            for arity in variant.arities() {
                out.push(arity_of(arity)?);
            }
        }
    }
    // The network keeps only the low byte of a larger tag.
    out.push(variant.tag() as u8);
    write_tuple_len(out, variant.fields().len());
    Ok(())
}

#[inline]
pub(super) fn write_small_int(out: &mut Vec<u8>, number: i64) {
    match number.unsigned_abs().checked_sub(SMALL_LIMIT.into()) {
        Some(excess) => {
            out.push(if number < 0 {
                tag::NEGATIVE_INT
            } else {
                tag::POSITIVE_INT
            });
            write_word(out, excess);
        }
        None => {
            let sign = if number < 0 { tag::SMALL_NEGATIVE } else { 0 };
            out.push(sign | (number.unsigned_abs() as u8) << 1);
        }
    }
}

fn write_int(out: &mut Vec<u8>, number: IBig) {
    if let Ok(small) = i64::try_from(&number) {
        return write_small_int(out, small);
    }
    out.push(if number.sign() == Sign::Negative {
        tag::NEGATIVE_INT
    } else {
        tag::POSITIVE_INT
    });
    write_natural(out, &(number.unsigned_abs() - SMALL_LIMIT));
}

fn write_string(out: &mut Vec<u8>, bytes: &[u8]) {
    match bytes.len().checked_sub(SMALL_LIMIT.into()) {
        Some(excess) => {
            out.push(tag::LONG_STRING);
            write_small_int(out, excess as i64);
        }
        None if bytes.is_empty() => out.push(tag::EMPTY_STRING),
        None => out.push((bytes.len() as u8) << 2 | tag::SHORT_STRING),
    }
    out.extend_from_slice(bytes);
}

#[inline]
pub(super) fn write_tuple_len(out: &mut Vec<u8>, len: usize) {
    match len {
        0 => out.push(tag::UNIT),
        _ => write_len(out, len, tag::SHORT_TUPLE, tag::LONG_TUPLE),
    }
}

#[inline]
fn write_len(out: &mut Vec<u8>, len: usize, short_tag: u8, long_tag: u8) {
    match len.checked_sub(SHORT_LIMIT.into()) {
        Some(excess) => {
            out.push(long_tag);
            write_word(out, excess as u64);
        }
        None => out.push((len as u8) << 4 | short_tag),
    }
}

pub(crate) fn write_type_layer(
    out: &mut Vec<u8>,
    layer: &TypeLayer<'_>,
) -> Result<(), EncodeError> {
    let count = || u8::try_from(layer.parts()).map_err(|_| EncodeError::TypeTooWide);
    match layer {
        TypeLayer::List => out.push(tag::LIST_TYPE),
        TypeLayer::Map => out.push(tag::MAP_TYPE),
        TypeLayer::Tuple(_) => out.extend([tag::TUPLE_TYPE, count()?]),
        TypeLayer::Variant(_) => out.extend([tag::VARIANT_TYPE, count()?]),
        TypeLayer::Leaf(leaf) => match &**leaf {
            Type::Int => out.push(tag::INT_TYPE),
            Type::Bool => out.push(tag::BOOL_TYPE),
            Type::Bits => out.push(tag::BITS_TYPE),
            Type::String => out.push(tag::STRING_TYPE),
            Type::Bytecode => out.push(tag::BYTECODE_TYPE),
            Type::Any => out.push(tag::ANY_TYPE),
            Type::Var(number) => out.extend([tag::VAR_TYPE, *number]),
            Type::Address(kind) => out.extend([tag::OBJECT_TYPE, object_number(*kind)]),
            Type::Bytes(len) => {
                out.push(tag::BYTES_TYPE);
                write_int(out, len.clone().map_or(IBig::NEG_ONE, IBig::from));
            }
            Type::List(_) | Type::Map(..) | Type::Tuple(_) | Type::Variant(_) | Type::Deep(_) => {
                unreachable!("a leaf has no parts")
            }
        },
    }
    Ok(())
}

pub(crate) fn write_tuple_type(out: &mut Vec<u8>, parts: &[Type]) -> Result<(), EncodeError> {
    write_type_layer(out, &TypeLayer::Tuple(parts.len()))?;
    parts.iter().try_for_each(|part| part.encode_into(out))
}

fn write_natural(out: &mut Vec<u8>, number: &UBig) {
    match u64::try_from(number) {
        Ok(word) => write_word(out, word),
        Err(_) => rlp::write_bytes(out, &number.to_be_bytes()),
    }
}

#[inline]
pub(super) fn write_word(out: &mut Vec<u8>, word: u64) {
    rlp::write_u64(out, word);
}
