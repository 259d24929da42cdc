//! æternity's transactions and state trees around the FATE interpreter.
//!
//! A [`Chain`] applies transactions as the network's node does, with the same outcomes, gas and
//! state root. Its [`State`] lives in memory or in any [`Storage`].

mod apply;
mod chain;
mod error;
mod id;
mod ledger;
mod naming;
mod options;
mod records;
mod replay;
mod rules;
mod state;
mod storage;
mod trie;
pub mod tx;

pub use chain::Chain;
pub use error::{Error, Reason, Rejection};
pub use id::{Id, IdKind};
pub use naming::{commitment_hash, name_hash};
pub use options::Options;
pub use records::{
    Account, Attachment, Auction, Contract, ContractCode, NameEntry, Outcome, Query,
    contract_address,
};
#[doc(hidden)]
pub use replay::Replay;
pub use rules::{BLOCK_GAS_LIMIT, MIN_GAS_PRICE};
pub use state::{Block, State};
pub use storage::{BackendError, Storage, StorageError};
