//! The folder that keeps a local chain: atomic, versioned, checked as it is read, with snapshots.
//!
//! A [`Store`] maps keys to bytes and knows nothing of either machine. This crate serves twinvm's
//! own crates and is not part of its stable interface, but the files that it writes are.

mod checked_file;
mod checksums;
mod damage;
mod error;
mod file;
mod lock;
mod overlay;
mod snapshots;
mod store;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use error::StoreError;
pub use file::FORMAT;
pub use store::{Entry, Space, Store};

/// The unit in which redb reads and writes, which is part of its file format.
const PAGE_BYTES: usize = 4096;

/// Locks a mutex whose contents stay valid even if a holder panicked.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
