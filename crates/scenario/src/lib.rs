//! Reads scenario files and compares a replay with what they expect.
//!
//! A scenario is one line of JSON: a starting state and a list of steps, each with the outcome
//! that the network gave. This crate holds what the two machines' formats share; a [`Runner`]
//! supplies the rest. It serves twinvm's own crates and is not part of its stable interface.

mod compare;
mod error;
mod expectation;
mod file;
mod runner;
mod scenario;

pub use compare::Mismatch;
pub use error::ScenarioError;
pub use file::{Summary, check_file, read_file};
pub use runner::Runner;
pub use scenario::Scenario;
