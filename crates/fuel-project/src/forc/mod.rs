//! What forc reads and writes: manifests, builds and debug information.

mod builds;
mod debug_info;
mod dwarf;
mod manifest;
mod sources;

pub(crate) use builds::{Build, builds_in};
pub use debug_info::read_source_map;
pub(crate) use manifest::{ContractDependency, Manifest};
pub(crate) use sources::{read_source, shown};
