//! Which characters must be escaped before text from a contract or a file is shown.

/// Whether `c` could steer a terminal or disguise the text around it.
///
/// These are the controls, the line separators, the marks that reorder text, and the two
/// characters that XML forbids.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{61c}'
                | '\u{200e}'
                | '\u{200f}'
                | '\u{2028}'..='\u{202e}'
                | '\u{2066}'..='\u{2069}'
                | '\u{fffe}'
                | '\u{ffff}'
        )
}
