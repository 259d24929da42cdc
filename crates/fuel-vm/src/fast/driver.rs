//! Taking turns between the fast path and the stepper.
//!
//! `WATCHED` tells whether the run can be cancelled or has a deadline. The fast path then gets its gas
//! a slice at a time, so that it hands the run back regularly. Other runs pay nothing for this.

use twinvm_fuel_bytecode::Register;

use super::op::{Handover, MAX_BLOCK_GAS, Op, Site};
use crate::machine::{Halt, INSTRUCTION_SIZE, Machine, Step};
use crate::state::State;
use crate::watch::SLICE;

/// Why [`drive`] returned.
pub(super) enum Pause {
    /// `$pc` is no longer in the program.
    Left,
    Untranslated(usize),
    /// The tier cannot start at this site.
    Declined(usize),
}

/// Runs the program from `$pc`, giving its ops to `tier` with their index and the gas.
#[inline(never)]
pub(super) fn drive<const WATCHED: bool>(
    sites: &[Site],
    m: &mut Machine<'_>,
    tier: impl Fn(&mut State, usize, u64) -> Option<Handover>,
) -> Result<Pause, Halt> {
    // The last site is not an instruction of the program's.
    let instructions = &sites[..sites.len() - 1];
    'jumped: loop {
        let mut pc = m.get(Register::PC);
        let mut index = usize::try_from(m.state.placement.index_of(pc)).unwrap_or(usize::MAX);
        while let Some(site) = instructions.get(index) {
            if let Op::Handled(operands) = &site.op {
                if WATCHED {
                    m.watch.count_instruction(m.state, operands)?;
                }
                m.execute(pc, operands)?;
                (pc, index) = (pc + INSTRUCTION_SIZE, index + 1);
                if m.next_pc != pc {
                    continue 'jumped;
                }
                continue;
            }
            if let Op::Untranslated = site.op {
                return Ok(Pause::Untranslated(index));
            }
            let gas = allowance::<WATCHED>(m);
            if !m.state.lets_ops_run() || gas < site.gas.into() {
                m.step()?;
                continue 'jumped;
            }
            let Some(handover) = tier(m.state, index, gas) else {
                return Ok(Pause::Declined(index));
            };
            resume::<WATCHED>(sites, m, gas, handover)?;
            if handover.bailed_out {
                continue 'jumped;
            }
            (pc, index) = (m.get(Register::PC), handover.index);
        }
        return Ok(Pause::Left);
    }
}

/// The gas to give the fast path.
#[inline(always)]
pub(super) fn allowance<const WATCHED: bool>(m: &Machine<'_>) -> u64 {
    const { assert!(SLICE >= MAX_BLOCK_GAS as u64, "a slice pays for any block") };
    let gas = m.get(Register::CGAS);
    if WATCHED { gas.min(SLICE) } else { gas }
}

/// Brings the registers up to date after ops have spent `used` gas to reach the site at `index`.
#[inline(always)]
pub(super) fn catch_up<const WATCHED: bool>(m: &mut Machine<'_>, index: usize, used: u64) -> Step {
    let state = &mut *m.state;
    state.consume(used);
    state[Register::PC] = state.placement.address + index as u64 * INSTRUCTION_SIZE;
    if WATCHED { m.watch.count(used) } else { Ok(()) }
}

/// Takes the run back from a tier that was given `gas`, and runs the instruction at which it
/// bailed out.
#[inline(always)]
pub(super) fn resume<const WATCHED: bool>(
    sites: &[Site],
    m: &mut Machine<'_>,
    gas: u64,
    handover: Handover,
) -> Step {
    catch_up::<WATCHED>(m, handover.index, gas - handover.gas_left)?;
    // Machine code also bails out when only its slice is used up. It gets the block again with the
    // next slice, since it could not take over from the stepper in mid-block.
    if WATCHED && handover.gas_left < sites[handover.index].gas.into() {
        return Ok(());
    }
    if handover.bailed_out {
        m.step()
    } else {
        Ok(())
    }
}
