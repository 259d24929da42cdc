//! Bit fields: integers in two's complement.

use twinvm_fate_bytecode::{IBig, Opcode, UBig, Value};

use super::as_index;
use super::integers::shift;
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::gas::Meter;
use crate::machine::Machine;
use crate::program::Operand;

/// The bit fields with no bit and with every bit set.
pub(crate) const NONE: i64 = 0;
pub(crate) const ALL: i64 = -1;

pub(crate) fn constant(m: &mut Machine<'_>, operands: &[Operand], bits: i64) -> Step {
    let [destination] = fixed(operands);
    m.charge_then_write(destination, Value::bits(bits), 1)
}

pub(crate) fn lowest(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, count] = fixed(operands);
    let count = m.read(count)?;
    let gas = m.meter.balance.gas;
    let count = m.charge_bit_position(&count)?;
    // In Lima a negative count earns gas, with which a loop could run for ever.
    let earned = m.meter.balance.gas - gas;
    if earned > 0 {
        if earned >= Meter::MAX_GAS || m.meter.balance.gas > 2 * Meter::MAX_GAS {
            return Err(Fault::limit("the call has earned 2^52 gas"));
        }
        m.limits.note_earned_gas();
    }
    m.write(
        destination,
        Value::bits(shift(IBig::ONE, count)? - IBig::ONE),
    )
}

pub(crate) fn at_position(m: &mut Machine<'_>, operands: &[Operand], opcode: Opcode) -> Step {
    let [destination, value, position] = fixed(operands);
    let [value, position] = m.read_all([value, position])?;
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
    m.write(destination, result)
}

pub(crate) fn sum(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let bits = value
        .to_bits()
        .ok_or_else(|| Fault::bad_arguments("bits_sum", &[&value]))?;
    let bits = UBig::try_from(bits).map_err(|_| Fault::arithmetic("bits_sum_on_infinite_set"))?;
    m.write(destination, bits.count_ones().into())
}

pub(crate) fn combine(
    m: &mut Machine<'_>,
    operands: &[Operand],
    name: &str,
    operation: fn(IBig, IBig) -> IBig,
) -> Step {
    let [destination, left, right] = fixed(operands);
    let [left, right] = m.read_all([left, right])?;
    let fields = left.to_bits().zip(right.to_bits());
    let (a, b) = fields.ok_or_else(|| Fault::bad_arguments(name, &[&left, &right]))?;
    m.write(destination, Value::bits(operation(a, b)))
}
