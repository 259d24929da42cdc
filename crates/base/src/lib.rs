//! The few small tools that both machines use: stopping a call, reading hex, escaping text, a
//! wide division, and memory for machine code.
//!
//! `twinvm` re-exports [`CancelToken`], [`Stop`] and [`Stopped`]. The rest serves twinvm's own
//! crates and is not part of its stable interface.

#[cfg(all(feature = "native", target_arch = "x86_64", target_os = "linux"))]
mod code_pages;
mod division;
mod hex_text;
mod printable;
mod stop;

#[cfg(all(feature = "native", target_arch = "x86_64", target_os = "linux"))]
pub use code_pages::CodePages;
pub use division::divide_two_words;
pub use hex_text::{HexError, looks_like_hex, parse_decimal_or_hex, parse_hex};
pub use printable::is_unprintable;
pub use stop::{CancelToken, Stop, Stopped};
