//! Byte arrays, and conversions between them, integers, strings and addresses.

use dashu_int::ops::UnsignedAbs;
use twinvm_fate_bytecode::{AddressKind, Opcode, Prefix, UBig, Value};

use super::strings::write_new;
use super::{TUPLE_CELLS, as_index, byte_cells, unary};
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;

const PAIR_CELLS: i64 = 2 + TUPLE_CELLS;

/// The instructions that make a new string or byte array of one operand.
pub(super) fn convert(m: &mut Machine<'_>, opcode: Opcode, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    let key = value.as_address(AddressKind::Account);
    let (name, converted) = match opcode {
        Opcode::IntToStr => ("int_to_str", decimal(&value)),
        Opcode::AddrToStr => (
            "addr_to_str",
            key.map(|key| Value::string(Prefix::Account.encode(key))),
        ),
        Opcode::BytesToStr => ("bytes_to_str", value.as_bytes().map(hexadecimal)),
        Opcode::StrToBytes => ("str_to_bytes", value.as_string().map(Value::bytes)),
        _ => ("addr_to_bytes", key.map(Value::bytes)),
    };
    write_new(
        m,
        operands[0],
        converted.ok_or_else(|| Fault::bad_arguments(name, &[&value]))?,
    )
}

#[inline(never)]
pub(crate) fn decimal(value: &Value) -> Option<Value> {
    Some(match value.as_i64() {
        Some(small) => Value::string(itoa::Buffer::new().format(small)),
        None => Value::string(value.to_int()?.to_string()),
    })
}

fn hexadecimal(bytes: &[u8]) -> Value {
    Value::string(hex::encode_upper(bytes))
}

pub(super) fn cast_address(m: &mut Machine<'_>, opcode: Opcode, operands: &[Operand]) -> Step {
    let (name, from, to) = match opcode {
        Opcode::ContractToAddress => (
            "contract_to_address",
            AddressKind::Contract,
            AddressKind::Account,
        ),
        _ => (
            "address_to_contract",
            AddressKind::Account,
            AddressKind::Contract,
        ),
    };
    unary(m, operands, name, |address| address.cast_address(from, to))
}

pub(super) fn int_to_address(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    if !value.is_int() {
        return Err(Fault::bad_arguments("int_to_addr", &[&value]));
    }
    Err(Fault::error("Error: operation 'INT_TO_ADDR' is disabled"))
}

pub(super) fn to_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    unary(m, operands, "bytes_to_int", |bytes| {
        Some(UBig::from_be_bytes(bytes.as_bytes()?).into())
    })
}

/// The lowest bytes of the two's complement. The node makes them before it charges, so it throws
/// on a length that no machine has room for.
pub(super) fn from_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const MAX_LEN: usize = u32::MAX as usize;
    let [value, size] = m.read_all(&operands[1..])?;
    let refused = || Fault::bad_arguments("int_to_bytes", &[&value, &size]);
    let number = value
        .to_int()
        .filter(|_| size.is_int())
        .ok_or_else(refused)?;
    let len = as_index(&size)
        .filter(|&len| len <= MAX_LEN)
        .ok_or_else(|| refused().thrown())?;
    m.charge_cells(byte_cells(len) + 1)?;
    let is_negative = number < 0.into();
    let mut bytes = if is_negative { !number } else { number }
        .unsigned_abs()
        .to_le_bytes()
        .into_vec();
    bytes.resize(len, 0);
    bytes.reverse();
    if is_negative {
        bytes.iter_mut().for_each(|byte| *byte = !*byte);
    }
    m.write(operands[0], Value::bytes(bytes))
}

pub(super) fn concat(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [first, second] = m.read_all(&operands[1..])?;
    let parts = first.as_bytes().zip(second.as_bytes());
    let (a, b) = parts.ok_or_else(|| Fault::bad_arguments("bytes_concat", &[&first, &second]))?;
    let joined = [a, b].concat();
    m.charge_then_write(operands[0], Value::bytes(&joined), byte_cells(joined.len()))
}

pub(super) fn size(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    let bytes = value
        .as_bytes()
        .ok_or_else(|| Fault::bad_arguments("bytes_size", &[&value]))?;
    m.charge_then_write(operands[0], bytes.len().into(), 1)
}

/// The pair of the first `at` bytes of `value` and the rest.
fn halves(value: &Value, at: usize) -> Option<Value> {
    let len = value.as_bytes()?.len();
    Some(Value::tuple_from(&mut [
        value.byte_range(0..at)?,
        value.byte_range(at..len)?,
    ]))
}

pub(super) fn split(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [value, len] = m.read_all(&operands[1..])?;
    let pair = as_index(&len).and_then(|at| halves(&value, at));
    let pair = pair.ok_or_else(|| Fault::bad_arguments("bytes_split", &[&value, &len]))?;
    m.write_then_charge(operands[0], pair, PAIR_CELLS)
}

fn expect_bytes_and_int<'a>(name: &str, value: &'a Value, number: &Value) -> Step<&'a [u8]> {
    value
        .as_bytes()
        .filter(|_| number.is_int())
        .ok_or_else(|| Fault::bad_arguments(name, &[value, number]))
}

pub(super) fn split_any(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [value, len] = m.read_all(&operands[1..])?;
    let bytes = expect_bytes_and_int("bytes_split_any", &value, &len)?;
    let at = len.as_i64().map(|len| {
        if len > 0 {
            len
        } else {
            bytes.len() as i64 + len
        }
    });
    let at = at
        .and_then(|at| usize::try_from(at).ok())
        .filter(|&at| at <= bytes.len());
    if let Some(at) = at {
        m.charge_cells(byte_cells(at) + byte_cells(bytes.len() - at))?;
        m.charge_cells(PAIR_CELLS)?;
    }
    m.write(
        operands[0],
        Value::option(at.and_then(|at| halves(&value, at))),
    )
}

pub(super) fn to_fixed_size(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [value, len] = m.read_all(&operands[1..])?;
    let fits =
        as_index(&len) == Some(expect_bytes_and_int("bytes_to_fixed_size", &value, &len)?.len());
    m.write(operands[0], Value::option(fits.then_some(value)))
}
