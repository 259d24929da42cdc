//! æternity's transactions and state trees around the FATE interpreter.
//!
//! A [`Chain`] applies transactions as the network's node does, with the same outcomes, gas and
//! state root. Its [`State`] lives in memory or in any [`Backend`].
//!
//! ```
//! use twinvm_fate_bytecode::{Protocol, assemble};
//! use twinvm_fate_chain::Chain;
//!
//! let code = assemble(
//!     "FUNCTION init(integer) : {tuple, []}
//!        STORE store1 arg0
//!        RETURNR ()
//!      FUNCTION add(integer) : integer
//!        ADD store1 store1 arg0
//!        RETURNR store1",
//! )?;
//! let mut chain = Chain::new(Protocol::Ceres);
//! let counter = chain.deploy(&code.encode(), &[40.into()])?.contract;
//! let outcome = chain.call(&counter, "add", &[2.into()])?;
//! assert_eq!(outcome.value(), Some(42.into()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod apply;
mod backend;
mod chain;
mod error;
mod id;
mod ledger;
mod naming;
mod options;
mod records;
#[cfg(feature = "replay")]
mod replay;
mod rules;
mod state;
mod trie;
pub mod tx;

pub use backend::{Backend, BackendError, StorageError};
pub use chain::Chain;
pub use error::{ChainError, Reason, Rejection};
pub use id::{Id, IdKind};
pub use naming::{commitment_hash, name_hash};
pub use options::Options;
pub use records::{
    Account, Attachment, Auction, Contract, ContractCode, NameEntry, Outcome, Query,
    contract_address,
};
#[cfg(feature = "replay")]
#[doc(hidden)]
pub use replay::Replay;
pub use rules::{BLOCK_GAS_LIMIT, MIN_GAS_PRICE};
pub use state::{Block, State};
pub use twinvm_base::{CancelToken, Stop, Stopped};
