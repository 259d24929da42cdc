//! Noticing soon, and at little cost, that a run was cancelled or has passed its deadline.
//!
//! Reading the clock takes longer than most instructions do. So a run adds up a rough estimate of
//! its work, and looks at its [`Stop`] after each [`SLICE`] of work. Gas cannot serve as that
//! estimate, because a chain may price any instruction at nothing.

use twinvm_base::Stop;
use twinvm_fuel_bytecode::Opcode;

use crate::machine::{Halt, Step};
use crate::operands::Operands;
use crate::state::State;

/// The work between two looks. In the fast path, a unit of work is a unit of gas. A slice usually
/// takes a few microseconds, and a fraction of a second if every op clears as much as an op can.
pub(crate) const SLICE: u64 = 1 << 14;
/// The work of an instruction that touches only a few words.
const PLAIN_WORK: u64 = 16;
/// The work of an instruction that asks the host something, or copies a contract or a slot.
const HEAVY_WORK: u64 = SLICE / 8;
/// The work for each slot in a range of slots.
pub(crate) const SLOT_WORK: u64 = SLICE / 32;
const BYTES_PER_WORK: u64 = 16;

/// A run's [`Stop`], and how long until the run must look at it again.
pub(crate) struct Watch<'a> {
    stop: &'a Stop,
    is_active: bool,
    /// The work between two looks.
    interval: u64,
    work_left: u64,
}

impl<'a> Watch<'a> {
    pub fn new(stop: &'a Stop, is_traced: bool) -> Self {
        let is_active = !stop.is_never();
        let interval = match (is_active, is_traced) {
            (false, _) => u64::MAX,
            (true, false) => SLICE,
            // A tracer can take any time over an instruction.
            (true, true) => 0,
        };
        Self {
            stop,
            is_active,
            interval,
            work_left: interval,
        }
    }

    /// Whether anything can stop the run.
    #[inline(always)]
    pub fn is_active(&self) -> bool {
        self.is_active
    }

    /// Counts `work`, and halts the run if it is time to look and the run must stop.
    #[inline(always)]
    pub fn count(&mut self, work: u64) -> Step {
        if work >= self.work_left {
            return self.look();
        }
        self.work_left -= work;
        Ok(())
    }

    /// Counts an instruction that its handler is about to run.
    #[inline]
    pub fn count_instruction(&mut self, state: &State, operands: &Operands) -> Step {
        self.count(work_of(state, operands))
    }

    /// Makes the next count look, after work whose length nobody has estimated.
    pub fn look_soon(&mut self) {
        self.work_left = 0;
    }

    /// Halts the run if it must stop.
    #[cold]
    pub fn look(&mut self) -> Step {
        self.work_left = self.interval;
        self.stop.check().map_err(|_| Halt::Stopped)
    }
}

/// An estimate of an instruction's work. The handlers that loop over slots or over pairs of points
/// also count each round.
#[inline]
fn work_of(state: &State, o: &Operands) -> u64 {
    use Opcode::*;

    let sized = |bytes: u64| PLAIN_WORK + bytes / BYTES_PER_WORK;
    match o.opcode {
        Add | Addi | And | Andi | Div | Divi | Eq | Exp | Expi | Gt | Lt | Mldv | Mlog | Mod
        | Modi | Move | Movi | Mroo | Mul | Muli | Niop | Noop | Not | Or | Ori | Sll | Slli
        | Srl | Srli | Sub | Subi | Xor | Xori | Flag => PLAIN_WORK,
        Wdam | Wdcm | Wddv | Wdmd | Wdml | Wdmm | Wdop | Wqam | Wqcm | Wqdv | Wqmd | Wqml
        | Wqmm | Wqop => PLAIN_WORK,
        Jal | Ji | Jmp | Jmpb | Jmpf | Jne | Jneb | Jnef | Jnei | Jnzb | Jnzf | Jnzi | Ret => {
            PLAIN_WORK
        }
        Cfe | Cfei | Cfs | Cfsi | Lb | Lhw | Lqw | Lw | Poph | Popl | Pshh | Pshl | Sb | Shw
        | Sqw | Sw | Log => PLAIN_WORK,
        Mcli | Mcpi => sized(o.imm()),
        Aloc => sized(state[o.a]),
        Mcl | Retd => sized(state[o.b]),
        K256 | Mcp | S256 => sized(state[o.c]),
        Logd | Meq => sized(state[o.d()]),
        // These can hash all of memory, or run the embedder's code.
        Croo | Ecal | Ed19 | Ldc | Smo | Smo2023 => SLICE,
        _ => HEAVY_WORK,
    }
}
