//! Two smart-contract virtual machines, æternity's FATE and the FuelVM, each with the results, gas
//! and state of the machine that its network runs.
//!
//! The modules `fate` and `fuel` share no types, and each has the same layers:
//!
//! | Module | Holds |
//! |---|---|
//! | `chain` | Transactions and state. Start with its `Chain`; a trait lets it use your database. |
//! | `vm` | The engine alone, for a node with a chain of its own: implement `Host`. A `Tracer` sees each step. |
//! | `bytecode` | Instructions, the assembler, and contract interfaces. |
//!
//! The module `inspect` makes backtraces, gas profiles and coverage from either machine's runs.
//!
//! # Features
//!
//! The default feature, `cli`, builds the command line and all else. To embed a machine, turn it
//! off and choose among these:
//!
//! | Feature | Gives |
//! |---|---|
//! | `fate`, `fuel` | The machine, with `serde_json`'s `arbitrary_precision` and `preserve_order` on |
//! | `fate-lean`, `fuel-lean` | The same machine, with no feature of `serde_json` switched on |
//! | `fate-project`, `fuel-project` | Also `Artifact`, which reads compiler output, and `LocalChain`, which has named accounts and can live in a folder |
//! | `fate-node` | Also the æternity dev node, to run inside your process |
//!
//! Cargo switches a feature on for the whole program, and `arbitrary_precision` breaks
//! `#[serde(flatten)]` over numbers. Choose a lean feature if that matters to you. JSON objects
//! then have their keys in alphabetical order, and a JSON integer above 64 bits must be a string.
//!
//! ```toml
//! twinvm = { version = "0.1", default-features = false, features = ["fuel"] }
//! ```

#[cfg(feature = "fate-lean")]
pub mod fate;
#[cfg(feature = "fuel-lean")]
pub mod fuel;

pub use twinvm_base::{CancelToken, Stop, Stopped};
#[cfg(any(feature = "fate-lean", feature = "fuel-lean"))]
pub use twinvm_inspect as inspect;

/// What the local chains of both machines have in common.
#[cfg(any(feature = "fate-project", feature = "fuel-project"))]
pub mod project {
    #[doc(inline)]
    pub use twinvm_project::{Clock, ErrorKind, Holder, Overview, ProjectError, Verified};
}
