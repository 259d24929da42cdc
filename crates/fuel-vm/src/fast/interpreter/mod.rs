//! Running ops without machine code.
//!
//! Each cell carries a *thread*: a function that runs its op and ends by calling the next cell's
//! thread. The compiler turns those calls into jumps, so every op has a dispatch branch of its
//! own. Where it does not, as in an unoptimised build, the native stack still stays small: every op
//! costs gas, and the threads must all return after [`MAX_BLOCK_GAS`].
//!
//! A thread also passes its result to the next one, which then need not load it from memory.

mod behaviour;
mod select;
mod thread;

pub(super) use select::assign_threads;
pub(super) use thread::{Thread, refuse};

use super::op::{Cell, Handover, MAX_BLOCK_GAS, Op};
use crate::state::State;
use thread::Context;

/// Runs `cells` from `index` with `gas`, until one needs the stepper or cannot be paid for.
#[inline(always)]
pub(super) fn run(cells: &[Cell], state: &mut State, index: usize, mut gas: u64) -> Handover {
    let mut context = Context {
        cells,
        index,
        gas_left: 0,
        refused: false,
    };
    while !context.refused && gas >= cells[context.index].gas.into() {
        let allowance = gas.min(MAX_BLOCK_GAS.into());
        thread::enter(&cells[context.index..], state, allowance, &mut context);
        gas -= allowance - context.gas_left;
    }
    let Context { index, refused, .. } = context;
    Handover {
        index,
        bailed_out: refused && !matches!(cells[index].op, Op::Untranslated | Op::Handled(_)),
        gas_left: gas,
    }
}
