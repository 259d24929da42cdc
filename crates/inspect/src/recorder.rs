//! Follows a run of either machine and feeds the tools that were asked for.

use std::io::{self, Write};
use std::sync::Arc;

use crate::debug::{Moment, Probe};
use crate::machine::{Machine, StorageWrite};
use crate::program::{Place, Programs};
use crate::stack::{Name, OpenFrame};
use crate::steps::StepWriter;
use crate::tree::{Effect, Ending, Inputs};
use crate::{Backtrace, CallTree, Coverage, Failure, GasProfile, Line};

/// What to tell a user whose [`Report`] says that a debug build ran.
pub const DEBUG_BUILD_NOTE: &str = "note: this is a debug build, which the network refuses. \
    The compiler optimises it less, so its gas can differ from a normal build's.";

/// How many of the failures that protected calls caught are remembered.
const MAX_CAUGHT: usize = 3;
/// Between reports, the analyses of more programs than this are dropped.
const MAX_KEPT_PROGRAMS: usize = 256;

/// Gathers what a machine's `Inspector` sees. It always explains a failure; the rest is optional.
#[derive(Default)]
pub struct Recorder {
    pub(crate) tools: Tools,
    steps: Option<StepWriter>,
    pub(crate) probe: Option<Probe>,
    pub(crate) programs: Programs,
    pub(crate) report: Report,
    run: Run,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Tools {
    calls: bool,
    gas: bool,
    coverage: bool,
}

/// What a [`Recorder`] saw. A part that was not asked for is empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Why the run failed, if it did.
    pub failure: Option<Failure>,
    /// The calls between contracts.
    pub calls: CallTree,
    /// Where the gas used went.
    pub gas: GasProfile,
    /// The gas of Fuel's predicates, where the transaction pays for it apart from the gas used.
    pub predicate_gas: GasProfile,
    /// How often each instruction ran.
    pub coverage: Coverage,
    /// How many instructions ran.
    pub steps: u64,
    /// Whether a debug build of Sophia ran, whose gas can differ from a normal build's.
    pub ran_debug_build: bool,
}

/// The state of one script, predicate or contract call.
#[derive(Default)]
struct Run {
    stack: Vec<OpenFrame>,
    gas_used: u64,
    is_paid_apart: bool,
    /// The failure that is unwinding the stack.
    failure: Option<Failure>,
    caught: Vec<Failure>,
}

impl Recorder {
    /// A recorder that only explains failures.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also records the tree of calls.
    #[must_use]
    pub fn with_calls(mut self) -> Self {
        self.tools.calls = true;
        self
    }

    /// Also records where gas goes.
    #[must_use]
    pub fn with_gas(mut self) -> Self {
        self.tools.gas = true;
        self
    }

    /// Also counts how often each instruction runs.
    #[must_use]
    pub fn with_coverage(mut self) -> Self {
        self.tools.coverage = true;
        self
    }

    /// Also writes a line of JSON to `out` for each instruction. [`flush`](Self::flush) tells
    /// whether that worked.
    #[must_use]
    pub fn with_steps(mut self, out: impl Write + Send + 'static) -> Self {
        self.steps = Some(StepWriter::new(Box::new(out)));
        self
    }

    /// Adds a field to the lines of all further steps, or changes it.
    #[doc(hidden)]
    pub fn label_steps(&mut self, field: &str, value: impl Into<serde_json::Value>) {
        if let Some(steps) = &mut self.steps {
            steps.labels.insert(field.to_owned(), value.into());
        }
    }

    /// Writes out the lines of steps that are still in memory, or gives the error that stopped them.
    pub fn flush(&mut self) -> io::Result<()> {
        self.steps.as_mut().map_or(Ok(()), StepWriter::flush)
    }

    /// What has run since the last report.
    pub fn take_report(&mut self) -> Report {
        if self.programs.iter().len() > MAX_KEPT_PROGRAMS {
            self.programs = Programs::default();
        }
        std::mem::take(&mut self.report)
    }
}

/// What the machines' inspectors report. Text is asked of them only if a tool will show it.
impl Recorder {
    /// Whether nobody will look at the rest of the run.
    pub(crate) fn is_idle(&self) -> bool {
        self.probe.as_ref().is_some_and(Probe::is_done)
    }

