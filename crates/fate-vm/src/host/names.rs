//! Names, as contracts see them.

use dashu_int::UBig;

use super::Pubkey;

/// A claimed name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    /// The account that holds it.
    pub owner: Pubkey,
    /// The last height at which it is held.
    pub expires: u64,
    /// What it points to. Before Iris a key could repeat.
    pub pointers: Vec<Pointer>,
}

impl Name {
    /// For how many blocks a preclaim lasts.
    pub const PRECLAIM_TERM: u64 = 300;

    /// What the pointer `key` points to.
    pub fn resolve(&self, key: &[u8]) -> Option<&Pointee> {
        let pointer = self.pointers.iter().find(|pointer| pointer.key == key);
        pointer.map(|pointer| &pointer.target)
    }
}

/// One entry of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pointer {
    /// The key, such as `account_pubkey`.
    pub key: Vec<u8>,
    /// What the key resolves to.
    pub target: Pointee,
}

impl Pointer {
    const MAX_COUNT: usize = 32;
    const MAX_KEY: usize = 256;

    /// Whether it points to raw bytes.
    #[doc(hidden)]
    pub fn holds_data(&self) -> bool {
        matches!(self.target, Pointee::Data(_))
    }

    /// Those of `pointers` that count from Iris: the first 32 whose keys are short and distinct.
    #[doc(hidden)]
    pub fn within_limits(pointers: &[Self]) -> Vec<Self> {
        let mut kept: Vec<Self> = Vec::new();
        for pointer in pointers {
            let is_new = kept.iter().all(|other| other.key != pointer.key);
            if is_new && pointer.key.len() <= Self::MAX_KEY && kept.len() < Self::MAX_COUNT {
                kept.push(pointer.clone());
            }
        }
        kept
    }
}

/// What a name can point to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pointee {
    /// An account.
    Account(Pubkey),
    /// An oracle.
    Oracle(Pubkey),
    /// A contract.
    Contract(Pubkey),
    /// A state channel.
    Channel(Pubkey),
    /// Raw bytes, from Ceres.
    Data(Vec<u8>),
}

impl Pointee {
    /// The most bytes that [`Self::Data`] can hold.
    pub const MAX_DATA: usize = 1024;

    /// The key or the data.
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Account(key) | Self::Oracle(key) | Self::Contract(key) | Self::Channel(key) => {
                key
            }
            Self::Data(data) => data,
        }
    }
}

/// What the holder of a name can do with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NameChange {
    /// Sets the fields that are given.
    Update {
        /// The last height at which it is held.
        expires: Option<u64>,
        /// For how many seconds clients may cache it.
        client_ttl: Option<UBig>,
        /// What it points to.
        pointers: Option<Vec<Pointer>>,
    },
    /// Gives it to another account.
    Transfer(Pubkey),
    /// Gives it up.
    Revoke,
}
