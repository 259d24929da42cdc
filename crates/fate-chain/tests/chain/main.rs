//! The chain, through its public interface.

mod changes;
mod contracts;
mod edges;
mod handle;
mod names;
mod opcodes;
mod stopping;
mod storage;
mod stores;
mod support;
mod transactions;
mod unicode;
mod vectors;
