//! A transaction as the machine sees it.

use twinvm_fuel_bytecode::PanicReason;
use twinvm_fuel_vm::Bytes32;

use crate::Transaction;
use crate::check::Rules;
use crate::transaction::Record;
use crate::transaction::layout::{Field, Kind, List};

pub(crate) struct View<'a> {
    /// With zeros wherever the running code must see them.
    pub transaction: &'a Transaction,
    id: &'a Bytes32,
    address: u64,
}

impl<'a> View<'a> {
    pub(crate) fn new(rules: &Rules, transaction: &'a Transaction, id: &'a Bytes32) -> Self {
        Self {
            transaction,
            id,
            address: rules.transaction_address,
        }
    }

    /// The input that the owner policy names, or else the first if all have one owner.
    fn owning_input(&self) -> Option<Record<'a>> {
        if let Some(index) = self.transaction.policies().owner {
            return self
                .transaction
                .record(List::Inputs, index.try_into().ok()?);
        }
        let mut owned = self
            .transaction
            .records(List::Inputs)
            .filter(|input| input.owner().is_some());
        let first = owned.next()?;
        owned
            .all(|input| input.owner() == first.owner())
            .then_some(first)
    }

    fn address_of(&self, record: Record<'_>, field: Field) -> Option<u64> {
        Some(self.address + record.locate(field)? as u64)
    }
}

impl twinvm_fuel_vm::Transaction for View<'_> {
    fn id(&self) -> &Bytes32 {
        self.id
    }

    fn image(&self) -> &[u8] {
        self.transaction.as_bytes()
    }

    fn field(&self, selector: u16, index: u64) -> Result<u64, PanicReason> {
        self.transaction.select(selector, index, self.address)
    }

    fn owner_address(&self) -> Option<u64> {
        let input = self.owning_input()?;
        self.address_of(input, input.owner_field()?)
    }

    fn variable_output_address(&self, index: u64) -> Option<u64> {
        let output = self
            .transaction
            .record(List::Outputs, index.try_into().ok()?)?;
        self.address_of(output, Field::To)
            .filter(|_| output.kind() == Kind::Variable)
    }
}
