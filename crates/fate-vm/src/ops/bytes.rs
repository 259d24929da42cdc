//! Byte arrays, and conversions between them, integers, strings and addresses.

use dashu_int::Sign;
use dashu_int::ops::UnsignedAbs;
use twinvm_fate_bytecode::{AddressKind, IBig, Prefix, UBig, Value};
use twinvm_fate_crypto::sha256;

use super::integers::{bit_len, check_bits};
use super::long::{PIECE_BITS, Piecewise};
use super::strings::{new_cells, write_new};
use super::{TUPLE_CELLS, as_index, byte_cells, unary};
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::limits::{Limits, check_len, check_text_len};
use crate::machine::Machine;
use crate::program::Operand;

const PAIR_CELLS: i64 = 2 + TUPLE_CELLS;

pub(crate) fn int_to_string(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let digits = match value.as_i64() {
        Some(small) => decimal(small),
        None => {
            let refused = || Fault::bad_arguments("int_to_str", &[&value]);
            long_decimal(value.to_int().ok_or_else(refused)?, &m.limits)?
        }
    };
    write_new(m, destination, digits)
}

#[inline(never)]
pub(crate) fn decimal(number: i64) -> Value {
    Value::string(itoa::Buffer::new().format(number))
}

fn long_decimal(number: IBig, limits: &Limits) -> Step<Value> {
    if bit_len(&number) <= PIECE_BITS {
        return Ok(Value::string(number.to_string()));
    }
    check_bits(bit_len(&number))?;
    let (sign, magnitude) = number.into_parts();
    let digits = Piecewise::new(limits).digits(magnitude, b"0123456789")?;
    let sign = if sign == Sign::Negative { "-" } else { "" };
    Ok(Value::joined_string(sign.as_bytes(), &digits))
}

pub(crate) fn address_to_string(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, address] = fixed(operands);
    let address = m.read(address)?;
    let key = address.as_address(AddressKind::Account);
    let key = key.ok_or_else(|| Fault::bad_arguments("addr_to_str", &[&address]))?;
    let text = if key.len() <= PIECE_BITS / 8 {
        Value::string(Prefix::Account.encode(key))
    } else {
        long_address_text(key, &m.limits)?
    };
    write_new(m, destination, text)
}

/// What [`Prefix::encode`] gives for an account, made in pieces. An address can have any length.
fn long_address_text(key: &[u8], limits: &Limits) -> Step<Value> {
    const BASE_58: &[u8] = b"123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";
    const CHECKSUM_BYTES: usize = 4;
    check_text_len(key.len())?;
    let checked = [key, &sha256(&sha256(key))[..CHECKSUM_BYTES]].concat();
    let zeros = checked.iter().take_while(|&&byte| byte == 0).count();
    let start = format!("{}_{}", Prefix::Account.as_str(), "1".repeat(zeros));
    let digits = Piecewise::new(limits).digits(UBig::from_be_bytes(&checked), BASE_58)?;
    Ok(Value::joined_string(start.as_bytes(), &digits))
}

pub(crate) fn to_string(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const PIECE_BYTES: usize = 1 << 16;
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let bytes = value.as_bytes();
    let bytes = bytes.ok_or_else(|| Fault::bad_arguments("bytes_to_str", &[&value]))?;
    let len = 2 * bytes.len();
    m.charge_cells(new_cells(len))?;
    check_len(len)?;
    let mut text = String::with_capacity(len);
    for piece in bytes.chunks(PIECE_BYTES) {
        m.limits.spend(piece.len() as u64)?;
        text += &hex::encode_upper(piece);
    }
    m.write(destination, Value::string(text))
}

pub(crate) fn from_string(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, string] = fixed(operands);
    let string = m.read(string)?;
    let bytes = string.as_string();
    let bytes = bytes.ok_or_else(|| Fault::bad_arguments("str_to_bytes", &[&string]))?;
    write_new(m, destination, Value::bytes(bytes))
}

pub(crate) fn from_address(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, address] = fixed(operands);
    let address = m.read(address)?;
    let key = address.as_address(AddressKind::Account);
    let key = key.ok_or_else(|| Fault::bad_arguments("addr_to_bytes", &[&address]))?;
    write_new(m, destination, Value::bytes(key))
}

