//! Values, code format, assembler and contract interfaces of æternity's FATE.

#[doc(hidden)]
pub mod rlp;
mod api_encoding;

pub use api_encoding::{Prefix, PrefixError};
