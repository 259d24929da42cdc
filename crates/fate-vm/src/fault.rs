//! The ways in which an instruction fails.

use std::fmt::Display;

use twinvm_base::Stopped;
use twinvm_fate_bytecode::{DecodeError, EncodeError, Value};

use crate::host::HostError;
use crate::term::Term;

pub(crate) type Step<T = ()> = Result<T, Fault>;

/// Boxed, so that a [`Step`] is returned in registers.
#[derive(Debug)]
pub(crate) struct Fault(Box<Details>);

#[derive(Debug)]
struct Details {
    severity: Severity,
    message: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    /// `ABORT`: the call fails and the gas left is returned.
    Revert,
    /// The call fails and the gas left is burnt.
    Error,
    /// An error that no protected call catches.
    Fatal,
    /// The node throws, which rejects the transaction.
    Thrown,
    /// One of twinvm's own limits rejects the transaction.
    Limit,
    /// The embedder has stopped the call.
    Stopped(Stopped),
}

impl Severity {
    /// Whether twinvm gives the call up, where the network would go on. Nothing catches that.
    pub(crate) fn abandons_call(self) -> bool {
        matches!(self, Self::Limit | Self::Stopped(_))
    }
}

impl Fault {
    #[cold]
    pub(crate) fn new(severity: Severity, message: Vec<u8>) -> Self {
        Self(Box::new(Details { severity, message }))
    }

    /// Fails the call, with the text that a dry run shows.
    #[cold]
    pub(crate) fn error(message: impl Display) -> Self {
        Self::new(Severity::Error, message.to_string().into_bytes())
    }

    /// Rejects the transaction, where the node throws.
    #[cold]
    pub(crate) fn reject(reason: impl Display) -> Self {
        Self::error(reason).thrown()
    }

    #[cold]
    pub(crate) fn limit(reason: impl Display) -> Self {
        Self::error(reason).with(Severity::Limit)
    }

    #[cold]
    pub(crate) fn out_of_gas() -> Self {
        Self::error("Out of gas")
    }

    #[cold]
    pub(crate) fn wrong_type(value: &Value, expected: impl Display) -> Self {
        Self::error(format_args!(
            "Type error on call: {} is not of type {expected}",
            Term(value)
        ))
    }

    #[cold]
    pub(crate) fn bad_arguments(operation: &str, arguments: &[&Value]) -> Self {
        let arguments = Value::list(arguments.iter().copied().cloned());
        Self::error(format_args!(
            "Bad arguments to {operation}: {}",
            Term(&arguments)
        ))
    }

    #[cold]
    pub(crate) fn primop(operation: &str, reason: impl Display) -> Self {
        Self::error(format_args!("Error in {operation}: {reason}"))
    }

    #[cold]
    pub(crate) fn arithmetic(reason: &str) -> Self {
        Self::error(format_args!("Arithmetic error: {reason}"))
    }

    /// The chain's refusal of `operation`.
    #[cold]
    pub(crate) fn of_host(operation: &str, error: HostError) -> Self {
        match error {
            HostError::Refused(reason) => Self::primop(operation, reason),
            HostError::Invalid(reason) => Self::reject(reason),
        }
    }

    /// The same fault where the node throws on it.
    pub(crate) fn thrown(self) -> Self {
        self.with(Severity::Thrown)
    }

    /// The same fault where it arises outside the reach of protected calls.
    pub(crate) fn fatal(self) -> Self {
        if self.severity() == Severity::Error {
            self.with(Severity::Fatal)
        } else {
            self
        }
    }

    fn with(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    pub(crate) fn severity(&self) -> Severity {
        self.0.severity
    }

    pub(crate) fn message(&self) -> &[u8] {
        &self.0.message
    }
}

impl From<Stopped> for Fault {
    #[cold]
    fn from(why: Stopped) -> Self {
        Self::error(why).with(Severity::Stopped(why))
    }
}

impl From<EncodeError> for Fault {
    fn from(error: EncodeError) -> Self {
        if error == EncodeError::TooLong {
            Self::limit(error)
        } else {
            Self::reject(error)
        }
    }
}

impl From<DecodeError> for Fault {
    fn from(error: DecodeError) -> Self {
        if error.is_too_deep() {
            return Self::limit(error);
        }
        Self::reject(format_args!("the store holds an invalid value: {error}"))
    }
}
