//! Tests of the interpreter against a minimal host. The network's vectors run in the chain's tests.

mod behaviour;
mod generate;
mod host;
mod limits;
mod properties;
mod stopping;