    pub(crate) fn depth(&self) -> usize {
        self.run.stack.len()
    }

    /// Keeps the gas of the run that is about to start out of the gas used.
    #[cfg(feature = "fuel")]
    pub(crate) fn pay_apart(&mut self) {
        self.run.is_paid_apart = true;
    }

    /// Opens a script, a predicate or a call from outside a contract.
    pub(crate) fn enter_call(
        &mut self,
        name: Name,
        address: Option<String>,
        inputs: impl FnOnce() -> Inputs,
    ) {
        let frame = OpenFrame::new(name, address.map(Arc::from), true, self.run.gas_used);
        if self.tools.calls {
            self.report.calls.open(&frame, inputs);
        }
        self.push(frame);
    }

    /// Opens a function of the running contract.
    pub(crate) fn enter_function(&mut self, function: Arc<str>) {
        if let Some(caller) = self.run.stack.last() {
            let contract = Arc::clone(&caller.name.contract);
            self.enter_named(Name { contract, function });
        }
    }

    /// Opens a frame in the running contract, under any name.
    pub(crate) fn enter_named(&mut self, name: Name) {
        let address = self.run.stack.last().and_then(|it| it.address.clone());
        self.push(OpenFrame::new(name, address, false, self.run.gas_used));
    }

    /// Shows the innermost frame at `line`, until one of its instructions names another.
    #[cfg(feature = "fuel")]
    pub(crate) fn show_at(&mut self, line: crate::Line) {
        if let Some(frame) = self.run.stack.last_mut() {
            frame.call_line = Some(line);
        }
    }

    /// Has the innermost frame ignore the source line of the next step.
    #[cfg(feature = "fuel")]
    pub(crate) fn keep_line(&mut self) {
        if let Some(frame) = self.run.stack.last_mut() {
            frame.keeps_line = true;
        }
    }

    /// Describes the innermost call's inputs anew, once more is known of them.
    #[cfg(feature = "fuel")]
    pub(crate) fn restate_inputs(&mut self, inputs: impl FnOnce() -> Inputs) {
        self.report.calls.restate_inputs(inputs);
    }

    fn push(&mut self, frame: OpenFrame) {
        if let Some(profile) = self.profile() {
            profile.enter(&frame.name);
        }
        self.run.stack.push(frame);
    }

    /// Closes the frames beyond `depth`, which have returned `result`.
    pub(crate) fn return_to(&mut self, depth: usize, result: impl Fn() -> String) {
        while self.depth() > depth {
            self.pop(|| Ending::Returned(result()));
        }
    }

    fn pop(&mut self, ending: impl FnOnce() -> Ending) {
        let Some(frame) = self.run.stack.pop() else {
            return;
        };
        let gas = self.run.gas_used.saturating_sub(frame.gas_before);
        if let Some(profile) = self.profile() {
            profile.leave(gas);
        }
        if self.tools.calls && frame.is_entry {
            self.report.calls.close(gas, ending);
        }
    }

    pub(crate) fn step(&mut self, place: Place, machine: &dyn Machine) {
        let Some(frame) = self.run.stack.last_mut() else {
            return;
        };
        let starts_function = frame.place.is_none();
        let previous = frame.place.and_then(|place| place.site);
        let starts_line = frame.advance(place, &self.programs);
        let step = self.report.steps;
        self.report.steps += 1;
        if let (true, Some((program, site))) = (self.tools.coverage, place.site) {
            let from = previous
                .filter(|(id, _)| *id == program)
                .map(|(_, from)| from);
            self.report
                .coverage
                .hit(&self.programs[program], from, site);
        }
        if let Some(steps) = &mut self.steps {
            steps.step(step, &self.run.stack, &self.programs, machine);
        }
        if let Some(probe) = &mut self.probe {
            probe.step(&Moment {
                step,
                place,
                starts_line,
                starts_function,
                gas_used: self.run.gas_used,
                stack: &self.run.stack,
                programs: &self.programs,
                machine,
            });
        }
    }

