//! The pieces of syntax that assembly and Sway literals share.

use ruint::aliases::U256;

/// How much of the user's text an error repeats.
const QUOTED_CHARS: usize = 40;

/// `text` in backquotes, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// `count` and `noun`, in the plural unless there is one.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The letters, digits and underscores at the start of `text`.
pub(crate) fn leading_word(text: &str) -> &str {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_');
    &text[..end.unwrap_or(text.len())]
}

/// `text` after `prefix`, which may be in either case.
fn after_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(prefix.len())?;
    head.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// A decimal, `0x` or `0b` number below 2^256, in which underscores are ignored.
pub(crate) fn parse_number(word: &str) -> Option<U256> {
    let (digits, radix) = match (after_prefix(word, "0x"), after_prefix(word, "0b")) {
        (Some(digits), _) => (digits, 16),
        (_, Some(digits)) => (digits, 2),
        _ => (word, 10),
    };
    if !digits.starts_with(|c: char| c.is_ascii_hexdigit()) {
        return None;
    }
    U256::from_str_radix(digits, radix).ok()
}

/// Reads the string in double quotes that `text` starts with, and gives it with what follows it.
pub(crate) fn parse_string(text: &str) -> Result<(String, &str), &'static str> {
    let mut string = String::new();
    let mut rest = text
        .strip_prefix('"')
        .ok_or("expected a string in quotes")?;
    loop {
        let end = rest
            .find(['"', '\\'])
            .ok_or("the string has no closing quote")?;
        string.push_str(&rest[..end]);
        let Some(escape) = rest[end..].strip_prefix('\\') else {
            return Ok((string, &rest[end + 1..]));
        };
        let (character, after) = parse_escape(escape).ok_or("the string has an unknown escape")?;
        string.push(character);
        rest = after;
    }
}

/// Reads what follows a backslash, in Rust's form or JSON's.
fn parse_escape(text: &str) -> Option<(char, &str)> {
    let (letter, rest) = text.split_at_checked(1)?;
    let (digits, rest) = match letter {
        "n" => return Some(('\n', rest)),
        "r" => return Some(('\r', rest)),
        "t" => return Some(('\t', rest)),
        "b" => return Some(('\x08', rest)),
        "f" => return Some(('\x0c', rest)),
        "0" => return Some(('\0', rest)),
        "\\" | "\"" | "'" | "/" => return Some((letter.chars().next()?, rest)),
        "u" => match rest.strip_prefix('{') {
            Some(braced) => braced.split_once('}')?,
            None => rest.split_at_checked(4)?,
        },
        _ => return None,
    };
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
}
