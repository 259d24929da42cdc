use std::io;
use std::net::SocketAddr;

use twinvm_fate_chain::{Rejection, StorageError};
use twinvm_fate_compiler::CompileError;
use twinvm_store::StoreError;

use crate::chain::{MAX_KEY_BLOCKS, MAX_TIME};

pub(crate) type Result<T, E = NodeError> = std::result::Result<T, E>;

/// Why the chain or the server did not do what was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NodeError {
    /// The chain refused a transaction, or could not read its state.
    #[error(transparent)]
    Chain(#[from] twinvm_fate_chain::ChainError),
    /// The chain's folder could not be used.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A record of the chain is absent or not valid.
    #[error("the chain is damaged: {0} cannot be read")]
    Damaged(String),
    /// A block was stored in a format that this version does not know.
    #[error("the chain has a block in format {0}, from a newer twinvm")]
    NewerFormat(u64),
    /// More key blocks were asked for than the limit.
    #[error("at most {MAX_KEY_BLOCKS} key blocks can be emitted at once")]
    TooManyBlocks,
    /// A time is beyond the limit.
    #[error("the time must be at most {MAX_TIME} ms since 1970, the end of the year 9999")]
    TooLate,
    /// A list of accounts is not valid.
    #[error("{0}")]
    BadAccounts(String),
    /// The folder's chain did not start with the accounts that were asked for.
    #[error(
        "the chain in this folder did not start with that balance for {0}; \
         accounts are funded only in a new chain"
    )]
    OtherGenesis(String),
    /// The compiler that was named cannot be used.
    #[error(transparent)]
    Compiler(#[from] CompileError),
    /// An address cannot be listened on.
    #[error("cannot listen on {address}: {}", describe(cause))]
    Listen {
        /// The address.
        address: SocketAddr,
        /// What went wrong.
        cause: io::Error,
    },
    /// The operating system refused what the server needs.
    #[error("cannot run the server: {0}")]
    System(io::Error),
}

impl NodeError {
    /// The rule that a transaction broke, if that is what happened.
    pub(crate) fn into_rejection(self) -> Result<Rejection> {
        match self {
            Self::Chain(twinvm_fate_chain::ChainError::Rejected(rejection)) => Ok(rejection),
            other => Err(other),
        }
    }
}

impl From<Rejection> for NodeError {
    fn from(rejection: Rejection) -> Self {
        Self::Chain(rejection.into())
    }
}

impl From<StorageError> for NodeError {
    fn from(error: StorageError) -> Self {
        Self::Chain(error.into())
    }
}

fn describe(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::AddrInUse => "the port is in use; stop what is using it, or choose \
                                     another with --port or --compiler-port"
            .to_owned(),
        _ => cause.to_string(),
    }
}
