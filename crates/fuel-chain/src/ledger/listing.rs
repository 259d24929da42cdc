//! Lists all the slots or balances of a contract.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use twinvm_fuel_vm::{AssetId, Bytes32, ContractId};

use super::{Backend, BackendError, HASH, Key, Ledger, StorageError, fixed_size};

type Listing = Vec<(Bytes32, Vec<u8>)>;

/// The keys of the ledger's entries, in order. The first listing makes it, so a chain that lists
/// nothing does not pay for it. It may lack entries that only repeat what the backend has.
#[derive(Default)]
pub(super) struct KeyIndex(OnceLock<BTreeSet<Key>>);

impl KeyIndex {
    #[inline]
    pub(super) fn update(&mut self, key: &Key, has_entry: bool) {
        match self.0.get_mut() {
            Some(keys) if has_entry => keys.insert(*key),
            Some(keys) => keys.remove(key),
            None => false,
        };
    }
}

impl Ledger {
    /// The contract's slots, ascending by key, with any uncommitted changes.
    pub(crate) fn slots(&self, contract: &ContractId) -> Result<Listing, StorageError> {
        let stored = |backend: &dyn Backend| backend.list_slots(contract);
        self.list(stored, |slot| Key::Slot(*contract, slot))
    }

    /// The contract's balances, ascending by asset, with any uncommitted changes.
    pub(crate) fn balances(
        &self,
        contract: &ContractId,
    ) -> Result<Vec<(AssetId, u64)>, StorageError> {
        let stored = |backend: &dyn Backend| backend.list_balances(contract);
        let listed = self.list(stored, |asset| Key::Balance(*contract, asset))?;
        let amount = |bytes: &[u8]| fixed_size(bytes, "balance").map(u64::from_be_bytes);
        listed
            .into_iter()
            .map(|(asset, bytes)| Ok((asset, amount(&bytes)?)))
            .collect()
    }

    /// Lays the entries in memory whose keys `key_of` makes over those that the backend lists.
    fn list(
        &self,
        stored: impl FnOnce(&dyn Backend) -> Result<Listing, BackendError>,
        key_of: impl Fn(Bytes32) -> Key,
    ) -> Result<Listing, StorageError> {
        let mut found = BTreeMap::new();
        if let Some(backend) = &self.backend {
            found.extend(stored(backend.as_ref()).map_err(keeping_its_kind)?);
        }
        let all_keys = || self.entries.keys().copied().collect();
        let keys = self.index.0.get_or_init(all_keys);
        for key in keys.range(key_of([0; HASH])..=key_of([u8::MAX; HASH])) {
            if let Key::Slot(_, id) | Key::Balance(_, id) = key {
                match &self.entries[key] {
                    Some(value) => found.insert(*id, value.bytes().to_vec()),
                    None => found.remove(id),
                };
            }
        }
        Ok(found.into_iter().collect())
    }
}

/// The trait's default methods can give [`StorageError::CannotList`] only in a box.
fn keeping_its_kind(error: BackendError) -> StorageError {
    error
        .downcast()
        .map_or_else(StorageError::Backend, |error| *error)
}
