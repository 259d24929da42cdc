//! Arithmetic on numbers wider and narrower than a word.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::alu::{Computed, assign};
use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::wide::{BinaryMode, Comparison, Condition, Narrow, Wide};

const BAD_MODE: PanicReason = PanicReason::InvalidImmediateValue;

#[inline(always)]
fn operand<W: Wide>(
    m: &mut Machine<'_>,
    register: Register,
    in_memory: bool,
) -> Result<W, PanicReason> {
    let word = m.get(register);
    Ok(if in_memory {
        W::load(m.state.read(word, W::BYTES as u64)?)
    } else {
        W::from_word(word)
    })
}

/// The network sets `$of` and `$err` after it reads the address, and before it checks it.
#[inline(always)]
fn store<W: Wide>(m: &mut Machine<'_>, to: Register, (value, condition): (W, Condition)) -> Step {
    let address = m.get(to);
    let overflow = (condition == Condition::Overflow).into();
    Computed {
        value: (),
        overflow,
        undefined: condition == Condition::Undefined,
    }
    .accept(m)?;
    value.store(m.state.owned_mut(address, W::BYTES as u64)?);
    Ok(())
}

pub(super) fn compare<W: Wide>(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (comparison, rhs_in_memory) = Comparison::decode(o.last).ok_or(BAD_MODE)?;
    writable(o.a)?;
    let lhs: W = operand(m, o.b, true)?;
    let rhs = operand(m, o.c, rhs_in_memory)?;
    assign(m, o.a, Computed::exact(lhs.compare(comparison, rhs)))
}

#[inline(always)]
pub(super) fn binary<W: Wide>(m: &mut Machine<'_>, o: &Operands, mode: Option<BinaryMode>) -> Step {
    let mode = mode.ok_or(BAD_MODE)?;
    let lhs: W = operand(m, o.b, mode.lhs_in_memory)?;
    let rhs = operand(m, o.c, mode.rhs_in_memory)?;
    store(m, o.a, lhs.binary(mode.operation, rhs))
}

#[inline(always)]
fn three_operands<W: Wide>(m: &mut Machine<'_>, o: &Operands) -> Result<[W; 3], PanicReason> {
    Ok([
        operand(m, o.b, true)?,
        operand(m, o.c, true)?,
        operand(m, o.d(), true)?,
    ])
}

pub(super) fn mul_div<W: Wide>(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [lhs, rhs, divisor] = three_operands::<W>(m, o)?;
    store(m, o.a, lhs.mul_div(rhs, divisor))
}

pub(super) fn add_mod<W: Wide>(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [lhs, rhs, modulus] = three_operands::<W>(m, o)?;
    store(m, o.a, lhs.add_mod(rhs, modulus))
}

pub(super) fn mul_mod<W: Wide>(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [lhs, rhs, modulus] = three_operands::<W>(m, o)?;
    store(m, o.a, lhs.mul_mod(rhs, modulus))
}

pub(super) fn narrow(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (value, overflow) = Narrow::decode(o.last)
        .ok_or(BAD_MODE)?
        .apply(m.get(o.b), m.get(o.c));
    assign(
        m,
        o.a,
        Computed {
            value,
            overflow,
            undefined: false,
        },
    )
}
