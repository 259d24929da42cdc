//! Finds the `include`s of a Sophia source.
//!
//! An `include` that is missed here would reach the compiler as a path, so this splits the text
//! into tokens just as the compiler's lexer does. It need not agree on a text that the lexer
//! refuses, since the compiler then opens nothing.

use std::ops::Range;

const OPERATOR_CHARS: &[u8] = b"=!<>+-*/:&|?~@^";

/// An `include "name"`.
pub(crate) struct Include {
    /// The offset of the keyword.
    pub start: usize,
    /// What is between the quotes.
    pub name: Range<usize>,
}

enum Token {
    /// White space or a comment.
    Blank,
    Text,
    Other,
}

pub(crate) fn find(source: &str) -> Vec<Include> {
    let bytes = source.as_bytes();
    let mut found = Vec::new();
    let mut keyword = None;
    let mut offset = 0;
    while let Some((token, length)) = next_token(&bytes[offset..]) {
        let end = offset + length;
        match token {
            Token::Blank => {}
            Token::Text => {
                let name = offset + 1..end - 1;
                found.extend(keyword.take().map(|start| Include { start, name }));
            }
            Token::Other => keyword = (&bytes[offset..end] == b"include").then_some(offset),
        }
        offset = end;
    }
    found
}

/// The kind and the length of the token at the start of `rest`.
fn next_token(rest: &[u8]) -> Option<(Token, usize)> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let length = match rest {
        [] => return None,
        [b'/', b'*', ..] => return Some((Token::Blank, block_comment(rest))),
        [b'/', b'/', ..] => return Some((Token::Blank, run(rest, |byte| *byte != b'\n'))),
        [..=b' ', ..] => return Some((Token::Blank, 1)),
        [b'"', ..] => return Some((Token::Text, string(rest)?)),
        [b'\'', ..] => character(rest).unwrap_or(1),
        [b'0', b'x', digits @ ..] if digits.first().is_some_and(u8::is_ascii_hexdigit) => {
            2 + number(digits, u8::is_ascii_hexdigit)
        }
        [b'#', digits @ ..] => 1 + number(digits, u8::is_ascii_hexdigit),
        [b'0'..=b'9', ..] => number(rest, u8::is_ascii_digit),
        [b'a'..=b'z' | b'_', ..] => run(rest, |byte| is_word(byte) || *byte == b'\''),
        [b'A'..=b'Z', ..] => run(rest, is_word),
        _ => run(rest, |byte| OPERATOR_CHARS.contains(byte)).max(1),
    };
    Some((Token::Other, length))
}

fn run(rest: &[u8], belongs: impl Fn(&u8) -> bool) -> usize {
    rest.iter().take_while(|byte| belongs(byte)).count()
}

/// Digits, with single underscores between them.
fn number(rest: &[u8], is_digit: fn(&u8) -> bool) -> usize {
    let mut length = run(rest, is_digit);
    while let [b'_', digit, ..] = &rest[length..]
        && is_digit(digit)
    {
        length += 1 + run(&rest[length + 1..], is_digit);
    }
    length
}

/// Block comments nest.
fn block_comment(rest: &[u8]) -> usize {
    let (mut depth, mut length) = (1_usize, 2);
    while depth > 0 && length < rest.len() {
        (depth, length) = match &rest[length..] {
            [b'/', b'*', ..] => (depth + 1, length + 2),
            [b'*', b'/', ..] => (depth - 1, length + 2),
            _ => (depth, length + 1),
        };
    }
    length
}

fn string(rest: &[u8]) -> Option<usize> {
    let mut length = 1;
    loop {
        match rest.get(length)? {
            b'"' => return Some(length + 1),
            b'\\' => length += 2,
            _ => length += 1,
        }
    }
}

/// A character literal, unless the quote starts a type variable.
fn character(rest: &[u8]) -> Option<usize> {
    const MAX_CONTINUATION_BYTES: usize = 3;
    let inside = match &rest[1..] {
        [_, more @ ..] if more.first().is_some_and(|byte| !byte.is_ascii()) => {
            1 + run(more, |byte| !byte.is_ascii()).min(MAX_CONTINUATION_BYTES)
        }
        [b'\\', b'x', b'{', digits @ ..] => r"\x{}".len() + run(digits, u8::is_ascii_hexdigit),
        [b'\\', b'x', ..] => r"\x00".len(),
        [b'\\', ..] => r"\n".len(),
        _ => 1,
    };
    (rest.get(1 + inside) == Some(&b'\'')).then_some(inside + 2)
}

#[cfg(test)]
mod tests {
    fn names(source: &str) -> Vec<&str> {
        let found = super::find(source).into_iter();
        found.map(|include| &source[include.name]).collect()
    }

    #[test]
    fn blanks_may_part_the_keyword_from_the_name() {
        let source = "include\"a\"\ninclude /* x /* y */ */ // z\n \"b\"\ninclude \"c\\\"d\"";
        assert_eq!(names(source), ["a", "b", "c\\\"d"]);
    }

    #[test]
    fn comments_strings_and_longer_words_hold_no_include() {
        let source = r#"// include "a"
            /* /* */ include "b" */ f("include ", "c") reinclude "d" include' "e""#;
        assert_eq!(names(source), [""; 0]);
    }

    #[test]
    fn no_token_hides_an_include_that_follows_it() {
        let tokens = [
            r#"'"'"#,
            r"'\''",
            r"'\\'",
            r"'\x22'",
            r"'\x{22}'",
            "'\"\u{301}'",
            r#"A'"'"#,
            r#"0xab'"'"#,
            r#"#ab'"'"#,
            r#"a' "'""#,
            r#"1_a'"'""#,
            r#""\\""#,
            r#""/*""#,
            "+/*",
            "/*/ */",
            "'a",
        ];
        for token in tokens {
            assert_eq!(names(&format!("{token}\ninclude \"x\"")), ["x"], "{token}");
        }
    }

    #[test]
    fn truncated_tokens_end_the_search() {
        for end in ["\"", "\"\\", "/*", "'", "'\\x{", "#", "0x", "1_"] {
            assert_eq!(names(&format!("include \"x\" include {end}")), ["x"]);
        }
    }
}
