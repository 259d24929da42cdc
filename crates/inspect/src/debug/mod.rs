//! A debugger that moves in both directions.
//!
//! Both machines are deterministic, so it keeps no history: each move and each look at the
//! machine runs the call again with a [`Probe`] that waits for the right step.

mod breakpoint;
mod condition;
mod probe;

use std::error::Error;
use std::sync::Arc;

pub use self::breakpoint::Breakpoint;
use self::breakpoint::{Breakpoints, names_key};
use self::condition::Condition;
use self::probe::{Answer, Question, Wanted};
pub(crate) use self::probe::{Moment, Probe};
use crate::recorder::Tools;
use crate::{Backtrace, Recorder, Report, Scope, Source, Variable};

/// Why the call under a [`Debugger`] could not be run.
pub type RunError = Box<dyn Error + Send + Sync>;

type Run<'a> = Box<dyn FnMut(&mut Recorder) -> Result<(), RunError> + 'a>;

/// Steps through one call, forwards and backwards, in memory that does not grow with its length.
pub struct Debugger<'a> {
    run: Run<'a>,
    recorder: Recorder,
    /// What the whole call does.
    survey: Report,
    breakpoints: Breakpoints,
    /// `None` once the call has ended.
    stop: Option<Stop>,
    /// The values of the frame last looked at, with its level.
    scopes: (usize, Vec<(Scope, Vec<Variable>)>),
}

/// Which way to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// As the machine runs.
    Forwards,
    /// Towards the start of the call.
    Backwards,
}

/// How far to move. A breakpoint on the way ends any move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stride {
    /// One instruction.
    Instruction,
    /// To another source line; in code with no source, one instruction.
    Line,
    /// The same, but passing over calls.
    Over,
    /// To the caller of the running function.
    Out,
    /// As far as the call goes.
    Continue,
}

/// Why a move ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It went as far as it was asked to.
    Step,
    /// It reached the breakpoint with this number.
    Breakpoint(usize),
    /// The last instruction made this write, which the breakpoint with this number watches.
    Write(usize, String),
    /// It reached the breakpoint with this number, whose condition has no value for this reason.
    BadCondition(usize, String),
    /// The next instruction is the one at which the call fails.
    Failure,
    /// It reached the call's first instruction.
    Start,
    /// The call has ended.
    End,
}

/// The machine as it is about to run an instruction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stop {
    /// How many instructions have run.
    pub step: u64,
    /// The next instruction.
    pub instruction: String,
    /// The values that it reads.
    pub operands: Vec<Variable>,
    /// The gas used so far.
    pub gas_used: u64,
    /// The gas that the running contract has left.
    pub gas_left: u64,
    /// The open frames.
    pub backtrace: Backtrace,
    depth: usize,
}

/// Why the debugger could not do as asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DebugError {
    /// The call could not be run.
    #[error("{0}")]
    Run(RunError),
    /// The call ends before its first instruction, for the reason given.
    #[error("no instruction runs: {0}")]
    NothingRuns(String),
    /// A run of the call differed from the first.
    #[error("the call did not run the same way twice")]
    NotRepeatable,
    /// The call has ended, so there is no machine to look at.
    #[error("the call has ended: step back to look at it")]
    Ended,
    /// No code of the call lies at the breakpoint.
    #[error("this call runs no code at {0}")]
    NoSuchPlace(Breakpoint),
    /// The machine has no memory, or a program could not read that part of it.
    #[error("that memory cannot be read")]
    NoMemory,
    /// An expression or a condition is not valid, or has no value here.
    #[error("{0}")]
    BadExpression(String),
}

impl<'a> Debugger<'a> {
    /// Stops before the first instruction of the call that `run` makes. `run` is called many
    /// times: it must start from the same state each time, and trace the call with an `Inspector`
    /// over the recorder that it is given.
    pub fn new(
        run: impl FnMut(&mut Recorder) -> Result<(), RunError> + 'a,
    ) -> Result<Self, DebugError> {
        let mut debugger = Self {
            run: Box::new(run),
            recorder: Recorder::new().with_calls().with_gas(),
            survey: Report::default(),
            breakpoints: Breakpoints::default(),
            stop: None,
            scopes: (0, Vec::new()),
        };
        debugger.survey = debugger.run_once()?;
        debugger.recorder.tools = Tools::default();
        if debugger.survey.steps == 0 {
            let reason = debugger.survey.failure.map(|failure| failure.summary());
            return Err(DebugError::NothingRuns(
                reason.unwrap_or("there is no code".into()),
            ));
        }
        debugger.go_to(0)?;
        Ok(debugger)
    }

