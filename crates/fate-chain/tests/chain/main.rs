//! The chain, through its public interface.

mod storage;
mod support;
mod transactions;
mod vectors;
