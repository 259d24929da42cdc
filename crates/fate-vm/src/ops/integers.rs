//! Integer arithmetic. A result costs a cell for each of its 64-bit words.

use dashu_int::ops::{BitTest, UnsignedAbs};
use twinvm_fate_bytecode::{IBig, Opcode, Value};

use super::limbs;
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;

/// The node's runtime throws rather than make a longer integer.
const MAX_BITS: usize = ((1 << 19) - 1) * 64;

/// The cells of an integer.
#[inline]
pub(crate) fn words(number: &Value) -> i64 {
    number.long_limbs().map_or(1, <[_]>::len) as i64
}

fn write_number(m: &mut Machine<'_>, destination: Operand, number: Value) -> Step {
    let cells = words(&number);
    m.charge_then_write(destination, number, cells)
}

pub(super) fn increment(m: &mut Machine<'_>, place: Operand, amount: i64) -> Step {
    let number = m.read(place)?;
    let sum = evaluate(Opcode::Add, &number, &amount.into());
    m.write(
        place,
        sum.map_err(|_| m.rules.checked(Fault::wrong_type(&number, "integer")))?,
    )
}

pub(super) fn binary(m: &mut Machine<'_>, opcode: Opcode, operands: &[Operand]) -> Step {
    let [left, right] = m.read_all(&operands[1..])?;
    write_number(m, operands[0], evaluate(opcode, &left, &right)?)
}

/// The result of an instruction on two integers.
pub(crate) fn evaluate(opcode: Opcode, left: &Value, right: &Value) -> Step<Value> {
    limbs::evaluate(opcode, left, right).map_or_else(|| evaluate_any(opcode, left, right), Ok)
}

#[inline(never)]
fn evaluate_any(opcode: Opcode, left: &Value, right: &Value) -> Step<Value> {
    let (Some(a), Some(b)) = (left.to_int(), right.to_int()) else {
        return Err(bad_arguments(opcode, &[left, right]));
    };
    Ok(Value::from(match opcode {
        Opcode::Add => a + b,
        Opcode::Sub => a - b,
        Opcode::Mul => a * b,
        Opcode::Div if b.is_zero() => return Err(Fault::arithmetic("division by zero")),
        Opcode::Div => a / b,
        Opcode::Mod if b.is_zero() => return Err(Fault::arithmetic("mod by zero")),
        Opcode::Mod => a % b,
        Opcode::Band => a & b,
        Opcode::Bor => a | b,
        Opcode::Bxor => a ^ b,
        Opcode::Bsl => shift(a, b)?,
        _ => shift(a, -b)?,
    }))
}

#[cold]
fn bad_arguments(opcode: Opcode, arguments: &[&Value]) -> Fault {
    let name = opcode.mnemonic().to_lowercase();
    // Erlang quotes the atoms that are its operators.
    let is_operator = opcode == Opcode::Div || name.starts_with('b');
    Fault::bad_arguments(
        &if is_operator {
            format!("'{name}'")
        } else {
            name
        },
        arguments,
    )
}

/// Shifts left, or right by a negative count.
pub(super) fn shift(number: IBig, count: IBig) -> Step<IBig> {
    let (is_left, len) = (count > IBig::ZERO, (&number).unsigned_abs().bit_len());
    let count = usize::try_from(count.unsigned_abs()).unwrap_or(usize::MAX);
    if !is_left || number.is_zero() {
        return Ok(number >> count.min(len));
    }
    if len.saturating_add(count) > MAX_BITS {
        return Err(Fault::reject(format_args!(
            "an integer would have more than {MAX_BITS} bits"
        )));
    }
    Ok(number << count)
}

/// Pays for the distance rather than for the result.
pub(super) fn shift_left(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [number, count] = m.read_all(&operands[1..])?;
    m.charge_bit_position(&count)?;
    m.write(operands[0], evaluate(Opcode::Bsl, &number, &count)?)
}

pub(super) fn complement(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    let number = value
        .to_int()
        .ok_or_else(|| bad_arguments(Opcode::Bnot, &[&value]))?;
    write_number(m, operands[0], (!number).into())
}

pub(super) fn multiply_modulo(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [left, right, modulus] = m.read_all(&operands[1..])?;
    if !(left.is_int() && right.is_int() && modulus.is_int()) {
        return Err(bad_arguments(Opcode::MulMod, &[&left, &right, &modulus]));
    }
    // Reducing a factor that is longer than the modulus first saves a long multiplication.
    let reduced = |factor: Value| {
        if words(&factor) > words(&modulus) {
            evaluate(Opcode::Mod, &factor, &modulus)
        } else {
            Ok(factor)
        }
    };
    let product = evaluate(Opcode::Mul, &reduced(left)?, &reduced(right)?)?;
    write_number(m, operands[0], evaluate(Opcode::Mod, &product, &modulus)?)
}

/// Squares and multiplies from the lowest bit, paying before each round for what it may make.
pub(super) fn power(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [mut base, exponent] = m.read_all(&operands[1..])?;
    let Some(exponent) = exponent.to_int().filter(|_| base.is_int()) else {
        return Err(bad_arguments(Opcode::Pow, &[&base, &exponent]).thrown());
    };
    if exponent < IBig::ZERO {
        return Err(Fault::arithmetic("negative_exponent"));
    }
    let exponent = exponent.unsigned_abs();
    let mut result = Value::from(1);
    for bit in 0..exponent.bit_len() {
        if exponent.bit(bit) {
            m.charge_cells(words(&result) + 3 * words(&base))?;
            result = evaluate(Opcode::Mul, &result, &base)?;
        } else {
            m.charge_cells(2 * words(&base))?;
        }
        if bit + 1 < exponent.bit_len() {
            base = evaluate(Opcode::Mul, &base, &base)?;
        }
    }
    m.write(operands[0], result)
}
