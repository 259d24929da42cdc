//! Tells text from binary, and turns either Unicode encoding into UTF-8.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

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

/// Where some bytes stop being text.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotText {
    /// They are in a legacy code page, or damaged.
    #[error("not text in UTF-8 or UTF-16 at line {0}; save it as UTF-8")]
    Encoding(usize),
    /// They hold a control character other than white space.
    #[error("not text: line {0} holds the control character {1:?}")]
    Control(usize, char),
}

/// The text that `bytes` hold, with `\n` for every kind of line ending and no byte-order mark.
pub fn as_text(bytes: &[u8]) -> Result<String, NotText> {
    let (encoding, mark) = encoding_of(bytes);
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.expect("the bytes are in memory already"));
    // It stops at the first malformed byte, which in bytecode comes early.
    let (ended, _) = decoder.decode_to_string_without_replacement(&bytes[mark..], &mut text, true);
    let line_at = |offset: usize| text[..offset].matches('\n').count() + 1;
    let is_control = |&(_, c): &(usize, char)| c.is_control() && !c.is_whitespace();
    if let Some((offset, control)) = text.char_indices().find(is_control) {
        return Err(NotText::Control(line_at(offset), control));
    }
    if ended != DecoderResult::InputEmpty {
        return Err(NotText::Encoding(line_at(text.len())));
    }
    if text.contains('\r') {
        return Ok(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::{NotText, as_text};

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
                assert_eq!(as_text(&bytes).as_deref(), Ok("ret æ\n"), "{bytes:?}");
            }
        }
    }

    #[test]
    fn bytecode_and_code_pages_are_not_text() {
        assert_eq!(
            as_text(&[0x24, 0x04, 0x00, 0x00]),
            Err(NotText::Control(1, '\u{4}'))
        );
        assert_eq!(
            as_text(&[0xf9, 0x07, 0x9b, 0x46]),
            Err(NotText::Encoding(1))
        );
        assert_eq!(
            as_text(b"noop\r\n\r\nret // \xe6"),
            Err(NotText::Encoding(3))
        );
    }
}
