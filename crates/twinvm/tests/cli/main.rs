//! Runs the binary as a user would.

mod fate;
mod fate_local;
mod fuel;
mod fuel_local;
mod general;
mod replay;
mod support;
