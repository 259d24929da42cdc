//! How the compiler logs an event: the hash of the constructor's name and each argument that fits
//! in a word are topics, and the one string or long byte array is the data.

use dashu_int::{IBig, UBig};

use super::InterfaceError;
use super::types::{Constructor, Shape, arities};
use crate::text::excerpt;
use crate::{Value, ValueView};

const WORD_BYTES: usize = 32;

type Topic = [u8; WORD_BYTES];

/// The event of `event_type` that a log entry stands for, if any.
pub(super) fn from_log(event_type: &Shape, topics: &[Topic], data: &[u8]) -> Option<Value> {
    let Shape::Variant(_, constructors) = event_type else {
        return None;
    };
    let (first, indexed) = topics.split_first()?;
    let tag = constructors
        .iter()
        .position(|constructor| name_topic(constructor) == *first)?;
    let mut indexed = indexed.iter();
    let field = |shape: &Shape| match shape {
        Shape::String => Some(Value::string(data)),
        _ if is_data(shape) => Some(Value::bytes(data)),
        _ => from_topic(shape, indexed.next()?),
    };
    let fields: Vec<_> = constructors[tag]
        .fields
        .iter()
        .map(field)
        .collect::<Option<_>>()?;
    let event = Value::variant(&arities(constructors)?, tag.try_into().ok()?, fields);
    event.filter(|_| indexed.next().is_none())
}

/// The topics and data of `event`, a value of `event_type`.
pub(super) fn to_log(
    event_type: &Shape,
    event: &Value,
) -> Result<(Vec<Topic>, Vec<u8>), InterfaceError> {
    let (Shape::Variant(_, constructors), Some(event)) = (event_type, event.as_variant()) else {
        return Err(InterfaceError::Aci(
            "its event type is not a datatype".to_owned(),
        ));
    };
    let constructor = &constructors[event.tag()];
    let (mut topics, mut data) = (vec![name_topic(constructor)], Vec::new());
    for (shape, field) in constructor.fields.iter().zip(event.fields()) {
        match field.view() {
            ValueView::String(bytes) | ValueView::Bytes(bytes) if is_data(shape) => {
                data = bytes.to_vec()
            }
            _ => topics.push(to_topic(field).ok_or_else(|| InterfaceError::Mismatch {
                expected: format!("{} that fits an unsigned 256-bit topic", excerpt(shape)),
                found: excerpt(field),
            })?),
        }
    }
    Ok((topics, data))
}

fn is_data(shape: &Shape) -> bool {
    match shape {
        Shape::Bytes(size) => size.is_none_or(|size| size > WORD_BYTES),
        _ => matches!(shape, Shape::String | Shape::Signature),
    }
}

fn name_topic(constructor: &Constructor) -> Topic {
    let name = constructor.name.as_deref().unwrap_or_default();
    let hash = blake2b_simd::Params::new()
        .hash_length(WORD_BYTES)
        .hash(name.as_bytes());
    std::array::from_fn(|index| hash.as_bytes()[index])
}

fn from_topic(shape: &Shape, topic: &Topic) -> Option<Value> {
    let number = IBig::from(UBig::from_be_bytes(topic));
    Some(match shape {
        Shape::Int | Shape::Char => number.into(),
        Shape::Bits => Value::bits(number),
        Shape::Bool => (!number.is_zero()).into(),
        Shape::Address(kind) => Value::address(*kind, topic),
        Shape::Bytes(Some(size)) => Value::bytes(&topic[WORD_BYTES.checked_sub(*size)?..]),
        _ => return None,
    })
}

fn to_topic(value: &Value) -> Option<Topic> {
    let bytes = match value.view() {
        ValueView::Int(number) | ValueView::Bits(number) => {
            UBig::try_from(number).ok()?.to_be_bytes()
        }
        ValueView::Bool(truth) => [truth.into()].into(),
        ValueView::Address(_, bytes) | ValueView::Bytes(bytes) => bytes.into(),
        _ => return None,
    };
    let mut topic = [0; WORD_BYTES];
    topic[WORD_BYTES.checked_sub(bytes.len())?..].copy_from_slice(&bytes);
    Some(topic)
}
