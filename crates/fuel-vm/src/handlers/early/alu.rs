//! Shifts that set `$of`, and other small differences in arithmetic.

use twinvm_fuel_bytecode::Register;

use crate::handlers::alu::{self, Computed, saturated_count};
use crate::machine::{Machine, Step};
use crate::operands::Operands;

/// `$of` takes the high word of a 128-bit shift.
pub(super) fn shift_left(m: &mut Machine<'_>, o: &Operands, count: u64) -> Step {
    let shifted = u128::from(m.get(o.b)).unbounded_shl(saturated_count(count));
    alu::assign(m, o.a, alu::split(shifted))
}

/// `$of` takes the bits shifted out, as if it lay to the right of the result.
pub(super) fn shift_right(m: &mut Machine<'_>, o: &Operands, count: u64) -> Step {
    let shifted = (u128::from(m.get(o.b)) << u64::BITS).unbounded_shr(saturated_count(count));
    let (result, lost) = (
        Computed::exact((shifted >> u64::BITS) as u64),
        shifted as u64,
    );
    if m.setup.rules.shifts_overflow {
        return alu::assign(
            m,
            o.a,
            Computed {
                overflow: lost,
                ..result
            },
        );
    }
    alu::assign(m, o.a, result)?;
    m.state[Register::OF] = lost;
    Ok(())
}

/// `EXP`'s power or `BHSH`'s height.
pub(super) fn count_in(m: &Machine<'_>, register: Register) -> u32 {
    match m.get(register) {
        count if m.setup.rules.truncates_power_and_height => count as u32,
        count => saturated_count(count),
    }
}

pub(super) fn exp(m: &mut Machine<'_>, o: &Operands) -> Step {
    alu::assign(m, o.a, alu::exp(m.get(o.b), count_in(m, o.c).into()))
}

pub(super) fn flag(m: &mut Machine<'_>, o: &Operands) -> Step {
    m.state[Register::FLAG] = m.get(o.a);
    Ok(())
}
