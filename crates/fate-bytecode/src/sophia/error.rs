//! Why data does not fit a contract's interface.

use crate::text::counted;
use crate::{DecodeError, EncodeError, SyntaxError};

/// An ACI that cannot be read, or a call, result or event that does not fit it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InterfaceError {
    /// The text is not an ACI, or a type in it is wrong.
    #[error("bad ACI: {0}")]
    Aci(String),
    /// A type is neither built in nor declared in the ACI.
    #[error("unknown type `{0}`")]
    UnknownType(String),
    /// The contract has no such entrypoint.
    #[error("unknown function `{name}`: the contract has {}", listed(known))]
    UnknownFunction {
        /// The name or id asked for.
        name: String,
        /// The entrypoints that there are.
        known: Vec<String>,
    },
    /// A call has too few or too many arguments.
    #[error("{signature} takes {}, not {found}", counted(*expected, "argument"))]
    ArgumentCount {
        /// The entrypoint's name and parameters.
        signature: String,
        /// How many parameters it has.
        expected: usize,
        /// How many arguments were given.
        found: usize,
    },
    /// An argument is not a literal of the parameter's type.
    #[error("argument {position} of {signature}: {}", cause.briefly())]
    Argument {
        /// The entrypoint's name and parameters.
        signature: String,
        /// The argument's position, from 1.
        position: usize,
        /// What is wrong with it.
        cause: SyntaxError,
    },
    /// A text is not a literal or a type.
    #[error("{}", .0.briefly())]
    Syntax(SyntaxError),
    /// A value is not of the type that the interface gives it.
    #[error("expected a value of type {expected}, found {found}")]
    Mismatch {
        /// The type, in Sophia's syntax.
        expected: String,
        /// The start of the value, in assembly syntax.
        found: String,
    },
    /// A log entry is none of the interface's events.
    #[error("the log entry is not an event of this contract")]
    UnknownEvent,
    /// Bytes are not a FATE value.
    #[error(transparent)]
    Decode(#[from] DecodeError),
    /// A value has no encoding.
    #[error(transparent)]
    Encode(#[from] EncodeError),
}

fn listed(names: &[String]) -> String {
    const MAX_LISTED: usize = 30;
    match names.split_at_checked(MAX_LISTED) {
        _ if names.is_empty() => "no named entrypoints".to_owned(),
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
