//! Runs the binary as a user would.

mod fuel;
mod general;
mod support;
