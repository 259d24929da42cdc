//! Watches one run for the instruction at which the debugger should stop.

use std::ops::Range;

use super::breakpoint::Breakpoints;
use super::{Cause, Direction, Stop, Stride};
use crate::machine::{Machine, StorageWrite};
use crate::program::{Place, Programs};
use crate::stack::OpenFrame;
use crate::{Backtrace, Scope, Variable};

/// A run as it is about to take a step.
pub(crate) struct Moment<'a> {
    pub step: u64,
    pub place: Place,
    pub starts_line: bool,
    pub starts_function: bool,
    pub gas_used: u64,
    pub stack: &'a [OpenFrame],
    pub programs: &'a Programs,
    pub machine: &'a dyn Machine,
}

impl Moment<'_> {
    /// How many frames lie outside the one that has `level` frames inside it.
    pub fn depth_of(&self, level: usize) -> Option<usize> {
        self.stack.len().checked_sub(level.saturating_add(1))
    }
}

/// What the debugger wants of a run.
pub(super) enum Question {
    /// Where a move ends: at the first of `steps` that will do, or going backwards at the last.
    Destination {
        steps: Range<u64>,
        direction: Direction,
        stride: Stride,
        /// How many frames are open where the move starts.
        depth: usize,
        breakpoints: Breakpoints,
    },
    /// The values of the frame at `level`, and perhaps more, at one step.
    State {
        step: u64,
        level: usize,
        wanted: Wanted,
    },
}

/// What is wanted of a step beyond its scopes.
pub(super) enum Wanted {
    Nothing,
    Memory(Range<u64>),
    /// The value of this expression.
    Value(String),
}

#[derive(Default)]
pub(super) struct Answer {
    /// The step that a move ends at, and why.
    pub destination: Option<(u64, Cause)>,
    /// The run as it was at the step asked for, or where a move forwards ends.
    pub stop: Option<Stop>,
    pub scopes: Vec<(Scope, Vec<Variable>)>,
    pub memory: Option<Vec<u8>>,
    pub value: Option<Result<String, String>>,
}

pub(crate) struct Probe {
    question: Question,
    answer: Answer,
    /// A watched write that the last instruction made.
    watched: Option<Cause>,
    is_done: bool,
}

impl Probe {
    pub(super) fn new(question: Question) -> Self {
        Self {
            question,
            answer: Answer::default(),
            watched: None,
            is_done: false,
        }
    }

    pub(super) fn into_answer(self) -> Answer {
        self.answer
    }

    pub fn is_done(&self) -> bool {
        self.is_done
    }

    pub fn storage_write(&mut self, write: impl FnOnce() -> StorageWrite) {
        if let Question::Destination { breakpoints, .. } = &self.question
            && self.watched.is_none()
        {
            self.watched = breakpoints.watching(write);
        }
    }

    pub fn step(&mut self, moment: &Moment<'_>) {
        let watched = self.watched.take();
        match &self.question {
            _ if self.is_done => {}
            Question::State {
                step,
                level,
                wanted,
            } if *step == moment.step => {
                match wanted {
                    Wanted::Nothing => {}
                    Wanted::Memory(range) => {
                        self.answer.memory =
                            moment.machine.memory(range.start, range.end - range.start);
                    }
                    Wanted::Value(text) => {
                        self.answer.value = moment
                            .depth_of(*level)
                            .map(|depth| moment.machine.evaluate(depth, text));
                    }
                }
                self.capture(moment, *level);
            }
            Question::Destination {
                steps,
                direction,
                stride,
                depth,
                breakpoints,
            } if steps.contains(&moment.step) => {
                self.is_done = moment.step + 1 == steps.end;
                let arrived = stride.ends_at(moment, *depth).then_some(Cause::Step);
                let watched =
                    watched.and_then(|cause| breakpoints.if_condition_holds(cause, moment));
                let Some(cause) = watched.or_else(|| breakpoints.at(moment)).or(arrived) else {
                    return;
                };
                self.answer.destination = Some((moment.step, cause));
                if *direction == Direction::Forwards {
                    self.capture(moment, 0);
                }
            }
            _ => {}
        }
    }

    fn capture(&mut self, moment: &Moment<'_>, level: usize) {
        let machine = moment.machine;
        self.is_done = true;
        self.answer.stop = Some(Stop {
            step: moment.step,
            instruction: machine.instruction(),
            operands: machine.operands(),
            gas_used: moment.gas_used,
            gas_left: machine.gas_left(),
            backtrace: Backtrace::of(moment.stack, moment.programs),
            depth: moment.stack.len(),
        });
        if let Some(depth) = moment.depth_of(level) {
            let values = |&scope| Some((scope, machine.variables(depth, scope)?));
            self.answer.scopes = Scope::ALL.iter().filter_map(values).collect();
        }
    }
}

impl Stride {
    fn ends_at(self, moment: &Moment<'_>, from_depth: usize) -> bool {
        let depth = moment.stack.len();
        match self {
            Self::Instruction => true,
            Self::Line => moment.starts_line,
            Self::Over => moment.starts_line && depth <= from_depth,
            Self::Out => depth < from_depth,
            Self::Continue => false,
        }
    }
}
