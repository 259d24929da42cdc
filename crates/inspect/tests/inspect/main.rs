//! Tests of the inspectors, on real chains.

mod coverage;
mod debugger;
mod fate;
mod fuel;
mod support;
mod vectors;
