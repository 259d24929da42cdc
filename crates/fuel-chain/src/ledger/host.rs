//! The ledger as the machine sees it.
//!
//! The machine cannot take an error, so a backend's first failure is kept until the run ends, and
//! the run's outcome is then thrown away.

use std::cell::{Cell, OnceCell};

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::{AssetId, BlobId, Blobs, Bytes32, Code, ContractId, Host};

use super::backend::{invented_block_hash, invented_timestamp};
use super::{Key, Ledger, StorageError, Stored};
use crate::Block;

#[derive(Default)]
struct FirstFailure(OnceCell<StorageError>);

impl FirstFailure {
    fn note<T: Default>(&self, result: Result<T, impl Into<StorageError>>) -> T {
        result.unwrap_or_else(|error| {
            self.0.get_or_init(|| error.into());
            T::default()
        })
    }

    fn finish(self) -> Result<(), StorageError> {
        self.0.into_inner().map_or(Ok(()), Err)
    }
}

/// What predicates see of the ledger.
pub(crate) struct BlobReader<'a> {
    ledger: &'a Ledger,
    missed: Cell<bool>,
    failure: FirstFailure,
}

impl<'a> BlobReader<'a> {
    pub(crate) fn new(ledger: &'a Ledger) -> Self {
        Self {
            ledger,
            missed: Cell::new(false),
            failure: FirstFailure::default(),
        }
    }

    /// Whether a blob was asked for in vain. If none was, no later state can change the result,
    /// since a blob never changes.
    pub(crate) fn missed_a_blob(&self) -> bool {
        self.missed.get()
    }

    pub(crate) fn finish(self) -> Result<(), StorageError> {
        self.failure.finish()
    }
}

impl Blobs for BlobReader<'_> {
    fn blob(&self, id: &BlobId) -> Option<Code> {
        let blob = self.failure.note(self.ledger.blob(id));
        self.missed.set(self.missed.get() || blob.is_none());
        blob
    }
}

/// What a script sees of the ledger and the block.
pub(crate) struct LedgerHost<'a> {
    ledger: &'a mut Ledger,
    block: &'a Block,
    edition: Edition,
    failure: FirstFailure,
}

impl<'a> LedgerHost<'a> {
    pub(crate) fn new(ledger: &'a mut Ledger, block: &'a Block, edition: Edition) -> Self {
        Self {
            ledger,
            block,
            edition,
            failure: FirstFailure::default(),
        }
    }

    pub(crate) fn finish(self) -> Result<(), StorageError> {
        self.failure.finish()
    }
}

impl Blobs for LedgerHost<'_> {
    fn blob(&self, id: &BlobId) -> Option<Code> {
        self.failure.note(self.ledger.blob(id))
    }
}

impl Host for LedgerHost<'_> {
    fn code(&mut self, contract: &ContractId) -> Option<Code> {
        self.failure.note(self.ledger.code(contract))
    }

    fn code_root(&mut self, contract: &ContractId) -> Option<Bytes32> {
        self.failure
            .note(self.ledger.code_root(self.edition, contract))
    }

    fn slot(&mut self, contract: &ContractId, key: &Bytes32) -> Option<&[u8]> {
        self.failure
            .note(self.ledger.get(&Key::Slot(*contract, *key)))
    }

    fn set_slot(&mut self, contract: &ContractId, key: &Bytes32, value: Option<&[u8]>) {
        self.ledger.set(Key::Slot(*contract, *key), value);
    }

    fn find_slot(&mut self, contract: &ContractId, key: &Bytes32) -> (Option<&[u8]>, Option<u32>) {
        let found = self.ledger.find(&Key::Slot(*contract, *key));
        let (position, value) = self.failure.note(found);
        let place = position.and_then(|position| position.try_into().ok());
        (value.map(Stored::bytes), place)
    }

    fn set_slot_at(
        &mut self,
        place: u32,
        contract: &ContractId,
        key: &Bytes32,
        value: Option<&[u8]>,
    ) {
        self.ledger
            .set_at(place as usize, Key::Slot(*contract, *key), value);
    }

    fn balance(&mut self, contract: &ContractId, asset: &AssetId) -> Option<u64> {
        self.failure.note(self.ledger.balance(contract, asset))
    }

    fn set_balance(&mut self, contract: &ContractId, asset: &AssetId, amount: Option<u64>) {
        self.ledger.set_balance(contract, asset, amount);
    }

    fn height(&mut self) -> u32 {
        self.block.height
    }

    fn block_hash(&mut self, height: u32) -> Bytes32 {
        match &self.ledger.backend {
            _ if height >= self.block.height => Bytes32::default(),
            Some(backend) => self.failure.note(backend.block_hash(height)),
            None => invented_block_hash(height),
        }
    }

    fn timestamp(&mut self, height: u32) -> u64 {
        match &self.ledger.backend {
            Some(backend) => self.failure.note(backend.timestamp(height)),
            None => invented_timestamp(height),
        }
    }

    fn coinbase(&mut self) -> ContractId {
        self.block.coinbase
    }

    fn balance_root(&mut self, contract: &ContractId) -> Option<Bytes32> {
        self.failure.note(self.ledger.balance_root(contract))
    }

    fn static_contracts(&mut self, contract: &ContractId) -> Vec<ContractId> {
        let ids = self
            .failure
            .note(self.ledger.get(&Key::StaticContracts(*contract)));
        ids.unwrap_or_default().as_chunks().0.to_vec()
    }
}
