//! Why a development chain did not do what was asked.

use twinvm_fate_bytecode::Protocol;
use twinvm_fate_chain::{ChainError, Rejection, StorageError};
use twinvm_project::{ErrorKind, ProjectError, caused_by};
use twinvm_store::StoreError;

use super::{MAX_KEY_BLOCKS, MAX_TIME};

pub(crate) type Result<T, E = DevChainError> = std::result::Result<T, E>;

/// Why a [`DevChain`](super::DevChain) did not do what was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DevChainError {
    /// The chain refused a transaction, or could not read its state.
    #[error(transparent)]
    Chain(#[from] ChainError),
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
    /// The folder's chain has another protocol than the one that was asked for.
    #[error("the chain in this folder is under {kept}, not {asked}; only a new chain can choose")]
    OtherProtocol {
        /// The chain's protocol.
        kept: Protocol,
        /// The one that was asked for.
        asked: Protocol,
    },
}

impl DevChainError {
    /// The rule that a transaction broke, if that is what happened.
    pub fn into_rejection(self) -> Result<Rejection> {
        match self {
            Self::Chain(ChainError::Rejected(rejection)) => Ok(rejection),
            other => Err(other),
        }
    }
}

impl From<Rejection> for DevChainError {
    fn from(rejection: Rejection) -> Self {
        Self::Chain(rejection.into())
    }
}

impl From<StorageError> for DevChainError {
    fn from(error: StorageError) -> Self {
        Self::Chain(error.into())
    }
}

impl From<DevChainError> for ProjectError {
    fn from(error: DevChainError) -> Self {
        match error {
            DevChainError::Store(error) => error.into(),
            DevChainError::Chain(error) => caused_by(kind_of(&error), error),
            DevChainError::Damaged(_) => caused_by(ErrorKind::Damaged, error),
            DevChainError::NewerFormat(_) => caused_by(ErrorKind::Storage, error),
            _ => caused_by(ErrorKind::BadInput, error),
        }
    }
}

fn kind_of(error: &ChainError) -> ErrorKind {
    match error {
        ChainError::Rejected(_) => ErrorKind::Rejected,
        ChainError::Stopped(_) => ErrorKind::Stopped,
        ChainError::Storage(StorageError::Missing(_) | StorageError::Damaged(_)) => {
            ErrorKind::Damaged
        }
        ChainError::Storage(StorageError::Backend(cause))
            if cause.downcast_ref().is_some_and(StoreError::is_damage) =>
        {
            ErrorKind::Damaged
        }
        _ => ErrorKind::Storage,
    }
}
