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

/// One entry of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pointer {
    /// The key, such as `account_pubkey`.
    pub key: Vec<u8>,
    /// What the key resolves to.
    pub target: Pointee,
}

/// What a name can point to.
#[derive(Clone, Debug, PartialEq, Eq)]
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
