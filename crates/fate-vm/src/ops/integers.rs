//! Integer arithmetic. A result costs a cell for each of its 64-bit words.

use dashu_int::ops::{BitTest, UnsignedAbs};
use twinvm_fate_bytecode::{IBig, Opcode, Value};

use super::limbs;
use super::long::Piecewise;
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::limits::Limits;
use crate::machine::Machine;
use crate::program::Operand;

/// The node's runtime throws rather than make a longer integer.
const MAX_WORDS: usize = (1 << 19) - 1;
const MAX_BITS: usize = MAX_WORDS * u64::BITS as usize;

/// The cells of an integer.
#[inline]
pub(crate) fn words(number: &Value) -> i64 {
    number.long_limbs().map_or(1, <[_]>::len) as i64
}

/// Fails where the node throws, because an integer has at least `bits` bits.
pub(super) fn check_bits(bits: usize) -> Step {
    if bits > MAX_BITS {
        return Err(Fault::reject(format_args!(
            "an integer would have more than {MAX_BITS} bits"
        )));
    }
    Ok(())
}

/// The bits in the magnitude of `number`.
pub(super) fn bit_len(number: &IBig) -> usize {
    let (_, words) = number.as_sign_words();
    let unused = words.last().map_or(0, |top| top.leading_zeros());
    words.len() * u64::BITS as usize - unused as usize
}

fn write_number(m: &mut Machine<'_>, destination: Operand, number: Value) -> Step {
    let cells = words(&number);
    m.charge_then_write(destination, number, cells)
}

pub(crate) fn increment(m: &mut Machine<'_>, operands: &[Operand], amount: i64) -> Step {
    let [place] = fixed(operands);
    let number = m.read(place)?;
    if !number.is_int() {
        return Err(m.rules.checked(Fault::wrong_type(&number, "integer")));
    }
    let sum = evaluate(Opcode::Add, &number, &amount.into(), &m.limits)?;
    m.write(place, sum)
}

#[inline]
pub(crate) fn binary(m: &mut Machine<'_>, operands: &[Operand], opcode: Opcode) -> Step {
    let [destination, left, right] = fixed(operands);
    let [left, right] = m.read_all([left, right])?;
    write_number(m, destination, evaluate(opcode, &left, &right, &m.limits)?)
}

/// The result of an instruction on two integers.
#[inline]
fn evaluate(opcode: Opcode, left: &Value, right: &Value, limits: &Limits) -> Step<Value> {
    limbs::evaluate(opcode, left, right)
        .map_or_else(|| evaluate_any(opcode, left, right, limits), Ok)
}

#[inline(never)]
fn evaluate_any(opcode: Opcode, left: &Value, right: &Value, limits: &Limits) -> Step<Value> {
    let (Some(a), Some(b)) = (left.to_int(), right.to_int()) else {
        return Err(bad_arguments(opcode, &[left, right]));
    };
    check_bits(bit_len(&a).max(bit_len(&b)))?;
    let result = match opcode {
        Opcode::Add => a + b,
        Opcode::Sub => a - b,
        Opcode::Mul => {
            check_bits(least_product_bits(&a, &b))?;
            a * b
        }
        Opcode::Div if b.is_zero() => return Err(Fault::arithmetic("division by zero")),
        Opcode::Div => divide(a, b, limits)?.0,
        Opcode::Mod if b.is_zero() => return Err(Fault::arithmetic("mod by zero")),
        Opcode::Mod => divide(a, b, limits)?.1,
        Opcode::Band => a & b,
        Opcode::Bor => a | b,
        Opcode::Bxor => a ^ b,
        Opcode::Bsl => shift(a, b)?,
        _ => shift(a, -b)?,
    };
    check_bits(bit_len(&result))?;
    Ok(result.into())
}

fn least_product_bits(a: &IBig, b: &IBig) -> usize {
    (bit_len(a) + bit_len(b)).saturating_sub(1)
}

/// The quotient, rounded towards zero, and the remainder.
fn divide(dividend: IBig, divisor: IBig, limits: &Limits) -> Step<(IBig, IBig)> {
    let ((sign, dividend), (divisor_sign, divisor)) = (dividend.into_parts(), divisor.into_parts());
    let (quotient, remainder) = Piecewise::new(limits).divide(dividend, &divisor)?;
    Ok((
        IBig::from_parts(sign * divisor_sign, quotient),
        IBig::from_parts(sign, remainder),
    ))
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
    let (is_left, len) = (count > IBig::ZERO, bit_len(&number));
    let count = usize::try_from(count.unsigned_abs()).unwrap_or(usize::MAX);
    if !is_left || number.is_zero() {
        return Ok(number >> count.min(len));
    }
    check_bits(len.saturating_add(count))?;
    Ok(number << count)
}

/// Pays for the distance rather than for the result.
pub(crate) fn shift_left(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, number, count] = fixed(operands);
    let [number, count] = m.read_all([number, count])?;
    m.charge_bit_position(&count)?;
    m.write(
        destination,
        evaluate(Opcode::Bsl, &number, &count, &m.limits)?,
    )
}

pub(crate) fn complement(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let number = value
        .to_int()
        .ok_or_else(|| bad_arguments(Opcode::Bnot, &[&value]))?;
    let result = !number;
    check_bits(bit_len(&result))?;
    write_number(m, destination, result.into())
}

pub(crate) fn multiply_modulo(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, left, right, modulus] = fixed(operands);
    let [left, right, modulus] = m.read_all([left, right, modulus])?;
    if !(left.is_int() && right.is_int() && modulus.is_int()) {
        return Err(bad_arguments(Opcode::MulMod, &[&left, &right, &modulus]));
    }
    // The node makes the whole product, and throws if that is too long.
    if (words(&left) + words(&right)) as usize > MAX_WORDS && modulus != Value::from(0) {
        evaluate(Opcode::Mul, &left, &right, &m.limits)?;
    }
    // Reducing a factor that is longer than the modulus first saves a long multiplication.
    let reduced = |factor: Value| {
        if words(&factor) > words(&modulus) {
            evaluate(Opcode::Mod, &factor, &modulus, &m.limits)
        } else {
            Ok(factor)
        }
    };
    let product = evaluate(Opcode::Mul, &reduced(left)?, &reduced(right)?, &m.limits)?;
    let remainder = evaluate(Opcode::Mod, &product, &modulus, &m.limits)?;
    write_number(m, destination, remainder)
}

/// Squares and multiplies from the lowest bit, paying before each round for what it may make.
pub(crate) fn power(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, base, exponent] = fixed(operands);
    let [mut base, exponent] = m.read_all([base, exponent])?;
    let Some(exponent) = exponent.to_int().filter(|_| base.is_int()) else {
        return Err(bad_arguments(Opcode::Pow, &[&base, &exponent]).thrown());
    };
    if exponent < IBig::ZERO {
        return Err(Fault::arithmetic("negative_exponent"));
    }
    let exponent = exponent.unsigned_abs();
    let mut result = Value::from(1);
    for bit in 0..exponent.bit_len() {
        m.limits.spend(words(&base) as u64)?;
        if exponent.bit(bit) {
            m.charge_cells(words(&result) + 3 * words(&base))?;
            result = evaluate(Opcode::Mul, &result, &base, &m.limits)?;
        } else {
            m.charge_cells(2 * words(&base))?;
        }
        if bit + 1 < exponent.bit_len() {
            base = evaluate(Opcode::Mul, &base, &base, &m.limits)?;
        }
    }
    m.write(destination, result)
}
