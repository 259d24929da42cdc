//! The store as a chain's backend.

use twinvm_fuel_chain::{Backend, BackendError, ChainError, Key, StorageError};
use twinvm_fuel_vm::{AssetId, Bytes32, ContractId};
use twinvm_project::{ErrorKind, Explain, ProjectError, Result, error};
use twinvm_store::{Space, Store};

use super::records::{BALANCES, BLOBS, CODE, SLOTS, STATIC_CONTRACTS, entries_of};
use super::times::Stops;

/// The Unix epoch in TAI64, as Sway's standard library converts it.
const TAI64_UNIX_EPOCH: u64 = (1 << 62) + 10;

/// Its commits only stage their writes, so that a transaction reaches the disk together with the
/// coins and names that go with it.
pub(super) struct StoreBackend(pub Store);

fn place(key: &Key) -> Result<(Space, Vec<u8>)> {
    Ok(match *key {
        Key::Code(contract) => (CODE, contract.into()),
        Key::Slot(contract, slot) => (SLOTS, [contract, slot].concat()),
        Key::Balance(contract, asset) => (BALANCES, [contract, asset].concat()),
        Key::Blob(id) => (BLOBS, id.into()),
        Key::StaticContracts(contract) => (STATIC_CONTRACTS, contract.into()),
        _ => {
            let refusal = "a local chain takes no Upload transaction";
            return Err(error(ErrorKind::Rejected, refusal));
        }
    })
}

impl Backend for StoreBackend {
    fn get(&self, key: &Key) -> Result<Option<Vec<u8>>, BackendError> {
        let (space, key) = place(key)?;
        Ok(self.0.get(space, &key).map_err(ProjectError::from)?)
    }

    fn commit(&mut self, changes: &[(Key, Option<&[u8]>)]) -> Result<(), BackendError> {
        let places = changes.iter().map(|(key, _)| place(key));
        let places = places.collect::<Result<Vec<_>>>()?;
        for ((space, key), (_, value)) in places.into_iter().zip(changes) {
            match value {
                Some(value) => self.0.put(space, &key, *value),
                None => self.0.remove(space, &key),
            }
        }
        Ok(())
    }

    fn list_slots(&self, contract: &ContractId) -> Result<Vec<(Bytes32, Vec<u8>)>, BackendError> {
        Ok(entries_of(&self.0, SLOTS, contract)?)
    }

    fn list_balances(
        &self,
        contract: &ContractId,
    ) -> Result<Vec<(AssetId, Vec<u8>)>, BackendError> {
        Ok(entries_of(&self.0, BALANCES, contract)?)
    }

    fn timestamp(&self, height: u32) -> Result<u64, BackendError> {
        Ok(TAI64_UNIX_EPOCH.saturating_add(Stops::read(&self.0)?.unix_time(height)))
    }
}

/// Gives a chain's error the kind that fits it.
pub(super) fn explained<T>(result: Result<T, ChainError>) -> Result<T> {
    let kind = match &result {
        Err(ChainError::Storage(StorageError::Backend(cause))) => cause
            .downcast_ref()
            .map_or(ErrorKind::Storage, ProjectError::kind),
        Err(ChainError::Storage(_)) => ErrorKind::Damaged,
        Err(ChainError::Stopped(_)) => ErrorKind::Stopped,
        _ => ErrorKind::Rejected,
    };
    result.or_kind(kind)
}
