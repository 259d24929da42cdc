//! Text that comes from bytecode, made safe to show.

use std::fmt::{self, Display, Write};

use twinvm_base::is_unprintable;

/// The most characters shown of a name, and of a value or message.
const NAME_CHARS: usize = 100;
const VALUE_CHARS: usize = 1000;

pub(crate) fn name(text: impl Display) -> String {
    clipped(text, NAME_CHARS)
}

pub(crate) fn value(text: impl Display) -> String {
    clipped(text, VALUE_CHARS)
}

/// `text` on one line, with whatever could steer a terminal escaped. Formatting stops at `limit`
/// characters, so a huge value costs no more than a small one.
pub(crate) fn clipped(text: impl Display, limit: usize) -> String {
    let mut out = Clipped {
        text: String::new(),
        room: limit,
    };
    if write!(out, "{text}").is_err() {
        out.text.push('…');
    }
    out.text
}

struct Clipped {
    text: String,
    room: usize,
}

impl Write for Clipped {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for c in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            if is_unprintable(c) {
                self.text.extend(c.escape_default());
            } else {
                self.text.push(c);
            }
        }
        Ok(())
    }
}

/// `number` with commas between its thousands.
pub(crate) fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.char_indices() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `part` of `whole`, such as `12.5%`.
pub(crate) fn share(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

/// The width of the widest of `cells`.
pub(crate) fn widest(cells: impl IntoIterator<Item = impl AsRef<str>>) -> usize {
    let widths = cells.into_iter().map(|cell| cell.as_ref().chars().count());
    widths.max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_reordering_marks_become_text() {
        assert_eq!(name("a\x1b[2J\n\u{202e}é"), "a\\u{1b}[2J\\n\\u{202e}é");
    }

    #[test]
    fn formatting_stops_at_the_limit() {
        let endless = fmt::from_fn(|out| {
            loop {
                out.write_str("ab")?;
            }
        });
        assert_eq!(clipped(endless, 5), "ababa…");
        assert_eq!(clipped("ababa", 5), "ababa");
    }

    #[test]
    fn thousands_are_grouped() {
        assert_eq!(
            [0, 999, 1000, 1234567].map(grouped),
            ["0", "999", "1,000", "1,234,567"]
        );
    }
}
