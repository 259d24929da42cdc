//! Why a program could not be loaded, or a local chain could not do what was asked.

use std::error::Error;
use std::fmt::{self, Display};

use twinvm_store::StoreError;

/// The result of loading a program or of using a local chain.
pub type Result<T, E = ProjectError> = std::result::Result<T, E>;

type Cause = Box<dyn Error + Send + Sync>;

/// Why a program could not be loaded, or a local chain could not do what was asked.
///
/// Its text names the place and the cause, and is meant for people. Programs should match on
/// [`kind`](Self::kind).
#[derive(Debug)]
pub struct ProjectError {
    kind: ErrorKind,
    message: String,
    cause: Option<Cause>,
}

/// The kinds of [`ProjectError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, an argument or a name cannot be read, or is not valid.
    BadInput,
    /// No account, contract, snapshot or chain has the name.
    NotFound,
    /// The compiler could not run, or found errors in the source.
    Compiler,
    /// The chain refused the transaction. The machine's `ChainError` is the cause.
    Rejected,
    /// The work was cancelled, or passed its deadline.
    Stopped,
    /// Another process holds the chain's folder.
    InUse,
    /// The chain's folder does not hold what was written to it.
    Damaged,
    /// The chain's folder could not be read or written.
    Storage,
}

impl ProjectError {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The error beneath this one, if that is an `E`, such as a machine's `ChainError`.
    pub fn cause<E: Error + 'static>(&self) -> Option<&E> {
        self.cause.as_ref()?.downcast_ref()
    }
}

impl Display for ProjectError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// It gives no `source`, because its text already includes that of its cause.
impl Error for ProjectError {}

impl From<StoreError> for ProjectError {
    fn from(cause: StoreError) -> Self {
        let kind = match &cause {
            cause if cause.is_in_use() => ErrorKind::InUse,
            cause if cause.is_damage() => ErrorKind::Damaged,
            cause if cause.is_not_found() => ErrorKind::NotFound,
            cause if cause.is_name_taken() => ErrorKind::BadInput,
            _ => ErrorKind::Storage,
        };
        caused_by(kind, cause)
    }
}

/// An error that has no other beneath it.
pub fn error(kind: ErrorKind, message: impl Display) -> ProjectError {
    ProjectError {
        kind,
        message: message.to_string(),
        cause: None,
    }
}

/// An error with the text of `cause`.
pub fn caused_by(kind: ErrorKind, cause: impl Into<Cause>) -> ProjectError {
    let cause = cause.into();
    ProjectError {
        kind,
        message: cause.to_string(),
        cause: Some(cause),
    }
}

/// Turns any error into a [`ProjectError`]. One that already is keeps its kind.
pub trait Explain<T>: Sized {
    /// Gives the error this kind.
    fn or_kind(self, kind: ErrorKind) -> Result<T>;

    /// Counts the error as bad input.
    fn or_bad_input(self) -> Result<T> {
        self.or_kind(ErrorKind::BadInput)
    }

    /// Counts the error as bad input, and puts `place` before its text.
    fn at(self, place: impl Display) -> Result<T> {
        self.or_bad_input().map_err(|inner| ProjectError {
            message: format!("{place}: {}", inner.message),
            ..inner
        })
    }
}

impl<T, E: Into<Cause>> Explain<T> for Result<T, E> {
    fn or_kind(self, kind: ErrorKind) -> Result<T> {
        self.map_err(|cause| match cause.into().downcast::<ProjectError>() {
            Ok(explained) => *explained,
            Err(cause) => caused_by(kind, cause),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::num::ParseIntError;

    use super::*;

    #[test]
    fn a_place_keeps_the_kind_and_the_cause() {
        let damaged = "".parse::<u8>().or_kind(ErrorKind::Damaged);
        let error = damaged.at("slot 3").at("counter").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Damaged);
        let cause = error.cause::<ParseIntError>().unwrap();
        assert_eq!(error.to_string(), format!("counter: slot 3: {cause}"));
    }
}
