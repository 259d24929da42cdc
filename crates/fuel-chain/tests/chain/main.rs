//! Tests of the chain through its public interface.

mod backend;
mod batch;
mod editions;
mod encoding;
mod parameters;
mod shortcuts;
mod snapshots;
mod support;
mod validity;
mod vectors;
