//! Bit fields: integers in two's complement.

use twinvm_fate_bytecode::{IBig, Opcode, UBig, Value};

use super::as_index;
use super::integers::shift;
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;

pub(super) fn lowest(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let count = m.read(operands[1])?;
    let gas = m.meter.balance.gas;
    let count = m.charge_bit_position(&count)?;
    // In Lima a negative count earns gas, with which a loop could run for ever.
    m.limits.spend((m.meter.balance.gas - gas).max(0) as u64)?;
    m.write(
        operands[0],
        Value::bits(shift(IBig::ONE, count)? - IBig::ONE),
    )
}

pub(super) fn at_position(m: &mut Machine<'_>, opcode: Opcode, operands: &[Operand]) -> Step {
    let [value, position] = m.read_all(&operands[1..])?;
    let index = m.charge_bit_position(&position)?;
    let refused = || Fault::bad_arguments(&opcode.mnemonic().to_lowercase(), &[&value, &position]);
    let place = as_index(&position);
    let is_set = value.bit(place.unwrap_or(0)).ok_or_else(refused)?;
    place.ok_or_else(|| Fault::arithmetic("negative_bit_position"))?;
    let result = match opcode {
        Opcode::BitsTest => is_set.into(),
        _ if is_set == (opcode == Opcode::BitsSet) => value,
        _ => Value::bits(value.to_bits().unwrap_or_default() ^ shift(IBig::ONE, index)?),
    };
    m.write(operands[0], result)
}

pub(super) fn sum(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    let bits = value
        .to_bits()
        .ok_or_else(|| Fault::bad_arguments("bits_sum", &[&value]))?;
    let bits = UBig::try_from(bits).map_err(|_| Fault::arithmetic("bits_sum_on_infinite_set"))?;
    m.write(operands[0], bits.count_ones().into())
}

pub(super) fn combine(
    m: &mut Machine<'_>,
    operands: &[Operand],
    name: &str,
    operation: fn(IBig, IBig) -> IBig,
) -> Step {
    let [left, right] = m.read_all(&operands[1..])?;
    let fields = left.to_bits().zip(right.to_bits());
    let (a, b) = fields.ok_or_else(|| Fault::bad_arguments(name, &[&left, &right]))?;
    m.write(operands[0], Value::bits(operation(a, b)))
}
