//! The storage traits of fuel-vm 0.66.4, over the [`Store`].

use std::borrow::Cow;
use std::convert::Infallible;

use fuel_vm::fuel_storage::{
    Mappable, StorageInspect, StorageMutate, StorageRead, StorageReadError, StorageSize,
    StorageWrite,
};
use fuel_vm::fuel_tx::ConsensusParameters;
use fuel_vm::fuel_types::{BlockHeight, Bytes32, ContractId};
use fuel_vm::storage::predicate::PredicateStorageRequirements;
use fuel_vm::storage::{
    BlobData, ContractsAssets, ContractsAssetsStorage, ContractsRawCode, ContractsState,
    InterpreterStorage, UploadedBytecode, UploadedBytecodes,
};
use twinvm_fuel_chain::Key;

use super::store::{COINBASE, Store, slots_from};

type Sure<T> = Result<T, Infallible>;

pub trait Table: Mappable {
    fn key(key: &Self::Key) -> Key;
    fn encode(value: &Self::Value) -> Vec<u8>;
    fn decode(bytes: &[u8]) -> Self::OwnedValue;
}

macro_rules! table_of_bytes {
    ($table:ty, |$key:ident| $ours:expr) => {
        impl Table for $table {
            fn key($key: &Self::Key) -> Key {
                $ours
            }

            fn encode(value: &[u8]) -> Vec<u8> {
                value.to_vec()
            }

            fn decode(bytes: &[u8]) -> Self::OwnedValue {
                bytes.into()
            }
        }
    };
}

table_of_bytes!(ContractsRawCode, |id| Key::Code(**id));
table_of_bytes!(BlobData, |id| Key::Blob(**id));
table_of_bytes!(ContractsState, |key| Key::Slot(
    **key.contract_id(),
    **key.state_key()
));

impl Table for ContractsAssets {
    fn key(key: &Self::Key) -> Key {
        Key::Balance(**key.contract_id(), **key.asset_id())
    }

    fn encode(amount: &u64) -> Vec<u8> {
        amount.to_be_bytes().to_vec()
    }

    fn decode(bytes: &[u8]) -> u64 {
        u64::from_be_bytes(bytes.try_into().expect("a balance is a word"))
    }
}

impl Table for UploadedBytecodes {
    fn key(root: &Bytes32) -> Key {
        Key::Upload(**root)
    }

    fn encode(upload: &UploadedBytecode) -> Vec<u8> {
        let (bytecode, parts) = match upload {
            UploadedBytecode::Uncompleted {
                bytecode,
                uploaded_subsections_number,
            } => (bytecode, Some(uploaded_subsections_number)),
            UploadedBytecode::Completed(bytecode) => (bytecode, None),
        };
        postcard::to_allocvec(&(bytecode, parts)).expect("an upload can be encoded")
    }

    fn decode(bytes: &[u8]) -> UploadedBytecode {
        match postcard::from_bytes(bytes).expect("the store holds what it encoded") {
            (bytecode, Some(uploaded_subsections_number)) => UploadedBytecode::Uncompleted {
                bytecode,
                uploaded_subsections_number,
            },
            (bytecode, None) => UploadedBytecode::Completed(bytecode),
        }
    }
}

impl<T: Table> StorageInspect<T> for Store {
    type Error = Infallible;

    fn get(&self, key: &T::Key) -> Sure<Option<Cow<'_, T::OwnedValue>>> {
        Ok(Store::get(self, &T::key(key)).map(|bytes| Cow::Owned(T::decode(bytes))))
    }

    fn contains_key(&self, key: &T::Key) -> Sure<bool> {
        Ok(Store::get(self, &T::key(key)).is_some())
    }
}

impl<T: Table> StorageMutate<T> for Store {
    fn replace(&mut self, key: &T::Key, value: &T::Value) -> Sure<Option<T::OwnedValue>> {
        Ok(self.set(T::key(key), Some(T::encode(value))).map(T::decode))
    }

    fn take(&mut self, key: &T::Key) -> Sure<Option<T::OwnedValue>> {
        Ok(self.set(T::key(key), None).map(T::decode))
    }
}

