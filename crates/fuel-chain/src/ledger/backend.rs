//! Where a chain keeps its state when memory is not enough.

use std::error::Error;
use std::fmt;
use std::hash::{Hash, Hasher};

use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{AssetId, BlobId, Bytes32, ContractId};

/// The TAI64 time of block 0 on a chain that has no real blocks.
const GENESIS_TIME: u64 = (1 << 62) + 1_700_000_000;

/// A failure of a backend's own.
pub type BackendError = Box<dyn Error + Send + Sync>;

/// Why a state could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StorageError {
    /// The backend failed.
    #[error(transparent)]
    Backend(#[from] BackendError),
    /// The backend gave a value of a size that its key cannot have.
    #[error("a stored {what} has {found} bytes, not {expected}")]
    #[non_exhaustive]
    WrongSize {
        /// The kind of value.
        what: &'static str,
        /// The size that it must have.
        expected: usize,
        /// The size that it has.
        found: usize,
    },
    /// The backend does not implement [`Backend::list_slots`] or [`Backend::list_balances`].
    #[error("this backend cannot list a contract's {0}")]
    CannotList(&'static str),
}

/// The name of one piece of state. Numbers in values are big-endian.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
// A whole word for the tag keeps the ids aligned, which makes hashing and comparing them faster.
#[repr(u64)]
pub enum Key {
    /// A contract's code.
    Code(ContractId),
    /// A contract's storage slot. An empty value is not an absent one.
    Slot(ContractId, Bytes32),
    /// A contract's balance, in eight bytes. A zero balance is not an absent one.
    Balance(ContractId, AssetId),
    /// A blob's data.
    Blob(BlobId),
    /// How far the upload with this root has come: the parts received and the parts in all, in
    /// two bytes each.
    Upload(Bytes32),
    /// One part of the upload with this root.
    UploadedPart(Bytes32, u16),
    /// The ids of a contract's static contracts, one after another, in the 2021 edition.
    StaticContracts(ContractId),
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |id| format!("0x{}", hex::encode(id));
        match self {
            Self::Code(contract) => write!(out, "code of {}", show(contract)),
            Self::Slot(contract, key) => write!(out, "slot {} of {}", show(key), show(contract)),
            Self::Balance(contract, asset) => {
                write!(out, "balance of {} in {}", show(contract), show(asset))
            }
            Self::Blob(id) => write!(out, "blob {}", show(id)),
            Self::Upload(root) => write!(out, "upload {}", show(root)),
            Self::UploadedPart(root, index) => write!(out, "part {index} of upload {}", show(root)),
            Self::StaticContracts(contract) => {
                write!(out, "static contracts of {}", show(contract))
            }
        }
    }
}

// By hand, because whole numbers hash several times faster than the derived slices of bytes.
impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let mut write = |id: &Bytes32| {
            id.as_chunks()
                .0
                .iter()
                .for_each(|half| hasher.write_u128(u128::from_ne_bytes(*half)));
        };
        match self {
            Self::Slot(contract, key) | Self::Balance(contract, key) => {
                write(contract);
                write(key);
            }
            Self::UploadedPart(root, index) => {
                write(root);
                hasher.write_u16(*index);
            }
            Self::Code(id) | Self::Blob(id) | Self::Upload(id) | Self::StaticContracts(id) => {
                write(id)
            }
        }
    }
}

/// An embedder's database, from which a [`Chain`](crate::Chain) reads only what it needs.
///
/// The chain caches what it has read, so nothing else may write to the database meanwhile.
pub trait Backend: Send + Sync {
    /// The value at `key`, if there is one.
    fn get(&self, key: &Key) -> Result<Option<Vec<u8>>, BackendError>;

    /// Applies all that one transaction changed, or else none of it. Keys ascend and do not
    /// repeat; `None` removes one, which may already be absent.
    fn commit(&mut self, changes: &[(Key, Option<&[u8]>)]) -> Result<(), BackendError>;

    /// Every slot of `contract` with its value, in any order. Running a mainnet transaction never
    /// needs this, so by default it fails with [`StorageError::CannotList`].
    fn list_slots(&self, _contract: &ContractId) -> Result<Vec<(Bytes32, Vec<u8>)>, BackendError> {
        Err(StorageError::CannotList("slots").into())
    }

    /// Every asset of which `contract` has a balance, with the value that [`get`](Self::get) gives
    /// for it, in any order. By default it fails with [`StorageError::CannotList`].
    fn list_balances(
        &self,
        _contract: &ContractId,
    ) -> Result<Vec<(AssetId, Vec<u8>)>, BackendError> {
        Err(StorageError::CannotList("balances").into())
    }

    /// The hash of an earlier block. The default is the SHA-256 of its height as eight bytes.
    fn block_hash(&self, height: u32) -> Result<Bytes32, BackendError> {
        Ok(invented_block_hash(height))
    }

    /// The TAI64 time of this block or an earlier one. By default blocks are a second apart.
    fn timestamp(&self, height: u32) -> Result<u64, BackendError> {
        Ok(invented_timestamp(height))
    }
}

pub(super) fn invented_block_hash(height: u32) -> Bytes32 {
    sha256(&u64::from(height).to_be_bytes())
}

pub(super) fn invented_timestamp(height: u32) -> u64 {
    GENESIS_TIME + u64::from(height)
}
