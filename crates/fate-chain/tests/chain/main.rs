//! The chain, through its public interface.

mod contracts;
mod names;
mod storage;
mod support;
mod transactions;
mod vectors;
