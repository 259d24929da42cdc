//! Runs the binary as a user would.

mod general;
mod support;
