//! A transaction as the machine sees it.

use std::ops::Range;

use twinvm_fuel_bytecode::PanicReason;
use twinvm_fuel_vm::{Bytes32, EarlyTransaction, Receipt, TransactionPart};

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

    fn record(&self, list: List, index: u64) -> Option<Record<'a>> {
        self.transaction.record(list, index.try_into().ok()?)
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
        let output = self.record(List::Outputs, index)?;
        self.address_of(output, Field::To)
            .filter(|_| output.kind() == Kind::Variable)
    }

    fn early(&self) -> Option<&dyn EarlyTransaction> {
        Some(self)
    }
}

impl EarlyTransaction for View<'_> {
    fn span(&self, part: TransactionPart, index: u64) -> Option<Range<u64>> {
        let list = match part {
            TransactionPart::Input => List::Inputs,
            TransactionPart::Output => List::Outputs,
            TransactionPart::Witness => List::Witnesses,
        };
        let record = self.record(list, index)?;
        let start = self.address + record.start as u64;
        Some(start..start + record.bytes.len() as u64)
    }

    fn maturity(&self) -> u64 {
        self.transaction.head().number(Field::Maturity)
    }

    fn coin_maturity(&self, index: u64) -> Option<u64> {
        let input = self.record(List::Inputs, index)?;
        (input.kind() == Kind::Coin).then(|| input.number(Field::Maturity))
    }

    fn message_output_address(&self, index: u64) -> Option<u64> {
        self.address_of(self.record(List::Outputs, index)?, Field::Recipient)
    }

    fn receipts_root_address(&self) -> Option<u64> {
        self.address_of(self.transaction.head(), Field::ReceiptsRoot)
    }

    fn encode_receipt(&self, receipt: &Receipt) -> Vec<u8> {
        crate::encode_receipt(self.transaction.edition(), receipt)
    }
}
