//! What the assembly language and Sophia literals have in common: scanning, quoting and errors.

mod cursor;
mod forms;
mod pieces;
mod quoting;

pub(crate) use cursor::{Cursor, Dialect, Parsed};
pub(crate) use forms::{
    VariantHead, address_kind, address_text, bits_text, integer_text, variant_opening,
};
pub(crate) use pieces::{Pieces, render, text};
pub(crate) use quoting::quote;

/// The most characters of the user's own text that an error repeats.
const EXCERPT_CHARS: usize = 60;

/// A fault in assembly, in a Sophia literal or in a Sophia type, and where it is.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: {message}")]
#[non_exhaustive]
pub struct SyntaxError {
    /// The line, counted from 1.
    pub line: usize,
    /// The character in the line, counted from 1.
    pub column: usize,
    /// What is wrong.
    pub message: String,
}

impl SyntaxError {
    pub(crate) fn at(source: &str, offset: usize, message: impl ToString) -> Self {
        let before = &source[..offset];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Self {
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            message: message.to_string(),
        }
    }

    /// The message, with its place only where that helps in a text of one line or a few.
    pub(crate) fn briefly(&self) -> String {
        match (self.line, self.column) {
            (1, 1) => self.message.clone(),
            (1, column) => format!("column {column}: {}", self.message),
            _ => self.to_string(),
        }
    }
}

/// The start of `text`, short enough for a one-line error.
pub(crate) fn excerpt(text: impl ToString) -> String {
    let text = text.to_string();
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

/// "1 argument", "2 arguments".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