    /// What the whole call does: its calls, gas, number of steps and failure.
    pub fn report(&self) -> &Report {
        &self.survey
    }

    /// Where the call stands; `None` once it has ended.
    pub fn stop(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }

    /// The open frames, unless the call has ended.
    pub fn backtrace(&self) -> Result<&Backtrace, DebugError> {
        Ok(&self.stop.as_ref().ok_or(DebugError::Ended)?.backtrace)
    }

    /// Moves through the call. Going forwards, it halts once before the instruction that fails.
    pub fn resume(&mut self, direction: Direction, stride: Stride) -> Result<Cause, DebugError> {
        let (from, depth) = match &self.stop {
            Some(stop) => (stop.step, stop.depth),
            None => (self.survey.steps, usize::MAX),
        };
        let answer = self.ask(Question::Destination {
            steps: match direction {
                Direction::Forwards => from + 1..self.survey.steps,
                Direction::Backwards => 0..from,
            },
            direction,
            stride,
            depth,
            breakpoints: self.breakpoints.clone(),
        })?;
        let failing_ahead = self.failing_step().filter(|step| *step > from);
        let (step, cause) = match (answer.destination, direction, failing_ahead) {
            (Some((step, Cause::Step)), ..) if Some(step) == failing_ahead => {
                (step, Cause::Failure)
            }
            (Some(destination), ..) => destination,
            (None, Direction::Backwards, _) => (0, Cause::Start),
            (None, Direction::Forwards, Some(step)) => (step, Cause::Failure),
            (None, Direction::Forwards, None) => (self.survey.steps, Cause::End),
        };
        match answer.stop {
            Some(stop) => (self.stop, self.scopes) = (Some(stop), (0, answer.scopes)),
            None => self.go_to(step)?,
        }
        Ok(cause)
    }

    /// Moves to where `step` instructions have run, or to the end if the call has fewer.
    pub fn go_to(&mut self, step: u64) -> Result<(), DebugError> {
        if step >= self.survey.steps {
            self.stop = None;
            return Ok(());
        }
        let answer = self.look(step, 0, Wanted::Nothing)?;
        (self.stop, self.scopes) = (answer.stop, (0, answer.scopes));
        Ok(())
    }

    /// The values that can be seen from the frame at `level`, where 0 is the innermost.
    pub fn scopes(&mut self, level: usize) -> Result<&[(Scope, Vec<Variable>)], DebugError> {
        let step = self.step()?;
        if self.scopes.0 != level {
            self.scopes = (level, self.look(step, level, Wanted::Nothing)?.scopes);
        }
        Ok(&self.scopes.1)
    }

    /// The variables, registers or storage keys called `name`, seen from the frame at `level`.
    pub fn lookup(&mut self, level: usize, name: &str) -> Result<Vec<Variable>, DebugError> {
        let all = self.scopes(level)?.iter().flat_map(|(_, values)| values);
        let is_meant =
            |it: &&Variable| names_key(name, &it.name) || it.name.strip_prefix('$') == Some(name);
        Ok(all.filter(is_meant).cloned().collect())
    }

    /// What [`lookup`](Self::lookup) finds, or else the value of a path in Sophia, such as `p.low`,
    /// `state.members[k]` or `Call.caller`.
    pub fn evaluate(
        &mut self,
        level: usize,
        expression: &str,
    ) -> Result<Vec<Variable>, DebugError> {
        let named = self.lookup(level, expression)?;
        if !named.is_empty() {
            return Ok(named);
        }
        let answer = self.look(self.step()?, level, Wanted::Value(expression.to_owned()))?;
        let value = answer
            .value
            .unwrap_or(Err(format!("the backtrace has no frame {level}")));
        Ok(vec![Variable::new(
            expression,
            value.map_err(DebugError::BadExpression)?,
        )])
    }

    /// Bytes of the FuelVM's memory.
    pub fn memory(&mut self, address: u64, length: u64) -> Result<Vec<u8>, DebugError> {
        let end = address.checked_add(length).ok_or(DebugError::NoMemory)?;
        let answer = self.look(self.step()?, 0, Wanted::Memory(address..end))?;
        answer.memory.ok_or(DebugError::NoMemory)
    }

