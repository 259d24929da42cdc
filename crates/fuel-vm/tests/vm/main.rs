//! The machine through its public interface. The chain's tests hold the network's vectors.

mod cache;
mod calls;
mod embedding;
mod engines;
mod large_code;
mod limits;
mod native;
mod stopping;
mod support;
