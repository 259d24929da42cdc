//! The few small tools that both machines use: stopping a call, reading hex, escaping text, and
//! a wide division.
//!
//! `twinvm` re-exports [`CancelToken`], [`Stop`] and [`Stopped`]. The rest serves twinvm's own
//! crates and is not part of its stable interface.

mod division;
mod hex_text;
mod printable;
mod stop;

pub use division::divide_two_words;
pub use hex_text::{HexError, looks_like_hex, parse_decimal_or_hex, parse_hex};
pub use printable::is_unprintable;
pub use stop::{CancelToken, Stop, Stopped};
