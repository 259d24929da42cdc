//! The machine through its public interface. The chain's tests hold the network's vectors.

mod cache;
mod calls;
mod embedding;
mod engines;
mod limits;
mod native;
mod stopping;
mod support;
