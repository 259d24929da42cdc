//! The forms of input that both machines' commands take.

use anyhow::bail;

pub use twinvm_input::{as_text, read_bytes, read_text};

/// The bytes that `text` spells in hex of either case, wrapped or spaced at will, with or
/// without `0x` before each group.
pub fn parse_hex(text: &str) -> anyhow::Result<Vec<u8>> {
    let digits: String = hex_groups(text).collect();
    if let Some(stray) = digits.chars().find(|c| !c.is_ascii_hexdigit()) {
        bail!("{stray:?} is not a hex digit");
    }
    if !digits.len().is_multiple_of(2) {
        bail!(
            "the hex is truncated: it has an odd number of digits ({})",
            digits.len()
        );
    }
    Ok(hex::decode(digits)?)
}

/// Whether `text` holds hex digits and nothing else that [`parse_hex`] would refuse.
pub fn looks_like_hex(text: &str) -> bool {
    let mut digits = hex_groups(text).flat_map(str::bytes).peekable();
    digits.peek().is_some() && digits.all(|byte| byte.is_ascii_hexdigit())
}

fn hex_groups(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace().map(|group| {
        group
            .strip_prefix("0x")
            .or(group.strip_prefix("0X"))
            .unwrap_or(group)
    })
}
