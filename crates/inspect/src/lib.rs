//! Backtraces, call trees, gas profiles, coverage and a debugger for both machines.
//!
//! Each machine has an `Inspector`, which is a tracer of that machine. It tells a [`Recorder`] what
//! happens in words that the machines share, and the recorder gives a [`Report`]. A [`Debugger`]
//! drives a recorder of its own. None of them can change a result or its gas.

// With neither machine, nothing feeds a recorder.
#![cfg(any(feature = "fate", feature = "fuel"))]

mod coverage;
mod debug;
mod expression;
mod failure;
#[cfg(feature = "fate")]
pub mod fate;
#[cfg(feature = "fuel")]
pub mod fuel;
mod machine;
mod profile;
mod program;
mod recorder;
mod source;
mod stack;
mod steps;
mod text;
mod tree;

pub use coverage::{Coverage, CoverageError};
pub use debug::{Breakpoint, Cause, DebugError, Debugger, Direction, RunError, Stop, Stride};
pub use failure::Failure;
pub use machine::{Scope, Variable};
pub use profile::{FunctionGas, GasProfile, LineGas};
pub use program::Position;
#[doc(hidden)]
pub use recorder::DEBUG_BUILD_NOTE;
pub use recorder::{Recorder, Report};
pub use source::{Line, Source};
pub use stack::{Backtrace, Frame};
pub use tree::CallTree;
