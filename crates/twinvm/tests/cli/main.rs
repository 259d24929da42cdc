//! Runs the binary as a user would.

mod alike;
mod debugger;
mod fate;
mod fate_local;
mod fuel;
mod fuel_local;
mod general;
mod inspect;
mod replay;
mod stored;
mod support;
