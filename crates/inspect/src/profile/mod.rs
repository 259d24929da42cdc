//! Where gas went: by function, by line, by kind of cost and by path of calls.

mod flame;
mod lines;
mod paths;
mod table;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

pub use self::lines::LineGas;
use self::lines::Lines;
use self::paths::{Label, PathId, Paths};
use crate::Line;
use crate::stack::Name;

/// The kind of cost that is an instruction's base price.
pub(crate) const INSTRUCTIONS: &str = "instructions";

/// The gas of one or more runs. The functions' own gas sums to the total, and so do the kinds of
/// cost. It displays as tables.
#[derive(Clone, Debug, Default)]
pub struct GasProfile {
    functions: FxHashMap<Name, Tally>,
    kinds: BTreeMap<&'static str, u64>,
    refunded: u64,
    paths: Paths,
    lines: Lines,
    /// The functions that are running, innermost last.
    open: Vec<Open>,
    /// The own gas of the innermost function that its tally does not hold yet.
    unsettled: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    calls: u64,
    own: u64,
    total: u64,
    /// How many of its calls are open. Only the outermost adds to `total`.
    open: usize,
    /// The least, the most and the sum of its calls' gas, each with all that it called.
    min: Option<u64>,
    max: u64,
    sum: u128,
}

impl Tally {
    fn add_calls(&mut self, min: Option<u64>, max: u64, sum: u128) {
        self.min = self.min.into_iter().chain(min).min();
        self.max = self.max.max(max);
        self.sum += sum;
    }
}

#[derive(Clone, Debug)]
struct Open {
    name: Name,
    path: PathId,
}

/// One function's part in a [`GasProfile`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctionGas {
    /// The contract and function, such as `Token.transfer`.
    pub name: String,
    /// How often it was called.
    pub calls: u64,
    /// The gas of its own instructions.
    pub own: u64,
    /// That gas and the gas of all that it called, with recursion counted once.
    pub total: u64,
    /// The gas of its cheapest call, with all that the call called.
    pub min: u64,
    /// The mean gas of its calls, rounded down.
    pub mean: u64,
    /// The gas of its costliest call.
    pub max: u64,
}

impl GasProfile {
    pub(crate) fn enter(&mut self, name: &Name) {
        self.settle();
        let tally = self.functions.entry(name.clone()).or_default();
        tally.calls += 1;
        tally.open += 1;
        let path = match self.open.last() {
            Some(caller) if caller.name == *name => caller.path,
            caller => {
                let parent = caller.map_or(Paths::ROOT, |caller| caller.path);
                self.paths.child(parent, Label::Function(name.clone()))
            }
        };
        let name = name.clone();
        self.open.push(Open { name, path });
    }

    /// Ends the innermost function, which used `gas` with all that it called.
    pub(crate) fn leave(&mut self, gas: u64) {
        self.settle();
        let Some(tally) = self
            .open
            .pop()
            .and_then(|it| self.functions.get_mut(&it.name))
        else {
            return;
        };
        tally.add_calls(Some(gas), gas, gas.into());
        tally.open -= 1;
        if tally.open == 0 {
            add(&mut tally.total, gas);
        }
    }

    pub(crate) fn charge(&mut self, kind: &'static str, gas: u64) {
        let Some(function) = self.open.last() else {
            return;
        };
        let path = match kind {
            INSTRUCTIONS => function.path,
            _ => self.paths.child(function.path, Label::Cost(kind)),
        };
        self.paths.charge(path, gas);
        add(self.kinds.entry(kind).or_default(), gas);
        add(&mut self.unsettled, gas);
    }

    pub(crate) fn charge_line(&mut self, line: &Line, gas: u64) {
        self.lines.charge(line, gas);
    }

    #[cfg(feature = "fate")]
    pub(crate) fn note_read(&mut self, place: String, what: String, gas: u64) {
        self.lines.note_reads(place, what, 1, gas);
    }

    #[cfg(feature = "fate")]
    pub(crate) fn refund(&mut self, gas: u64) {
        add(&mut self.refunded, gas);
    }

    fn settle(&mut self) {
        if let Some(tally) = self
            .open
            .last()
            .and_then(|it| self.functions.get_mut(&it.name))
        {
            add(&mut tally.own, std::mem::take(&mut self.unsettled));
        }
    }

    /// Adds the runs of `other`.
    pub fn merge(&mut self, other: &Self) {
        for (name, theirs) in &other.functions {
            let ours = self.functions.entry(name.clone()).or_default();
            add(&mut ours.calls, theirs.calls);
            add(&mut ours.own, theirs.own);
            add(&mut ours.total, theirs.total);
            ours.add_calls(theirs.min, theirs.max, theirs.sum);
        }
        for (kind, gas) in &other.kinds {
            add(self.kinds.entry(kind).or_default(), *gas);
        }
        add(&mut self.refunded, other.refunded);
        self.paths.merge(&other.paths);
        self.lines.merge(&other.lines);
    }

    /// Whether no code ran.
    pub fn is_empty(&self) -> bool {
        self.functions.is_empty()
    }

    /// All the gas used.
    pub fn total(&self) -> u64 {
        let charged = self.kinds.values().copied().fold(0, u64::saturating_add);
        charged.saturating_sub(self.refunded)
    }

    /// The gas that was charged and given back, which only FATE under Lima does. The functions'
    /// own gas and the kinds of cost exceed the total by this much.
    pub fn refunded(&self) -> u64 {
        self.refunded
    }

    /// The functions, by their own gas, most first.
    pub fn functions(&self) -> Vec<FunctionGas> {
        let row = |(name, tally): (&Name, &Tally)| FunctionGas {
            name: name.to_string(),
            calls: tally.calls,
            own: tally.own,
            total: tally.total,
            min: tally.min.unwrap_or(0),
            mean: (tally.sum / u128::from(tally.calls.max(1))) as u64,
            max: tally.max,
        };
        let mut rows: Vec<_> = self.functions.iter().map(row).collect();
        rows.sort_by(|a, b| b.own.cmp(&a.own).then_with(|| a.name.cmp(&b.name)));
        rows
    }

    /// The source lines that cost gas, most first. Code with no source has none.
    pub fn lines(&self) -> Vec<LineGas> {
        self.lines.ranked()
    }

    /// The kinds of cost with their gas, most first.
    pub fn kinds(&self) -> Vec<(&'static str, u64)> {
        let mut rows: Vec<_> = self.kinds.iter().map(|(kind, gas)| (*kind, *gas)).collect();
        rows.sort_by_key(|(_, gas)| Reverse(*gas));
        rows
    }

    /// A flame graph of the gas, as an SVG document with no script in it.
    pub fn flame_graph(&self) -> String {
        flame::FlameGraph(&self.paths.with_own_gas_apart()).to_string()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        self.functions.keys()
    }
}

/// One run's gas fits a word, but a sum of runs that burn huge limits may not.
fn add(sum: &mut u64, gas: u64) {
    *sum = sum.saturating_add(gas);
}
