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
mod changes;
mod error;
mod handle;
mod id;
mod ledger;
mod naming;
mod options;
mod records;
#[cfg(feature = "replay")]
mod replay;
mod rules;
mod snapshot;
mod state;
mod trie;
pub mod tx;

pub use apply::InternalTx;
pub use backend::{Backend, BackendError, StorageError};
pub use chain::Chain;
pub use changes::{Change, Changes, DeployedContract, StoreSlot};
pub use error::{ChainError, Reason, Rejection};
pub use handle::{ChainHandle, HandleError, Reply};
pub use id::{Id, IdKind};
pub use naming::{commitment_hash, name_hash};
pub use options::Options;
pub use records::{
    Account, Attachment, Auction, Commitment, Contract, ContractCode, NameEntry, Outcome, Query,
    contract_address,
};
#[cfg(feature = "replay")]
#[doc(hidden)]
pub use replay::Replay;
pub use rules::{BLOCK_GAS_LIMIT, MIN_GAS_PRICE};
pub use snapshot::Snapshot;
pub use state::{Block, State};
pub use twinvm_base::{CancelToken, Stop, Stopped};

// These types can cross threads, and embedders rely on that. A `Chain`, a `State`, a `Contract` and
// a `Value` cannot, as they count references without atomics.
const _: () = {
    use twinvm_fate_bytecode as bytecode;
    const fn is_send_and_sync<T: Send + Sync>() {}
    is_send_and_sync::<(ChainHandle, Reply<Outcome>, HandleError)>();
    is_send_and_sync::<(tx::Transaction, tx::SignedTransaction, Outcome, Changes)>();
    is_send_and_sync::<(ChainError, Rejection, StorageError)>();
    is_send_and_sync::<(Block, Id, Account, NameEntry, Auction, Query)>();
    is_send_and_sync::<(bytecode::Bytecode, bytecode::Type, bytecode::Prefix)>();
    is_send_and_sync::<(bytecode::DecodeError, bytecode::EncodeError)>();
    is_send_and_sync::<(bytecode::SyntaxError, bytecode::InterfaceError)>();
};