    /// Puts `gas` down to the running instruction.
    pub(crate) fn charge(&mut self, kind: &'static str, gas: u64) {
        let line = self.line();
        if let (Some(profile), Some(line)) = (self.profile(), line) {
            profile.charge_line(&line, gas);
        }
        self.charge_function(kind, gas);
    }

    /// Says what the running instruction read from storage for `gas`, which is charged apart.
    #[cfg(feature = "fate")]
    pub(crate) fn note_read(&mut self, what: String, gas: u64) {
        let function = || self.run.stack.last().map(|frame| frame.name.to_string());
        let place = self.line().map(|line| line.to_string()).or_else(function);
        if let (Some(profile), Some(place)) = (self.profile(), place) {
            profile.note_read(place, what, gas);
        }
    }

    #[cfg(feature = "fate")]
    pub(crate) fn records_gas(&self) -> bool {
        self.tools.gas
    }

    /// The source line to which gas goes now, if gas is recorded.
    fn line(&self) -> Option<Line> {
        let frame = self.run.stack.last().filter(|_| self.tools.gas)?;
        // A function that the compiler made has no lines, so its gas goes to its caller's.
        let caller = self
            .run
            .stack
            .iter()
            .nth_back(1)
            .filter(|_| !frame.is_entry);
        let line = frame
            .source(&self.programs)
            .or_else(|| caller?.source(&self.programs));
        line.cloned()
    }

    /// Puts `gas` down to the running function, but to none of its lines.
    pub(crate) fn charge_function(&mut self, kind: &'static str, gas: u64) {
        self.run.gas_used = self.run.gas_used.saturating_add(gas);
        if let Some(profile) = self.profile() {
            profile.charge(kind, gas);
        }
        if let Some(steps) = &mut self.steps {
            steps.charge(gas.into());
        }
    }

    /// Gives gas back, as FATE does under Lima.
    #[cfg(feature = "fate")]
    pub(crate) fn refund(&mut self, gas: u64) {
        self.run.gas_used = self.run.gas_used.saturating_sub(gas);
        if let Some(profile) = self.profile() {
            profile.refund(gas);
        }
        if let Some(steps) = &mut self.steps {
            steps.charge(-i128::from(gas));
        }
    }

    fn profile(&mut self) -> Option<&mut GasProfile> {
        match (self.tools.gas, self.run.is_paid_apart) {
            (false, _) => None,
            (true, false) => Some(&mut self.report.gas),
            (true, true) => Some(&mut self.report.predicate_gas),
        }
    }

    pub(crate) fn effect(&mut self, effect: impl FnOnce() -> Effect) {
        if self.tools.calls {
            self.report.calls.effect(effect);
        }
    }

    pub(crate) fn storage_write(&mut self, write: impl Fn() -> StorageWrite) {
        if self.tools.calls {
            self.report.calls.write(&write);
        }
        if let Some(probe) = &mut self.probe {
            probe.storage_write(write);
        }
    }

    /// Notes why the run is failing, while all its frames are still open.
    pub(crate) fn fail(&mut self, failure: Failure) {
        self.run.failure = Some(Failure {
            backtrace: Backtrace::of(&self.run.stack, &self.programs),
            step: self.report.steps.checked_sub(1),
            ..failure
        });
    }

    /// Closes the frames beyond `depth`, whose failure a protected call has caught.
    #[cfg(feature = "fate")]
    pub(crate) fn recover(&mut self, depth: usize) {
        let failure = self.unwind(depth);
        self.run.caught.extend(failure);
    }

    /// Ends the run, and with it any frames that a failure left open.
    pub(crate) fn finish(&mut self) {
        let failure = self.unwind(0);
        let caught = std::mem::take(&mut self.run).caught;
        if self.report.failure.is_none() {
            self.report.failure = failure.map(|failure| Failure { caught, ..failure });
        }
        if let Some(steps) = &mut self.steps {
            steps.end_run();
        }
    }

    fn unwind(&mut self, depth: usize) -> Option<Failure> {
        let failure = self.run.failure.take();
        let mut reason = failure.as_ref().map(Failure::summary);
        while self.depth() > depth {
            self.pop(|| Ending::Failed(reason.take()));
        }
        let excess = (self.run.caught.len() + 1).saturating_sub(MAX_CAUGHT);
        self.run.caught.drain(..excess);
        failure
    }
}
