//! Why a node did not do what was asked.

use std::error::Error;

use serde_json::Value as Json;
use twinvm_fate_project::dev_chain::DevChainError;

pub(crate) type Result<T, E = DevChainError> = std::result::Result<T, E>;

/// Why a [`Node`](crate::Node) did not do what was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NodeError {
    /// A setting cannot be used, such as a compiler that does not exist.
    #[error(transparent)]
    Config(Box<dyn Error + Send + Sync>),
    /// The chain could not be opened, read or written.
    #[error(transparent)]
    Chain(Box<dyn Error + Send + Sync>),
    /// A request got a status other than 200.
    #[error("the node answered {status}: {body}")]
    #[non_exhaustive]
    Refused {
        /// The HTTP status.
        status: u16,
        /// The response's body, or null if it has none.
        body: Json,
    },
}

impl NodeError {
    pub(crate) fn chain(error: DevChainError) -> Self {
        Self::Chain(error.into())
    }
}
