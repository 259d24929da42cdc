//! How the compiler keeps a contract's state: records and tuples are flattened, and each of their
//! other parts has a store register, numbered from 1.

use std::ops::RangeFrom;

use super::types::{Shape, record_value};
use crate::{Map, Value};

/// The state of type `shape` that `registers` hold, if they hold all its parts.
pub(super) fn from_registers(shape: &Shape, registers: &Map) -> Option<Value> {
    gather(shape, registers, &mut (1..))
}

fn gather(shape: &Shape, registers: &Map, numbers: &mut RangeFrom<i64>) -> Option<Value> {
    let parts: Vec<_> = match shape {
        Shape::Tuple(parts) => parts.iter().collect(),
        Shape::Record(_, fields) => fields.iter().map(|(_, shape)| shape).collect(),
        _ => return registers.get(&numbers.next()?.into()).cloned(),
    };
    let values = parts
        .into_iter()
        .map(|part| gather(part, registers, numbers));
    values.collect::<Option<_>>().map(record_value)
}
