//! Tells text from binary, and turns either Unicode encoding into UTF-8.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How many bytes [`encoding_of`] looks at.
pub(crate) const SNIFFED_BYTES: usize = 4;

/// The encoding of a text that starts with `head`, and the length of its byte-order mark.
pub(crate) fn encoding_of(head: &[u8]) -> (&'static Encoding, usize) {
    // Without a mark, UTF-16 shows by its zero bytes: every format read here starts in ASCII.
    Encoding::for_bom(head).unwrap_or(match head {
        [1..=0x7f, 0, 1..=0x7f, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7f, 0, 1..=0x7f, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// The text that `bytes` hold, with `\n` for every kind of line ending and no byte-order mark;
/// `None` if they are binary, that is, not Unicode or holding a control character other than
/// white space.
pub fn as_text(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let (encoding, mark) = encoding_of(bytes);
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    if text.chars().any(|c| c.is_control() && !c.is_whitespace()) {
        return None;
    }
    if text.contains('\r') {
        return Some(text.replace("\r\n", "\n").replace('\r', "\n").into());
    }
    Some(text)
}

#[cfg(test)]
mod tests {
    use super::as_text;

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        for saved in ["ret æ\n", "\u{feff}ret æ\n", "ret æ\r\n", "\u{feff}ret æ\r"] {
            let forms = [
                saved.as_bytes().to_vec(),
                utf16(saved, u16::to_le_bytes),
                utf16(saved, u16::to_be_bytes),
            ];
            for bytes in forms {
                assert_eq!(as_text(&bytes).as_deref(), Some("ret æ\n"), "{bytes:?}");
            }
        }
    }

    #[test]
    fn bytecode_is_not_text() {
        assert_eq!(as_text(&[0x24, 0x04, 0x00, 0x00]), None);
        assert_eq!(as_text(&[0xf9, 0x07, 0x9b, 0x46]), None);
    }
}
