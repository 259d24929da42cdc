use std::io;
use std::path::{Path, PathBuf};

use crate::file::FORMAT;

/// Why a chain's folder could not be used.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", folder.display())]
pub struct StoreError {
    folder: PathBuf,
    cause: Cause,
}

impl StoreError {
    /// Whether another process holds the chain.
    pub fn is_in_use(&self) -> bool {
        matches!(self.cause, Cause::InUse)
    }

    /// Whether a file is not as it was written.
    pub fn is_damage(&self) -> bool {
        matches!(self.cause, Cause::Damaged(_) | Cause::DamagedChecksums(_))
    }

    /// Whether the chain or the snapshot that was asked for does not exist.
    pub fn is_not_found(&self) -> bool {
        matches!(self.cause, Cause::NoChain(_) | Cause::NoSnapshot(_))
    }

    /// Whether a snapshot was to get a name that another has.
    pub fn is_name_taken(&self) -> bool {
        matches!(self.cause, Cause::SnapshotExists(_))
    }

    /// The error for a `folder` that holds no chain of `machine`.
    pub fn no_chain(folder: &Path, machine: &str) -> Self {
        Cause::NoChain(machine.to_owned()).in_folder(folder)
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("another process is using this chain; stop it, or choose another folder with --chain")]
    InUse,
    #[error("the disk is full; the chain is as it was before this write")]
    DiskFull,
    #[error(
        "this chain is in format {0}, from a newer twinvm; this one reads up to format {FORMAT}"
    )]
    NewerFormat(u64),
    #[error("the chain's file is damaged: {0}")]
    Damaged(String),
    #[error("{0}.sums is damaged, but the chain is whole; delete that file, and it is made anew")]
    DamagedChecksums(String),
    #[error("there is no chain here; `twinvm {0} deploy` starts one")]
    NoChain(String),
    #[error("a file, not a folder")]
    NotAFolder,
    #[error("there is already a snapshot named {0:?}")]
    SnapshotExists(String),
    #[error("there is no snapshot named {0:?}")]
    NoSnapshot(String),
    #[error("{0}")]
    Other(String),
}

impl Cause {
    pub(crate) fn in_folder(self, folder: &Path) -> StoreError {
        StoreError {
            folder: folder.to_owned(),
            cause: self,
        }
    }
}

impl<E: Into<redb::Error>> From<E> for Cause {
    fn from(error: E) -> Self {
        use io::ErrorKind::{FileTooLarge, InvalidData, QuotaExceeded, StorageFull, UnexpectedEof};
        match error.into() {
            redb::Error::DatabaseAlreadyOpen => Self::InUse,
            redb::Error::Corrupted(detail) => Self::Damaged(detail),
            redb::Error::Io(error) => match error.kind() {
                StorageFull | QuotaExceeded | FileTooLarge => Self::DiskFull,
                InvalidData => Self::Damaged(error.to_string()),
                UnexpectedEof => Self::Damaged("it is cut short".to_owned()),
                _ => Self::Other(error.to_string()),
            },
            other => Self::Other(other.to_string()),
        }
    }
}
