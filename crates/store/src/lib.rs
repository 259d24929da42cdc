//! The folder that keeps a local chain: atomic, versioned, with snapshots.
//!
//! A [`Store`] maps keys to bytes and knows nothing of either machine. This crate serves twinvm's
//! own crates and is not part of its stable interface, but the files that it writes are.

mod damage;
mod error;
mod file;
mod snapshots;
mod store;

pub use error::StoreError;
pub use file::FORMAT;
pub use store::{Entry, Space, Store};
