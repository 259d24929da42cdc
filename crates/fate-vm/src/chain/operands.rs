//! Checks and conversions between the chain's types and a contract's values.

use dashu_int::{IBig, UBig};
use twinvm_fate_bytecode::{AddressKind, Value, Variant};

use crate::fault::{Fault, Step};
use crate::host::{HostError, Pubkey};

/// Sophia's `Chain.ttl`.
pub(super) enum Ttl<T> {
    Relative(T),
    Fixed(T),
}

const TTL_ARITIES: &[u8] = &[1, 1];

impl<'a> Ttl<&'a Value> {
    pub fn of(value: &'a Value) -> Option<Self> {
        match constructor(value, TTL_ARITIES)? {
            (0, [blocks]) => Some(Self::Relative(blocks)),
            (1, [height]) => Some(Self::Fixed(height)),
            _ => None,
        }
    }

    /// The ttl in `value`, if it holds an integer.
    pub fn of_int(value: &'a Value) -> Option<Ttl<IBig>> {
        match Self::of(value)? {
            Self::Relative(blocks) => blocks.to_int().map(Ttl::Relative),
            Self::Fixed(height) => height.to_int().map(Ttl::Fixed),
        }
    }
}

pub(super) fn fixed_ttl(height: u64) -> Value {
    variant(TTL_ARITIES, 1, [height.into()])
}

/// The tag and the fields of `value`, if it is of a variant type with exactly these arities.
pub(super) fn constructor<'a>(value: &'a Value, arities: &[u8]) -> Option<(usize, &'a [Value])> {
    let expected = || arities.iter().map(|&arity| i64::from(arity));
    let found =
        (value.as_variant()).filter(|found: &Variant<'_>| found.arities().eq(expected()))?;
    Some((found.tag(), found.fields()))
}

pub(super) fn variant<const N: usize>(arities: &[u8], tag: u8, fields: [Value; N]) -> Value {
    Value::variant(arities, tag, fields).expect("the fields fit the constructor")
}

pub(super) fn account_value(key: &[u8]) -> Value {
    Value::address(AddressKind::Account, key)
}

fn typed<T>(found: Option<T>, value: &Value, type_name: &str) -> Step<T> {
    found.ok_or_else(|| Fault::wrong_type(value, type_name))
}

pub(super) fn int(value: &Value) -> Step<IBig> {
    typed(value.to_int(), value, "integer")
}

pub(super) fn string(value: &Value) -> Step<&[u8]> {
    typed(value.as_string(), value, "string")
}

pub(super) fn account(value: &Value) -> Step<&[u8]> {
    typed(value.as_address(AddressKind::Account), value, "address")
}

pub(super) fn oracle(value: &Value) -> Step<&[u8]> {
    typed(value.as_address(AddressKind::Oracle), value, "oracle")
}

pub(super) fn query_id(value: &Value) -> Step<&[u8]> {
    let id = value.as_address(AddressKind::OracleQuery);
    typed(id, value, "oracle_query")
}

pub(super) fn hash(value: &Value) -> Step<&[u8; 32]> {
    typed(value.as_bytes().and_then(key), value, "bytes32")
}

pub(super) fn signature(value: &Value) -> Step<&[u8; 64]> {
    let bytes = value.as_bytes().and_then(|bytes| bytes.try_into().ok());
    typed(bytes, value, "bytes64")
}

pub(super) fn any_variant(value: &Value, type_name: &str) -> Step {
    typed(value.as_variant().map(drop), value, type_name)
}

/// An address can be of any length, but the chain holds only those of 32 bytes.
pub(super) fn key(address: &[u8]) -> Option<&Pubkey> {
    address.try_into().ok()
}

/// An address that is about to be written to the chain.
pub(super) fn exact(address: &[u8]) -> Step<&Pubkey> {
    key(address).ok_or_else(|| Fault::reject("an address does not have 32 bytes"))
}

/// A number that the node throws on if it is negative.
pub(super) fn amount(number: IBig, what: &str) -> Step<UBig> {
    UBig::try_from(number).map_err(|_| Fault::reject(format!("{what} is negative")))
}

/// A number of blocks or a height. No gas or term reaches the bound.
pub(super) fn saturating(number: &UBig) -> u64 {
    number.try_into().unwrap_or(u64::MAX)
}

/// Turns the chain's refusal into the fault of the instruction `op`.
pub(super) fn refusal(op: &'static str) -> impl Fn(HostError) -> Fault {
    move |error| match error {
        HostError::Refused(rule) => Fault::primop(op, rule),
        HostError::Invalid(why) => Fault::reject(why),
    }
}
