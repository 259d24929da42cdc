//! Compiled Sophia contracts, and a local æternity chain with named accounts.
//!
//! What `twinvm::fate::project` re-exports is stable. The rest serves twinvm's node and command
//! line, and may change.

mod accounts;
mod amount;
mod artifact;
pub mod dev_chain;
pub mod json;
mod local_chain;
mod report;

pub use accounts::{ACCOUNTS, Funds, TestAccount, parse_account, parse_funds};
pub use amount::parse_amount;
pub use artifact::{
    Artifact, Loader, SourceMap, Unrecognised, is_inline_code, mapped_artifact, read_aci,
    read_assembly, unwrapped,
};
pub use local_chain::{Catalogue, Holding, LocalChain, MACHINE, Prepared};
pub use report::Report;
