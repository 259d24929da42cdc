//! The chain, through its public interface.

mod contracts;
mod names;
mod opcodes;
mod stopping;
mod storage;
mod support;
mod transactions;
mod vectors;
