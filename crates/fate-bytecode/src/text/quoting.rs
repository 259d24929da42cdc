//! Quoted text with Sophia's escapes. `\xNN` is a byte in assembly and a code point in Sophia.

use twinvm_base::is_unprintable;

use super::{Cursor, Dialect, Parsed};

/// Each letter that may follow a backslash, and the character that the two stand for.
const ESCAPES: [(char, char); 8] = [
    ('\\', '\\'),
    ('b', '\x08'),
    ('e', '\x1b'),
    ('f', '\x0c'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('v', '\x0b'),
];

/// `bytes` between two of `mark`. Bytes that are not UTF-8 read back in assembly only.
pub(crate) fn quote(mark: char, bytes: &[u8]) -> String {
    let mut text = String::from(mark);
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            let code = u32::from(character);
            match ESCAPES.iter().find(|(_, meaning)| *meaning == character) {
                Some(&(letter, _)) => text.extend(['\\', letter]),
                None if character == mark => text.extend(['\\', mark]),
                None if character.is_ascii_control() => text += &format!("\\x{code:02x}"),
                None if is_unprintable(character) => text += &format!("\\x{{{code:x}}}"),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    text.push(mark);
    text
}

impl Cursor<'_> {
    /// The bytes between the ASCII `quote` at the cursor and the next one that is not escaped.
    pub(crate) fn quoted(&mut self, quote: char) -> Parsed<Vec<u8>> {
        let token = self.rest();
        let Some(mut rest) = token.strip_prefix(quote) else {
            return Err(self.expected(format_args!("text in {quote} quotes")));
        };
        let mut bytes = Vec::new();
        loop {
            let plain = rest
                .find([quote, '\\'])
                .ok_or_else(|| self.error(format!("the closing {quote} is missing")))?;
            // A line break in the text means the same however the file was saved.
            bytes.extend(rest[..plain].replace("\r\n", "\n").bytes());
            let position = token.len() - rest.len() + plain;
            if rest[plain..].starts_with(quote) {
                self.advance(position + 1);
                return Ok(bytes);
            }
            rest = unescape(&rest[plain + 1..], self.dialect, &mut bytes).ok_or_else(|| {
                let message = r#"unknown escape: write \\, \", \n, \r, \t, \xNN or \x{NNNN}"#;
                self.error_at(self.offset() + position, message)
            })?;
        }
    }
}

/// Appends what the escape after a backslash stands for, and returns the text after it.
fn unescape<'a>(text: &'a str, dialect: Dialect, bytes: &mut Vec<u8>) -> Option<&'a str> {
    let (character, rest) = if let Some(braced) = text.strip_prefix("x{") {
        let (digits, rest) = braced.split_once('}')?;
        (char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest)
    } else if let Some(bare) = text.strip_prefix('x') {
        let (digits, rest) = bare.split_at_checked(2)?;
        let byte = *hex::decode(digits).ok()?.first()?;
        if dialect == Dialect::Assembly {
            bytes.push(byte);
            return Some(rest);
        }
        (char::from(byte), rest)
    } else {
        let mut chars = text.chars();
        let meaning = match chars.next()? {
            quote @ ('"' | '\'' | '`') => quote,
            letter => ESCAPES.iter().find(|(known, _)| *known == letter)?.1,
        };
        (meaning, chars.as_str())
    };
    bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
    Some(rest)
}
