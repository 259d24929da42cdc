//! Summaries of a whole chain.

use crate::clock::Clock;

/// All the accounts, contracts and snapshots that a local chain knows by name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overview {
    /// The last block's height and time.
    pub clock: Clock,
    /// The ten test accounts.
    pub accounts: Vec<Holder>,
    /// The deployed contracts, in the order of their names. Those with no name come first.
    pub contracts: Vec<Holder>,
    /// The names of the snapshots, oldest first.
    pub snapshots: Vec<String>,
}

/// An account or a contract.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Holder {
    /// Its name. A contract loses its name when another is deployed under it.
    pub name: Option<String>,
    /// Its address, as its network writes it.
    pub address: String,
    /// What it holds of the chain's own coin, in decimal.
    pub balance: String,
}

/// What was checked in a chain that proved to be whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified {
    /// The number of records in the chain as it is now.
    pub records: u64,
    /// The number of snapshots.
    pub snapshots: usize,
}
