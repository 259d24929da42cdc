//! The roots of a contract's balances and storage, as the 2021 edition defines them.
//!
//! They are worked out from all of the contract's entries each time. A backend that cannot list
//! those has no roots.

use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{Bytes32, ContractId};

use super::{Ledger, StorageError};
use crate::sparse_root;

impl Ledger {
    /// A balance of zero has no leaf, so the root does not depend on what the contract once held.
    pub(crate) fn balance_root(
        &self,
        contract: &ContractId,
    ) -> Result<Option<Bytes32>, StorageError> {
        Ok(if_listed(self.balances(contract))?.map(|balances| {
            let held = balances.into_iter().filter(|&(_, amount)| amount > 0);
            root_of_2021(held.map(|(asset, amount)| (asset, amount.to_be_bytes())))
        }))
    }

    pub(crate) fn state_root(
        &self,
        contract: &ContractId,
    ) -> Result<Option<Bytes32>, StorageError> {
        Ok(if_listed(self.slots(contract))?.map(root_of_2021))
    }
}

fn if_listed<T>(listing: Result<T, StorageError>) -> Result<Option<T>, StorageError> {
    match listing {
        Err(StorageError::CannotList(_)) => Ok(None),
        listing => listing.map(Some),
    }
}

/// In 2021 the root of an empty tree was the hash of no bytes. It became zeros in May 2022.
fn root_of_2021(leaves: impl IntoIterator<Item = (Bytes32, impl AsRef<[u8]>)>) -> Bytes32 {
    let mut leaves = leaves.into_iter().peekable();
    match leaves.peek() {
        Some(_) => sparse_root(leaves),
        None => sha256(&[]),
    }
}
