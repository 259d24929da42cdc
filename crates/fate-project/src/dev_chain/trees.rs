//! The records of a stored chain's states, and giving their space back after a rollback.
//!
//! States share records, each of which is kept under its hash. A state is only ever saved for the
//! top block, so a record that a block's state added is used by no earlier block. It can therefore
//! go when that block does.

use std::cell::RefCell;

use twinvm_fate_chain::{Backend, BackendError, StorageError};
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::Hash;
use twinvm_store::{Space, Store};

use super::error::Result;

/// The records of all saved states, by hash.
const RECORDS: Space = Space::new("node.trees");
/// A block's hash to the hashes of the records that its state added. A block that has no entry
/// leaves its records in place.
const ADDED: Space = Space::new("node.trees-added");

pub(super) struct Trees {
    store: Store,
    /// The hashes of the new records that are not yet put down to a block, one after another.
    added: RefCell<Vec<u8>>,
}

impl Trees {
    pub fn in_store(store: Store) -> Self {
        let added = RefCell::default();
        Self { store, added }
    }

    /// Notes that the records just saved were added by the state after `block`.
    pub fn assign_to(&self, block: &Hash) -> Result<()> {
        let added = self.added.take();
        if !added.is_empty() {
            let earlier = self.store.get(ADDED, block)?.unwrap_or_default();
            self.store.put(ADDED, block, [earlier, added].concat());
        }
        Ok(())
    }

    /// Removes the records that `block` added. No later block may remain.
    pub fn release(&self, block: &Hash) -> Result<()> {
        if let Some(added) = self.store.get(ADDED, block)? {
            for hash in added.chunks(size_of::<Hash>()) {
                self.store.remove(RECORDS, hash);
            }
            self.store.remove(ADDED, block);
        }
        Ok(())
    }

    /// Checks each record against its hash.
    pub fn verify(&self) -> Result<()> {
        let check = |key: &[u8], record: &[u8]| -> Result<()> {
            if key != blake2b_256(record) {
                return Err(StorageError::Damaged(key.try_into().unwrap_or_default()).into());
            }
            Ok(())
        };
        self.store.visit(RECORDS, check).map(drop)
    }
}

impl Backend for Trees {
    fn get(&self, hash: &Hash) -> Result<Option<Vec<u8>>, BackendError> {
        Ok(self.store.get(RECORDS, hash)?)
    }

    fn commit(&self, records: Vec<(Hash, Vec<u8>)>) -> Result<(), BackendError> {
        for (hash, record) in records {
            if self.get(&hash)?.is_none() {
                self.store.put(RECORDS, &hash, record);
                self.added.borrow_mut().extend(hash);
            }
        }
        Ok(())
    }
}
