//! Compiled Sophia contracts, and a local æternity chain with named accounts.
//!
//! What `twinvm::fate::project` re-exports is stable. The modules [`dev_chain`] and [`json`] serve
//! twinvm's node, and may change.

mod accounts;
pub mod dev_chain;
pub mod json;

pub use accounts::{Funds, TestAccount, parse_funds};
