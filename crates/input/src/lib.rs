//! Reads files as people save them: gzipped, with a byte-order mark, or in UTF-16.
//!
//! This crate serves twinvm's own crates and is not part of its stable interface.

mod error;
mod json;
mod line_feeds;
mod lines;
mod stream;
mod text;
mod whole;

pub use error::InputError;
pub use json::{MAX_JSON_VALUES, TooManyValues, check_json_size, has_more_marks, read_json_text};
pub use lines::{Line, Lines, MAX_LINE_BYTES};
pub use text::{NotText, as_text};
pub use twinvm_base::{HexError, looks_like_hex, parse_hex};
pub use whole::{MAX_FILE_BYTES, extension, read_bytes, read_text};

const MIB: u64 = 1 << 20;
