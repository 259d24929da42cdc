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
//! off and choose `fate`, `fuel` or both:
//!
//! ```toml
//! twinvm = { version = "0.1", default-features = false, features = ["fuel"] }
//! ```

#[cfg(feature = "fate")]
pub mod fate;
#[cfg(feature = "fuel")]
pub mod fuel;

pub use twinvm_base::{CancelToken, Stop, Stopped};
#[cfg(any(feature = "fate", feature = "fuel"))]
pub use twinvm_inspect as inspect;

/// What the local chains of both machines have in common.
#[cfg(feature = "fate-project")]
pub mod project {
    #[doc(inline)]
    pub use twinvm_project::{Clock, ErrorKind, Holder, Overview, ProjectError, Verified};
}
