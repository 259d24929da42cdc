//! Fuel's transactions, validity rules and ledger around the FuelVM.
//!
//! A [`Chain`] takes encoded transactions as a node does, or deploys and calls code directly. A
//! [`Draft`] makes a [`Transaction`] of any kind, and a [`Backend`] keeps the state in a database.

mod chain;
mod changes;
mod check;
mod error;
mod ids;
mod ledger;
mod merkle;
mod outcome;
mod parameters;
mod prepared;
mod receipts;
#[cfg(feature = "replay")]
#[doc(hidden)]
pub mod scenario;
mod transaction;
mod view;

pub use chain::{Block, Call, Chain, Contract, Options, Predicate, Script, Snapshot};
pub use changes::{Change, Changes};
pub use error::{ChainError, Rejection};
pub use ids::{asset_id, blob_id, code_root, contract_id, predicate_owner, state_root};
pub use ledger::{Backend, BackendError, Key, StorageError};
pub use merkle::{binary_proof, binary_root, sparse_root};
pub use outcome::{Outcome, Value};
pub use parameters::{Parameters, ParametersError};
pub use prepared::PreparedTransaction;
pub use receipts::{decode_receipts, encode_receipt, receipt_json};
#[cfg(feature = "replay")]
#[doc(hidden)]
pub use scenario::{Replay, ReplayOptions};
pub use transaction::{
    Body, DecodeError, Draft, EncodeError, Input, Lock, Output, Policies, Transaction,
};
pub use twinvm_base::{CancelToken, Stop, Stopped};

// Embedders move a chain between threads, and share its inputs and results among them.
const _: () = {
    const fn is_send<T: Send>() {}
    const fn is_send_and_sync<T: Send + Sync>() {}
    is_send::<Chain>();
    is_send_and_sync::<(Parameters, Block, Call, Contract, Script, Predicate)>();
    is_send_and_sync::<(Draft, Transaction, PreparedTransaction, Outcome)>();
    is_send_and_sync::<(ChainError, Rejection, StorageError)>();
    is_send_and_sync::<(DecodeError, EncodeError, ParametersError)>();
};
