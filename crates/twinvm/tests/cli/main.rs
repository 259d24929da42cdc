//! Runs the binary as a user would.

mod fuel;
mod fuel_local;
mod general;
mod support;
