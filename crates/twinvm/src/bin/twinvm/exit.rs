//! The process's exit status.

/// How a command ended. A command that returns an error ends with [`Exit::BadInput`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    /// A revert, a panic or a mismatch.
    Failure = 1,
    /// Bad usage or input.
    BadInput = 2,
}

impl Exit {
    pub fn from_success(succeeded: bool) -> Self {
        if succeeded {
            Self::Success
        } else {
            Self::Failure
        }
    }
}
