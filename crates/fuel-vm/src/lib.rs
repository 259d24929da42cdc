//! A FuelVM with the network's receipts and gas.
//!
//! A [`Vm`] runs scripts and predicates. It sees the chain through a [`Host`] and the transaction
//! through [`Transaction`], and knows neither's formats.

mod config;
#[doc(hidden)]
pub mod crypto;
mod division;
mod ecal;
mod engine;
mod fast;
mod gas;
mod handlers;
mod host;
mod layout;
mod machine;
mod operands;
mod outcome;
mod processor;
mod receipt;
mod recent_hashes;
mod rules;
mod setup;
mod slots;
mod state;
mod tracer;
mod transaction;
mod vm;
mod watch;
mod wide;

pub use config::Config;
pub use ecal::{Ecal, EcalHandler};
pub use engine::Engine;
pub use gas::{Cost, GasCosts};
pub use host::{Address, AssetId, BlobId, Blobs, Bytes32, Code, ContractId, Host};
pub use outcome::{PredicateOutcome, ScriptOutcome, Status, VariableOutput};
pub use receipt::Receipt;
pub use tracer::{GasKind, Tracer, View};
#[doc(hidden)]
pub use transaction::{EarlyTransaction, TransactionPart};
pub use transaction::{Predicate, Script, Transaction};
pub use twinvm_base::{CancelToken, Stop, Stopped};
pub use vm::Vm;
