//! A position in a text, with the scanning steps that both languages are parsed by.

use dashu_int::{IBig, UBig};

use super::{SyntaxError, excerpt};

const BYTE_ORDER_MARK: char = '\u{feff}';
/// Decimal takes more than linear time to read. A transaction cannot hold an integer this long.
const MAX_DECIMAL_DIGITS: usize = 1_000_000;

pub(crate) type Parsed<T> = Result<T, SyntaxError>;

/// Which of the two languages a text is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Assembly,
    Sophia,
}

/// Always rests on the start of a token: each step also passes the space and comments after it.
pub(crate) struct Cursor<'a> {
    source: &'a str,
    offset: usize,
    pub(super) dialect: Dialect,
    /// The offset and text of each `;;` comment passed.
    comments: Vec<(usize, &'a str)>,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(source: &'a str, dialect: Dialect) -> Self {
        let mut cursor = Self {
            source: source.trim_start_matches(BYTE_ORDER_MARK),
            offset: 0,
            dialect,
            comments: Vec::new(),
        };
        cursor.advance(0);
        cursor
    }

    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    pub(crate) fn rest(&self) -> &'a str {
        &self.source[self.offset..]
    }

    pub(crate) fn consumed(&self) -> &'a str {
        &self.source[..self.offset]
    }

    pub(crate) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    /// Whether only space comes before the next token on its line.
    pub(crate) fn starts_line(&self) -> bool {
        let before = self.consumed().trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with('\n')
    }

    /// The line and text of each `;;` comment passed so far.
    pub(crate) fn comments(&self) -> impl Iterator<Item = (usize, &'a str)> {
        let (mut line, mut counted_up_to) = (1, 0);
        self.comments.iter().map(move |&(offset, text)| {
            line += self.source[counted_up_to..offset].matches('\n').count();
            counted_up_to = offset;
            (line, text)
        })
    }

    /// Takes the next `length` bytes as a token.
    pub(crate) fn advance(&mut self, length: usize) -> &'a str {
        let token = &self.rest()[..length];
        self.offset += length;
        while let Some(skipped) = self.trivia() {
            self.offset += skipped;
        }
        token
    }

    /// The length of the space or comment at the cursor, if there is one.
    fn trivia(&mut self) -> Option<usize> {
        let (rest, next) = (self.rest(), self.peek()?);
        let line = || rest.lines().next().unwrap_or(rest);
        let in_assembly = self.dialect == Dialect::Assembly;
        if next.is_whitespace() || in_assembly && (next == '.' || next < ' ') {
            Some(next.len_utf8())
        } else if in_assembly && rest.starts_with(";;") {
            self.comments
                .push((self.offset, line().trim_start_matches(';')));
            Some(line().len())
        } else if !in_assembly && let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").map(|length| length + "/**/".len())
        } else {
            rest.starts_with("//").then(|| line().len())
        }
    }

    /// Takes `token` if it comes next.
    pub(crate) fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    pub(crate) fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) {
            return Ok(());
        }
        Err(self.expected(format_args!("`{token}`")))
    }

    pub(crate) fn expect_end(&self) -> Parsed<()> {
        match self.peek() {
            None => Ok(()),
            Some(_) => Err(self.expected("nothing more")),
        }
    }

    pub(crate) fn take_while(&mut self, accepts: impl Fn(char) -> bool) -> &'a str {
        self.advance(prefix_while(self.rest(), accepts).len())
    }

    /// The letters, digits and underscores that come next; in Sophia, also dots and primes.
    pub(crate) fn peek_word(&self) -> &'a str {
        let in_sophia = self.dialect == Dialect::Sophia;
        prefix_while(self.rest(), |c| {
            c.is_ascii_alphanumeric() || c == '_' || in_sophia && matches!(c, '.' | '\'')
        })
    }

    pub(crate) fn word(&mut self) -> &'a str {
        self.advance(self.peek_word().len())
    }

    /// Whether `token` comes after the next word, on the same line.
    pub(crate) fn follows_word(&self, token: &str) -> bool {
        let after = &self.rest()[self.peek_word().len()..];
        after.trim_start_matches([' ', '\t']).starts_with(token)
    }

    /// Takes `word` if it is the whole of the next word.
    pub(crate) fn eat_word(&mut self, word: &str) -> bool {
        self.peek_word() == word && self.eat(word)
    }

    /// An integer in decimal or, after `0x`, in hexadecimal, with `_` between digits at will.
    pub(crate) fn integer(&mut self) -> Parsed<IBig> {
        let start = self.offset;
        let negative = self.eat("-");
        if !self.peek().is_some_and(|c| c.is_ascii_digit()) {
            return Err(self.expected("an integer"));
        }
        let word = self.word();
        let (digits, radix) = match word.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => (digits, 16),
            _ if word.len() <= MAX_DECIMAL_DIGITS => (word, 10),
            _ => {
                let message = format!("beyond the limit of {MAX_DECIMAL_DIGITS} digits, use hex");
                return Err(self.error_at(start, message));
            }
        };
        let magnitude = UBig::from_str_radix(digits, radix)
            .map_err(|_| self.error_at(start, format!("`{}` is not an integer", excerpt(word))))?;
        Ok(if negative {
            -magnitude
        } else {
            magnitude.into()
        })
    }

    /// An integer that must fit in `T`; `what` names it in the error.
    pub(crate) fn small<T: TryFrom<IBig>>(&mut self, what: &str) -> Parsed<T> {
        let start = self.offset;
        T::try_from(self.integer()?)
            .map_err(|_| self.error_at(start, format!("{what} is out of range")))
    }

    /// Items between commas, up to and including `close`.
    pub(crate) fn items<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            self.comma_before(close)?;
        }
        Ok(items)
    }

    /// Takes the comma after an item, which may be absent only if `close` comes next.
    pub(crate) fn comma_before(&mut self, close: &str) -> Parsed<()> {
        if self.eat(",") || self.rest().starts_with(close) {
            return Ok(());
        }
        Err(self.expected(format_args!("`,` or `{close}`")))
    }

    pub(crate) fn error(&self, message: impl ToString) -> SyntaxError {
        self.error_at(self.offset, message)
    }

    pub(crate) fn error_at(&self, offset: usize, message: impl ToString) -> SyntaxError {
        SyntaxError::at(self.source, offset, message)
    }

    /// An error that says what should come next and what does.
    pub(crate) fn expected(&self, what: impl std::fmt::Display) -> SyntaxError {
        let found = match (self.peek(), self.peek_word()) {
            (None, _) => "the end of the text".to_owned(),
            (Some(next), "") => format!("`{next}`"),
            (_, word) => format!("`{}`", excerpt(word)),
        };
        self.error(format!("expected {what}, found {found}"))
    }
}

fn prefix_while(text: &str, accepts: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !accepts(c)).unwrap_or(text.len())]
}
