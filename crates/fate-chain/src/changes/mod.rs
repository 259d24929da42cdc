//! What differs between two states, in the types of the records.

mod display;
mod store;

use twinvm_fate_vm::host::{Amount, Hash, Oracle, Pubkey, StoreEntry};

pub use self::store::StoreSlot;
use crate::backend::StorageError;
use crate::records::{
    Account, Auction, Commitment, Contract, ContractCode, NameEntry, Query, Record,
};
use crate::state::{State, Tree};
use crate::trie::Difference;
use crate::tx::Versions;

/// One record, before and after.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change<K, V> {
    /// Which record it is.
    pub key: K,
    /// What it was, or `None` if it did not exist.
    pub before: Option<V>,
    /// What it is, or `None` if it was removed.
    pub after: Option<V>,
}

/// The records that differ between two states. It displays as one line for each.
///
/// Each list is in the order of the state tree's keys. A record that was written and then put back
/// is not listed. Neither are the records of calls, which are the [`Outcome`](crate::Outcome)s.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// The accounts, by address.
    pub accounts: Vec<Change<Pubkey, Account>>,
    /// The contracts, by address.
    pub contracts: Vec<Change<Pubkey, DeployedContract>>,
    /// The entries of stores, by contract and slot. [`Value::decode`] reads their bytes.
    ///
    /// [`Value::decode`]: twinvm_fate_bytecode::Value::decode
    pub stores: Vec<Change<(Pubkey, StoreSlot), Vec<u8>>>,
    /// The names, by [`name_hash`](crate::name_hash).
    pub names: Vec<Change<Hash, NameEntry>>,
    /// The auctions, by [`name_hash`](crate::name_hash).
    pub auctions: Vec<Change<Hash, Auction>>,
    /// The preclaims, by [`commitment_hash`](crate::commitment_hash).
    pub commitments: Vec<Change<Hash, Commitment>>,
    /// The oracles, by address.
    pub oracles: Vec<Change<Pubkey, Oracle>>,
    /// The queries, by oracle and id.
    pub queries: Vec<Change<(Pubkey, Hash), Query>>,
}

/// A [`Contract`] that owns its code, so that it can go to another thread.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeployedContract {
    /// The account or contract that created it.
    pub owner: Pubkey,
    /// Its VM and ABI versions.
    pub versions: Versions,
    /// Its compiled form, which is empty for a clone.
    pub code: Vec<u8>,
    /// The contract whose code it runs, if it is a clone.
    pub original: Option<Pubkey>,
    /// The coins that its deployment locked.
    pub deposit: Amount,
}

impl DeployedContract {
    fn decode(bytes: &[u8]) -> Option<Self> {
        let contract = Contract::decode(bytes)?;
        let (code, original) = match contract.code {
            ContractCode::Own(code) => (code.to_vec(), None),
            ContractCode::CloneOf(original) => (Vec::new(), Some(original)),
        };
        Some(Self {
            owner: contract.owner,
            versions: contract.versions,
            code,
            original,
            deposit: contract.deposit,
        })
    }
}

impl State {
    /// What differs from the state `earlier`.
    ///
    /// If one is a snapshot that the other grew from, this takes time for the changes alone and
    /// reads nothing from a backend.
    pub fn changes_since(&self, earlier: &Self) -> Result<Changes, StorageError> {
        let mut changes = Changes::default();
        for tree in [Tree::Accounts, Tree::Contracts, Tree::Names, Tree::Oracles] {
            for difference in self.trees.differences(&earlier.trees, tree)? {
                changes.add(tree, difference);
            }
        }
        Ok(changes)
    }
}

impl Changes {
    /// Whether no record differs.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    fn add(&mut self, tree: Tree, (key, values): Difference<'_>) {
        let Some((&id, rest)) = key.split_first_chunk() else {
            return;
        };
        match (tree, rest) {
            (Tree::Accounts, _) => self.accounts.extend(change(id, values, Record::decode)),
            (Tree::Contracts, []) => {
                (self.contracts).extend(change(id, values, DeployedContract::decode));
            }
            (Tree::Contracts, _) => {
                let copy = |bytes: &[u8]| Some(bytes.to_vec());
                let entry = StoreSlot::of(rest).and_then(|slot| change((id, slot), values, copy));
                self.stores.extend(entry);
            }
            // Names and commitments share their keys, so one can replace the other.
            (Tree::Names, []) => {
                self.names.extend(change(id, values, Record::decode));
                self.commitments.extend(change(id, values, Record::decode));
            }
            (Tree::Names, _) => self.auctions.extend(change(id, values, Record::decode)),
            (_, []) => self.oracles.extend(change(id, values, Record::decode)),
            _ => {
                let query = rest.try_into().ok();
                (self.queries)
                    .extend(query.and_then(|query| change((id, query), values, Record::decode)));
            }
        }
    }
}

/// The change of the record at `key`, unless neither value is of its kind.
fn change<K, V>(
    key: K,
    values: [Option<&StoreEntry>; 2],
    decode: impl Fn(&[u8]) -> Option<V>,
) -> Option<Change<K, V>> {
    let [before, after] = values.map(|bytes| decode(bytes?));
    (before.is_some() || after.is_some()).then_some(Change { key, before, after })
}
