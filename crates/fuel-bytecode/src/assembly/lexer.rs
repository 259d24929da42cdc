//! Splits one line of assembly into tokens.

use super::Fault;
use crate::text::{leading_word, parse_string, quoted};

const COMMENT_MARKS: [&str; 3] = ["//", ";", "#"];

/// What is left of a line. Every `&str` that it gives out is a part of the source.
pub(super) struct Lexer<'a> {
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(line: &'a str) -> Self {
        let mut lexer = Self { rest: line };
        lexer.advance(0);
        lexer
    }

    /// Passes over `length` bytes, then over spaces and any comment.
    fn advance(&mut self, length: usize) {
        self.rest = self.rest[length..].trim_start();
        if COMMENT_MARKS.iter().any(|mark| self.rest.starts_with(mark)) {
            self.rest = &self.rest[..0];
        }
    }

    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }

    pub(super) fn at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// Takes `symbol` if it comes next.
    pub(super) fn eat(&mut self, symbol: char) -> bool {
        let found = self.rest.starts_with(symbol);
        if found {
            self.advance(symbol.len_utf8());
        }
        found
    }

    /// Takes a name or a number, with its `$` or `.` if it has one.
    pub(super) fn word(&mut self, expected: &str) -> Result<&'a str, Fault<'a>> {
        let sigil = usize::from(self.rest.starts_with(['$', '.']));
        let length = sigil + leading_word(&self.rest[sigil..]).len();
        if length == sigil {
            return Err(self.unexpected(expected));
        }
        let word = &self.rest[..length];
        self.advance(length);
        Ok(word)
    }

    pub(super) fn string(&mut self) -> Result<String, Fault<'a>> {
        let (string, after) =
            parse_string(self.rest).map_err(|message| Fault::new(self.rest, message))?;
        self.advance(self.rest.len() - after.len());
        Ok(string)
    }

    pub(super) fn unexpected(&self, expected: &str) -> Fault<'a> {
        let found = match self.rest.split_whitespace().next() {
            Some(token) => quoted(token),
            None => "the end of the line".to_owned(),
        };
        Fault::new(self.rest, format!("expected {expected}, found {found}"))
    }
}