/// Turns an address of one kind into one of another.
pub(crate) fn cast(
    m: &mut Machine<'_>,
    operands: &[Operand],
    name: &str,
    from: AddressKind,
    to: AddressKind,
) -> Step {
    unary(m, operands, name, |address| address.cast_address(from, to))
}

pub(crate) fn int_to_address(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [_, value] = fixed(operands);
    let value = m.read(value)?;
    if !value.is_int() {
        return Err(Fault::bad_arguments("int_to_addr", &[&value]));
    }
    Err(Fault::error("Error: operation 'INT_TO_ADDR' is disabled"))
}

pub(crate) fn to_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let bytes = value.as_bytes();
    let bytes = bytes.ok_or_else(|| Fault::bad_arguments("bytes_to_int", &[&value]))?;
    let number = IBig::from(UBig::from_be_bytes(bytes));
    check_bits(bit_len(&number))?;
    m.write(destination, number.into())
}

/// The lowest bytes of the two's complement.
pub(crate) fn from_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    /// The node throws on a length whose number of bits is not one of Erlang's small integers.
    const MAX_LEN: usize = (1 << 56) - 1;
    let [destination, value, size] = fixed(operands);
    let [value, size] = m.read_all([value, size])?;
    let refused = || Fault::bad_arguments("int_to_bytes", &[&value, &size]);
    let number = value
        .to_int()
        .filter(|_| size.is_int())
        .ok_or_else(refused)?;
    let len = as_index(&size)
        .filter(|&len| len <= MAX_LEN)
        .ok_or_else(|| refused().thrown())?;
    m.charge_cells(new_cells(len))?;
    check_len(len)?;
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
    m.write(destination, Value::bytes(bytes))
}

pub(crate) fn concat(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, first, second] = fixed(operands);
    let [first, second] = m.read_all([first, second])?;
    let parts = first.as_bytes().zip(second.as_bytes());
    let (a, b) = parts.ok_or_else(|| Fault::bad_arguments("bytes_concat", &[&first, &second]))?;
    let len = a.len() + b.len();
    m.charge_cells(byte_cells(len))?;
    check_len(len)?;
    m.write(destination, Value::bytes([a, b].concat()))
}

pub(crate) fn size(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let bytes = value
        .as_bytes()
        .ok_or_else(|| Fault::bad_arguments("bytes_size", &[&value]))?;
    m.charge_then_write(destination, bytes.len().into(), 1)
}

/// The pair of the first `at` bytes of `value` and the rest.
fn halves(value: &Value, at: usize) -> Option<Value> {
    let len = value.as_bytes()?.len();
    Some(Value::tuple_from(&mut [
        value.byte_range(0..at)?,
        value.byte_range(at..len)?,
    ]))
}

pub(crate) fn split(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value, len] = fixed(operands);
    let [value, len] = m.read_all([value, len])?;
    let pair = as_index(&len).and_then(|at| halves(&value, at));
    let pair = pair.ok_or_else(|| Fault::bad_arguments("bytes_split", &[&value, &len]))?;
    m.write_then_charge(destination, pair, PAIR_CELLS)
}

fn expect_bytes_and_int<'a>(name: &str, value: &'a Value, number: &Value) -> Step<&'a [u8]> {
    value
        .as_bytes()
        .filter(|_| number.is_int())
        .ok_or_else(|| Fault::bad_arguments(name, &[value, number]))
}

pub(crate) fn split_any(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value, len] = fixed(operands);
    let [value, len] = m.read_all([value, len])?;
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
        destination,
        Value::option(at.and_then(|at| halves(&value, at))),
    )
}

pub(crate) fn to_fixed_size(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value, len] = fixed(operands);
    let [value, len] = m.read_all([value, len])?;
    let fits =
        as_index(&len) == Some(expect_bytes_and_int("bytes_to_fixed_size", &value, &len)?.len());
    m.write(destination, Value::option(fits.then_some(value)))
}

#[cfg(test)]
mod tests {
    use twinvm_base::Stop;

    use super::*;

    #[test]
    fn an_address_made_in_pieces_is_the_usual_text() {
        let limits = Limits::new(0, Stop::never());
        for key in [&[][..], &[0; 32], &[0, 0, 7, 0], &[255; 300]] {
            let expected = Value::string(Prefix::Account.encode(key));
            assert_eq!(long_address_text(key, &limits).unwrap(), expected);
        }
    }
}
