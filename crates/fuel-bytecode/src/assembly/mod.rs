//! Assembly text: the specifications' syntax with labels, comments and data.

mod assemble;
mod disassemble;
mod image;
mod lexer;
mod parser;
mod reference;

pub use assemble::{Outline, assemble, outline};
pub use disassemble::disassemble;
pub use image::{fixed_length, truncation};

/// Why text did not assemble, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: {message}")]
#[non_exhaustive]
pub struct SyntaxError {
    /// The line, counted from 1.
    pub line: usize,
    /// The character in the line, counted from 1.
    pub column: usize,
    /// The cause.
    pub message: String,
}

/// A cause and the part of the source that it is about; [`Fault::locate`] finds its line.
struct Fault<'a> {
    at: &'a str,
    message: String,
}

impl<'a> Fault<'a> {
    fn new(at: &'a str, message: impl Into<String>) -> Self {
        Self {
            at,
            message: message.into(),
        }
    }

    fn locate(self, source: &str) -> SyntaxError {
        let before = &source[..self.at.as_ptr().addr() - source.as_ptr().addr()];
        let (line, start_of_line) = lines(before).enumerate().last().unwrap_or_default();
        SyntaxError {
            line: line + 1,
            column: start_of_line.chars().count() + 1,
            message: self.message,
        }
    }
}

/// The lines of `text`, whether they end in LF, CRLF or CR.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split("\r\n").flat_map(|part| part.split(['\n', '\r']))
}