    /// Adds a breakpoint and gives its number.
    pub fn add_breakpoint(&mut self, breakpoint: Breakpoint) -> Result<usize, DebugError> {
        self.add(breakpoint, None)
    }

    /// Adds a breakpoint that stops only where `condition` holds, and gives its number.
    ///
    /// A condition compares paths, registers and literals with `==`, `!=`, `<`, `<=`, `>` or `>=`,
    /// and may join comparisons with `&&` and `||`.
    pub fn add_breakpoint_if(
        &mut self,
        breakpoint: Breakpoint,
        condition: &str,
    ) -> Result<usize, DebugError> {
        let condition = Condition::parse(condition).map_err(DebugError::BadExpression)?;
        self.add(breakpoint, Some(condition))
    }

    /// The condition of the breakpoint numbered `id`, if it has one.
    pub fn condition(&self, id: usize) -> Option<&str> {
        self.breakpoints.condition(id).map(|it| it.text.as_str())
    }

    fn add(
        &mut self,
        breakpoint: Breakpoint,
        condition: Option<Condition>,
    ) -> Result<usize, DebugError> {
        let functions = self
            .survey
            .gas
            .names()
            .chain(self.survey.predicate_gas.names());
        self.breakpoints
            .add(breakpoint, condition, &self.recorder.programs, functions)
    }

    /// Removes the breakpoint numbered `id`, and tells whether there was one.
    pub fn remove_breakpoint(&mut self, id: usize) -> bool {
        self.breakpoints.remove(id)
    }

    /// The breakpoints with their numbers. One that was set on a line with no code has moved
    /// to the next line that has some.
    pub fn breakpoints(&self) -> impl Iterator<Item = (usize, &Breakpoint)> {
        self.breakpoints.iter()
    }

    /// Why the debugger would stop at the very first instruction, which no move forwards can reach:
    /// for a breakpoint, for the failure, or else only because it is the start.
    #[doc(hidden)]
    pub fn cause_at_start(&mut self) -> Result<Cause, DebugError> {
        let answer = self.ask(Question::Destination {
            steps: 0..1,
            direction: Direction::Backwards,
            stride: Stride::Continue,
            depth: 0,
            breakpoints: self.breakpoints.clone(),
        })?;
        Ok(match answer.destination {
            Some((_, cause)) => cause,
            None if self.failing_step() == Some(0) => Cause::Failure,
            None => Cause::Start,
        })
    }

    /// The source files and disassemblies of the code that the call runs.
    pub fn sources(&self) -> Vec<Arc<Source>> {
        let mut sources = Vec::new();
        for (_, program) in self.recorder.programs.iter() {
            let lines = program.sites.iter().filter_map(|site| site.source.as_ref());
            for source in lines.map(|line| &line.source).chain([&program.listing]) {
                if !sources
                    .iter()
                    .any(|known: &Arc<Source>| known.name() == source.name())
                {
                    sources.push(Arc::clone(source));
                }
            }
        }
        sources
    }

    fn failing_step(&self) -> Option<u64> {
        self.survey.failure.as_ref()?.step
    }

    fn step(&self) -> Result<u64, DebugError> {
        Ok(self.stop.as_ref().ok_or(DebugError::Ended)?.step)
    }

    fn look(&mut self, step: u64, level: usize, wanted: Wanted) -> Result<Answer, DebugError> {
        let answer = self.ask(Question::State {
            step,
            level,
            wanted,
        })?;
        match answer.stop {
            Some(_) => Ok(answer),
            None => Err(DebugError::NotRepeatable),
        }
    }

    fn ask(&mut self, question: Question) -> Result<Answer, DebugError> {
        self.recorder.probe = Some(Probe::new(question));
        self.run_once()?;
        let probe = self.recorder.probe.take();
        Ok(probe.map(Probe::into_answer).unwrap_or_default())
    }

    fn run_once(&mut self) -> Result<Report, DebugError> {
        let ran = (self.run)(&mut self.recorder);
        // Unlike `take_report`, this keeps the programs, to which the breakpoints refer.
        let report = std::mem::take(&mut self.recorder.report);
        ran.map(|()| report).map_err(DebugError::Run)
    }
}
