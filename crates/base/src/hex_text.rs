//! Reads hex as people paste it.

/// Why a text is not hex.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum HexError {
    /// It holds another character.
    #[error("{0:?} is not a hex digit")]
    Stray(char),
    /// It ends within a byte.
    #[error("the hex is truncated: it has an odd number of digits ({0})")]
    OddLength(usize),
}

/// The bytes that `text` spells in hex of either case, wrapped or spaced at will, with or
/// without `0x` before each group, and perhaps in quotes.
pub fn parse_hex(text: &str) -> Result<Vec<u8>, HexError> {
    // Scenario files hold megabytes of plain digits.
    if let Ok(bytes) = hex::decode(text) {
        return Ok(bytes);
    }
    let digits: String = hex_groups(text).collect();
    match digits.chars().find(|c| !c.is_ascii_hexdigit()) {
        Some(stray) => Err(HexError::Stray(stray)),
        None => hex::decode(&digits).map_err(|_| HexError::OddLength(digits.len())),
    }
}

/// Whether `text` holds hex digits and nothing else that [`parse_hex`] would refuse.
pub fn looks_like_hex(text: &str) -> bool {
    let mut digits = hex_groups(text).flat_map(str::bytes).peekable();
    digits.peek().is_some() && digits.all(|byte| byte.is_ascii_hexdigit())
}

/// A number in decimal, or in hex after `0x`.
pub fn parse_decimal_or_hex(text: &str) -> Option<u64> {
    match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

fn hex_groups(text: &str) -> impl Iterator<Item = &str> {
    let text = text.trim();
    let unquoted = text
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    unquoted.unwrap_or(text).split_whitespace().map(|group| {
        let digits = group.strip_prefix("0x").or(group.strip_prefix("0X"));
        digits.unwrap_or(group)
    })
}

#[cfg(test)]
mod tests {
    use super::{HexError, parse_hex};

    #[test]
    fn every_spelling_gives_the_same_bytes() {
        for text in [
            "01ff",
            "0x01FF",
            "0X01ff",
            " 01 f\r\nf\n",
            "0x01 0xff",
            "\"0x01ff\"\n",
        ] {
            assert_eq!(parse_hex(text), Ok(vec![1, 255]), "{text:?}");
        }
    }

    #[test]
    fn a_slip_is_named() {
        assert_eq!(parse_hex("0x01fg"), Err(HexError::Stray('g')));
        assert_eq!(parse_hex("0x0x01"), Err(HexError::Stray('x')));
        assert_eq!(parse_hex("01 f"), Err(HexError::OddLength(3)));
    }
}
