//! Running ops without machine code.
//!
//! Each site carries a *thread*: a function that runs its op and ends by calling the next site's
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

use super::op::{Handover, MAX_BLOCK_GAS, Op, Site};
use crate::state::State;
use thread::Context;

/// Runs `sites` from `index` with `gas`, until one needs the stepper or cannot be paid for.
#[inline(always)]
pub(super) fn run(sites: &[Site], state: &mut State, index: usize, mut gas: u64) -> Handover {
    let mut context = Context {
        sites,
        index,
        gas_left: 0,
        refused: false,
    };
    while !context.refused && gas >= sites[context.index].gas.into() {
        let allowance = gas.min(MAX_BLOCK_GAS.into());
        thread::enter(&sites[context.index..], state, allowance, &mut context);
        gas -= allowance - context.gas_left;
    }
    let Context { index, refused, .. } = context;
    Handover {
        index,
        bailed_out: refused && !matches!(sites[index].op, Op::Untranslated | Op::Handled(_)),
        gas_left: gas,
    }
}
