//! Keeping a run in machine code.
//!
//! Machine code calls the [`Relay`] for each instruction that is not an op. The relay runs the
//! instruction's handler and says where to go on. After a call or a return, that is the machine
//! code of another program.

#![cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux")),
    allow(dead_code, reason = "this platform has no native tier")
)]

use twinvm_fuel_bytecode::Register;

use super::cache::CodeCache;
use super::driver::{allowance, catch_up, resume};
use super::native::Entry;
use super::op::{Op, Site};
use crate::machine::{Halt, INSTRUCTION_SIZE, Machine, Step};

/// Where machine code goes after a handler.
pub(super) enum Next<'a> {
    /// On to the next site.
    Continue,
    /// Into this or another program.
    Enter(Entry<'a>),
    /// Back to the cache's loop. The registers are up to date.
    Leave,
}

pub(super) struct Relay<'a, 'run, const WATCHED: bool> {
    pub machine: &'a mut Machine<'run>,
    cache: &'a CodeCache,
    /// Those of the running program.
    pub sites: &'a [Site],
    /// The gas that machine code was last given.
    pub gas: u64,
    halt: Option<Halt>,
}

/// Runs from `entry`, in the program that has `sites`, for as long as machine code can.
#[inline]
pub(super) fn run<'a, const WATCHED: bool>(
    cache: &'a CodeCache,
    machine: &'a mut Machine<'_>,
    (sites, entry): (&'a [Site], Entry<'a>),
) -> Step {
    let mut relay = Relay::<WATCHED> {
        gas: allowance::<WATCHED>(machine),
        machine,
        cache,
        sites,
        halt: None,
    };
    match entry.run(&mut relay) {
        Some(handover) => resume::<WATCHED>(relay.sites, relay.machine, relay.gas, handover),
        None => relay.halt.map_or(Ok(()), Err),
    }
}

impl<'a, const WATCHED: bool> Relay<'a, '_, WATCHED> {
    /// Runs the site at `index`, which machine code has reached with `gas_left`.
    #[inline(always)]
    pub fn handle(&mut self, index: usize, gas_left: u64) -> Next<'a> {
        self.try_handle(index, gas_left).unwrap_or_else(|halt| {
            self.halt = Some(halt);
            Next::Leave
        })
    }

    #[inline(always)]
    fn try_handle(&mut self, index: usize, gas_left: u64) -> Result<Next<'a>, Halt> {
        let Op::Handled(operands) = &self.sites[index].op else {
            unreachable!("machine code runs its ops itself");
        };
        let m = &mut *self.machine;
        catch_up::<WATCHED>(m, index, self.gas - gas_left)?;
        if WATCHED {
            m.watch.count_instruction(m.state, operands)?;
        }
        let pc = m.get(Register::PC);
        m.execute(pc, operands)?;
        self.gas = allowance::<WATCHED>(m);
        if m.next_pc == pc + INSTRUCTION_SIZE && m.state.lets_ops_run() {
            return Ok(Next::Continue);
        }
        Ok(self.follow())
    }

    /// Finds the machine code at `$pc`.
    #[inline(never)]
    fn follow(&mut self) -> Next<'a> {
        let Some((sites, entry)) = self.cache.compiled_entry(self.machine) else {
            return Next::Leave;
        };
        self.sites = sites;
        Next::Enter(entry)
    }
}
