//! How threads are put together from [behaviours](super::behaviour).

use std::marker::PhantomData;

use twinvm_fuel_bytecode::Register;

use super::behaviour::{Behaviour, Next};
use crate::fast::op::Site;
use crate::state::State;

/// Runs the first of the sites, which reach to the end of the program, and goes on from there.
/// The numbers are the last result (after a jump, the value of [`Site::input`]) and the gas.
pub(in crate::fast) type Thread = fn(&[Site], &mut State, u64, u64, &mut Context<'_>);

/// The program, and where and why its threads returned.
pub(in crate::fast) struct Context<'a> {
    pub(super) sites: &'a [Site],
    /// No gas has been taken for this site.
    pub(super) index: usize,
    pub(super) gas_left: u64,
    /// Whether the site's op did not run, rather than the gas running short.
    pub(super) refused: bool,
}

impl Context<'_> {
    /// The index of the first of `rest`.
    #[inline(always)]
    fn index_of(&self, rest: &[Site]) -> usize {
        self.sites.len() - rest.len()
    }
}

/// Pays for the block that `rest` starts with and runs it, if the gas allows.
#[inline(always)]
pub(super) fn enter(rest: &[Site], state: &mut State, gas: u64, context: &mut Context<'_>) {
    if let Some(site) = rest.first()
        && let Some(gas) = gas.checked_sub(site.gas.into())
    {
        return (site.thread)(rest, state, state[site.input], gas, context);
    }
    std::hint::cold_path();
    (context.index, context.gas_left) = (context.index_of(rest), gas);
}

/// The thread of sites that are not ops, and where the others bail out.
#[cold]
#[inline(never)]
pub(in crate::fast) fn refuse(
    rest: &[Site],
    _: &mut State,
    _: u64,
    gas: u64,
    context: &mut Context<'_>,
) {
    context.index = context.index_of(rest);
    context.gas_left = gas + u64::from(rest[0].gas);
    context.refused = true;
}

/// A thread for a sequence of ops.
pub(super) trait Sequence {
    /// Whether it can run `sites`, if the op before them wrote `written`.
    fn fits(sites: &[Site], written: Option<Register>) -> bool;

    fn run(rest: &[Site], state: &mut State, last: u64, gas: u64, context: &mut Context<'_>);
}

/// Whatever comes next, through its site's thread.
pub(super) struct Dispatch;

impl Sequence for Dispatch {
    fn fits(_: &[Site], _: Option<Register>) -> bool {
        true
    }

    #[inline(always)]
    fn run(rest: &[Site], state: &mut State, last: u64, gas: u64, context: &mut Context<'_>) {
        (rest[0].thread)(rest, state, last, gas, context);
    }
}

/// An op that behaves as `B`, then `Rest`. If `FORWARDED`, its input is the last result.
pub(super) struct Then<B, const FORWARDED: bool, Rest = Dispatch>(PhantomData<(B, Rest)>);

impl<B: Behaviour, const FORWARDED: bool, Rest: Sequence> Sequence for Then<B, FORWARDED, Rest> {
    #[inline(always)]
    fn fits(sites: &[Site], written: Option<Register>) -> bool {
        sites.first().is_some_and(|site| {
            let rest = &sites[B::WIDTH.min(sites.len())..];
            B::input(&site.op).is_some_and(|input| !FORWARDED || written == Some(input))
                && Rest::fits(rest, site.op.output())
        })
    }

    #[inline(always)]
    fn run(rest: &[Site], state: &mut State, last: u64, gas: u64, context: &mut Context<'_>) {
        // A site follows every op. Checking that here lets the compiler drop the later bounds checks.
        if rest.len() <= B::WIDTH {
            return refuse(rest, state, 0, gas, context);
        }
        let sites = context.sites;
        let next = context.index_of(rest) + 1;
        match B::run(&rest[0].op, state, FORWARDED.then_some(last), next) {
            Some(Next::Result(result)) => Rest::run(&rest[B::WIDTH..], state, result, gas, context),
            Some(Next::FallThrough) => enter(&rest[1..], state, gas, context),
            Some(Next::Jump(target)) if target < sites.len() => {
                enter(&sites[target..], state, gas, context)
            }
            _ => refuse(rest, state, 0, gas, context),
        }
    }
}
