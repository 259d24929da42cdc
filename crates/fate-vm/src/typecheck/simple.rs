//! Quick checks for shallow types that have no variables, which most signatures are made of.
//!
//! They only ever accept. When one says no, the full check decides.

use twinvm_fate_bytecode::{AddressKind, Type, Value, Variant};

/// These checks recurse, but no deeper than this.
const MAX_DEPTH: usize = 12;

/// Whether `value` certainly has the type `ty`.
pub(super) fn has_type(value: &Value, ty: &Type, depth: usize) -> bool {
    let inner = |value, ty| depth < MAX_DEPTH && has_type(value, ty, depth + 1);
    let all = |values: &[Value], types: &[Type]| {
        let fits = |(value, ty)| has_type(value, ty, depth + 1);
        values.len() == types.len() && depth < MAX_DEPTH && values.iter().zip(types).all(fits)
    };
    match ty {
        Type::Int => value.is_int(),
        Type::Bool => value.as_bool().is_some(),
        Type::String => value.as_string().is_some(),
        Type::Bytes(Some(len)) => {
            (value.as_bytes()).is_some_and(|bytes| usize::try_from(len) == Ok(bytes.len()))
        }
        Type::Address(kind) => *kind != AddressKind::Channel && value.as_address(*kind).is_some(),
        Type::List(element) => {
            (value.as_list()).is_some_and(|mut list| list.all(|value| inner(value, element)))
        }
        Type::Map(keys, values) => value.as_map().is_some_and(|map| {
            (map.iter()).all(|(key, value)| inner(key, keys) && inner(value, values))
        }),
        Type::Tuple(types) => value.as_tuple().is_some_and(|values| all(values, types)),
        Type::Variant(constructors) => value.as_variant().is_some_and(|variant| {
            let chosen = constructors.get(variant.tag());
            has_arities(variant, constructors)
                && matches!(chosen, Some(Type::Tuple(types)) if all(variant.fields(), types))
        }),
        _ => false,
    }
}

fn has_arities(variant: Variant<'_>, constructors: &[Type]) -> bool {
    let agrees = |(arity, ty): (i64, &Type)| matches!(ty, Type::Tuple(fields) if fields.len() as i64 == arity);
    variant.constructors() == constructors.len() && variant.arities().zip(constructors).all(agrees)
}

/// Whether two types are certainly the same, and have no variables.
pub(super) fn is_same(one: &Type, other: &Type, depth: usize) -> bool {
    let inner = |one, other| depth < MAX_DEPTH && is_same(one, other, depth + 1);
    match (one, other) {
        (Type::List(one), Type::List(other)) => inner(one, other),
        (Type::Map(key, value), Type::Map(other_key, other_value)) => {
            inner(key, other_key) && inner(value, other_value)
        }
        (Type::Tuple(one), Type::Tuple(other)) | (Type::Variant(one), Type::Variant(other)) => {
            depth < MAX_DEPTH && are_same(one, other, depth + 1)
        }
        (Type::Int | Type::Bool | Type::String | Type::Bytes(_) | Type::Address(_), _) => {
            one == other
        }
        _ => false,
    }
}

pub(super) fn are_same(ones: &[Type], others: &[Type], depth: usize) -> bool {
    let is_pair = |(one, other)| is_same(one, other, depth);
    ones.len() == others.len() && ones.iter().zip(others).all(is_pair)
}
