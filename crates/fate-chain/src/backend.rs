//! Where a state is kept when it is not all in memory.

use std::error::Error;

use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::Hash;

/// A failure of a backend's own.
pub type BackendError = Box<dyn Error + Send + Sync>;

/// A store of immutable records, each kept under its BLAKE2b-256 hash.
///
/// [`State::save`](crate::State::save) writes the tree nodes that are new, and a state from
/// [`State::load`](crate::State::load) reads each node when it is first needed.
pub trait Backend {
    /// The record with this hash.
    fn get(&self, hash: &Hash) -> Result<Option<Vec<u8>>, BackendError>;

    /// Keeps `records`. Some may be there already.
    fn commit(&self, records: Vec<(Hash, Vec<u8>)>) -> Result<(), BackendError>;
}

/// Why a state could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StorageError {
    /// The backend failed.
    #[error(transparent)]
    Backend(BackendError),
    /// The state has no backend to be saved to.
    #[error("the state has no storage")]
    Absent,
    /// A record that the state refers to is not there.
    #[error("the storage is damaged: record {} is missing", hex::encode(.0))]
    Missing(Hash),
    /// A record is not what its hash stands for.
    #[error("the storage is damaged: record {} is not valid", hex::encode(.0))]
    Damaged(Hash),
    /// The state was saved in a format that this version does not know.
    #[error("the state was saved in format {0}, by a newer version of twinvm")]
    NewerFormat(u64),
}

/// The backend of a state, if it has one.
pub(crate) type Source<'a> = Option<&'a dyn Backend>;

/// Reads a record that must exist, and checks it against its hash.
pub(crate) fn read_record(source: Source<'_>, hash: &Hash) -> Result<Vec<u8>, StorageError> {
    let found = source.ok_or(StorageError::Absent)?.get(hash);
    match found.map_err(StorageError::Backend)? {
        Some(record) if blake2b_256(&record) == *hash => Ok(record),
        Some(_) => Err(StorageError::Damaged(*hash)),
        None => Err(StorageError::Missing(*hash)),
    }
}