impl<T: Table> StorageSize<T> for Store {
    fn size_of_value(&self, key: &T::Key) -> Sure<Option<usize>> {
        Ok(Store::get(self, &T::key(key)).map(<[u8]>::len))
    }
}

/// Fills `buffer` from `offset` on, with zeros past the end; `required` bytes must be there.
fn read(
    value: Option<&[u8]>,
    offset: usize,
    required: usize,
    buffer: &mut [u8],
) -> Result<usize, StorageReadError> {
    let value = value.ok_or(StorageReadError::KeyNotFound)?;
    let rest = value
        .get(offset..)
        .filter(|rest| rest.len() >= required)
        .ok_or(StorageReadError::OutOfBounds)?;
    let (copied, zeroed) = buffer.split_at_mut(rest.len().min(buffer.len()));
    copied.copy_from_slice(&rest[..copied.len()]);
    zeroed.fill(0);
    Ok(value.len())
}

impl<T: Table> StorageRead<T> for Store {
    fn read_exact(
        &self,
        key: &T::Key,
        offset: usize,
        buffer: &mut [u8],
    ) -> Sure<Result<usize, StorageReadError>> {
        Ok(read(
            Store::get(self, &T::key(key)),
            offset,
            buffer.len(),
            buffer,
        ))
    }

    fn read_zerofill(
        &self,
        key: &T::Key,
        offset: usize,
        buffer: &mut [u8],
    ) -> Sure<Result<usize, StorageReadError>> {
        Ok(read(Store::get(self, &T::key(key)), offset, 0, buffer))
    }

    fn read_alloc(&self, key: &T::Key) -> Sure<Option<Vec<u8>>> {
        Ok(Store::get(self, &T::key(key)).map(<[u8]>::to_vec))
    }
}

impl<T: Table> StorageWrite<T> for Store {
    fn write_bytes(&mut self, key: &T::Key, bytes: &[u8]) -> Sure<()> {
        self.set(T::key(key), Some(bytes.to_vec()));
        Ok(())
    }

    fn replace_bytes(&mut self, key: &T::Key, bytes: &[u8]) -> Sure<Option<Vec<u8>>> {
        Ok(self
            .set(T::key(key), Some(bytes.to_vec()))
            .map(<[u8]>::to_vec))
    }

    fn take_bytes(&mut self, key: &T::Key) -> Sure<Option<Vec<u8>>> {
        Ok(self.set(T::key(key), None).map(<[u8]>::to_vec))
    }
}

impl ContractsAssetsStorage for Store {}

impl PredicateStorageRequirements for Store {
    fn storage_error_to_string(error: Infallible) -> String {
        match error {}
    }
}

/// An accepted Upgrade changes nothing that a later transaction sees.
impl InterpreterStorage for Store {
    type DataError = Infallible;

    fn block_height(&self) -> Sure<BlockHeight> {
        Ok(self.height.into())
    }

    fn consensus_parameters_version(&self) -> Sure<u32> {
        Ok(0)
    }

    fn state_transition_version(&self) -> Sure<u32> {
        Ok(0)
    }

    fn timestamp(&self, height: BlockHeight) -> Sure<u64> {
        Ok(Store::time_of_block(*height))
    }

    fn block_hash(&self, height: BlockHeight) -> Sure<Bytes32> {
        Ok(self.hash_of_block(*height).into())
    }

    fn coinbase(&self) -> Sure<ContractId> {
        Ok(COINBASE.into())
    }

    fn set_consensus_parameters(
        &mut self,
        _: u32,
        _: &ConsensusParameters,
    ) -> Sure<Option<ConsensusParameters>> {
        Ok(None)
    }

    fn set_state_transition_bytecode(&mut self, _: u32, _: &Bytes32) -> Sure<Option<Bytes32>> {
        Ok(None)
    }

    fn contract_state_remove_range(
        &mut self,
        contract: &ContractId,
        first: &Bytes32,
        count: usize,
    ) -> Sure<()> {
        slots_from(**contract, **first)
            .take(count)
            .for_each(|key| _ = self.set(key, None));
        Ok(())
    }
}
