//! Taking turns between a fast tier and the exact machine.

use twinvm_fuel_bytecode::Register;

use super::op::{Cell, Op, Stop};
use crate::machine::{Halt, INSTRUCTION_SIZE, Machine, Step};
use crate::state::State;

/// Why [`drive`] returned.
pub(super) enum Pause {
    /// `$pc` is no longer in the program.
    Left,
    Untranslated(usize),
    /// The tier cannot start at this cell.
    Declined(usize),
}

/// Runs the program from `$pc`, giving its ops to `tier` with their index and the gas.
#[inline(never)]
pub(super) fn drive(
    cells: &[Cell],
    m: &mut Machine<'_>,
    tier: impl Fn(&mut State, usize, u64) -> Option<Stop>,
) -> Result<Pause, Halt> {
    // The last cell is not an instruction of the program's.
    let instructions = &cells[..cells.len() - 1];
    'jumped: loop {
        let mut pc = m.get(Register::PC);
        let mut index = usize::try_from(m.state.placement.index_of(pc)).unwrap_or(usize::MAX);
        while let Some(cell) = instructions.get(index) {
            if let Op::Handled(operands) = &cell.op {
                m.execute(pc, operands)?;
                (pc, index) = (pc + INSTRUCTION_SIZE, index + 1);
                if m.next_pc != pc {
                    continue 'jumped;
                }
                continue;
            }
            if let Op::Untranslated = cell.op {
                return Ok(Pause::Untranslated(index));
            }
            let gas = m.get(Register::CGAS);
            if m.get(Register::OF) | m.get(Register::ERR) != 0 || gas < cell.gas.into() {
                m.step()?;
                continue 'jumped;
            }
            let Some(stop) = tier(m.state, index, gas) else {
                return Ok(Pause::Declined(index));
            };
            resume(m, gas, stop)?;
            if stop.bailed_out {
                continue 'jumped;
            }
            (pc, index) = (m.get(Register::PC), stop.index);
        }
        return Ok(Pause::Left);
    }
}

/// Brings the registers up to date after a tier that was given `gas` has stopped, and runs the
/// instruction at which it bailed out.
#[inline(always)]
pub(super) fn resume(m: &mut Machine<'_>, gas: u64, stop: Stop) -> Step {
    let state = &mut *m.state;
    state[Register::CGAS] = stop.gas_left;
    state[Register::GGAS] -= gas - stop.gas_left;
    state[Register::PC] = state.placement.address + stop.index as u64 * INSTRUCTION_SIZE;
    if stop.bailed_out { m.step() } else { Ok(()) }
}
