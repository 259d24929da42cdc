//! A FuelVM with the network's receipts and gas.
//!
//! A [`Vm`] runs scripts and predicates. It sees the chain through a [`Host`] and the transaction
//! through [`Transaction`], so it depends on no database and on no transaction format.

mod config;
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
pub use transaction::{EarlyTransaction, Predicate, Script, Transaction, TransactionPart};
pub use twinvm_base::{CancelToken, Stop, Stopped};
pub use vm::Vm;

// Embedders move a machine between threads, and share its inputs and results among them.
const _: () = {
    const fn is_send<T: Send>() {}
    const fn is_send_and_sync<T: Send + Sync>() {}
    is_send::<Vm>();
    is_send_and_sync::<(Config, GasCosts, Engine, Code)>();
    is_send_and_sync::<(ScriptOutcome, PredicateOutcome, Receipt)>();
    is_send_and_sync::<(CancelToken, Stop, Stopped)>();
};
