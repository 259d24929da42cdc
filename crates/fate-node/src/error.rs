use std::io;
use std::net::SocketAddr;

use twinvm_fate_chain::Rejection;
use twinvm_fate_compiler::CompileError;
use twinvm_fate_project::dev_chain::DevChainError;

pub(crate) type Result<T, E = NodeError> = std::result::Result<T, E>;

/// Why the chain or the server did not do what was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NodeError {
    /// The chain refused what was asked, or could not read or write its state.
    #[error(transparent)]
    Chain(DevChainError),
    /// The compiler that was named cannot be used.
    #[error(transparent)]
    Compiler(CompileError),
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
            Self::Chain(error) => Ok(error.into_rejection()?),
            other => Err(other),
        }
    }
}

impl<E: Into<DevChainError>> From<E> for NodeError {
    fn from(error: E) -> Self {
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
