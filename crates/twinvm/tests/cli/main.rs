//! Runs the binary as a user would.

mod alike;
mod debugger;
mod fate;
mod fate_folder;
mod fate_local;
mod fate_node;
mod fate_words;
mod fuel;
mod fuel_local;
mod fuel_requests;
mod fuel_sway;
mod general;
mod inspect;
mod output;
mod replay;
mod signals;
mod stored;
mod support;
