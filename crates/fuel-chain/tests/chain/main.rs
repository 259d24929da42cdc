//! Tests of the chain through its public interface.

mod backend;
mod batch;
mod editions;
mod encoding;
mod parameters;
mod prepared;
mod shortcuts;
mod snapshots;
mod stopping;
mod support;
mod validity;
mod vectors;
