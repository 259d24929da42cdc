//! A transaction as the machine sees it.

use std::borrow::Cow;
use std::ops::Range;

use twinvm_fuel_bytecode::PanicReason;
use twinvm_fuel_vm::{
    Bytes32, ContractId, EarlyTransaction, Predicate, Receipt, Script, TransactionPart,
};

use crate::Transaction;
use crate::check::Rules;
use crate::transaction::Record;
use crate::transaction::layout::{Field, Kind, List};

/// A view borrows its transaction while a chain runs that, and owns it in a
/// [`PreparedTransaction`](crate::PreparedTransaction).
#[derive(Debug, Clone)]
pub(crate) struct View<'a> {
    /// The transaction, with zeros wherever the running code must see them.
    transaction: Cow<'a, Transaction>,
    id: Bytes32,
    address: u64,
}

impl<'a> View<'a> {
    pub(crate) fn new(rules: &Rules, transaction: &'a Transaction, id: &Bytes32) -> Self {
        Self {
            transaction: Cow::Borrowed(transaction),
            id: *id,
            address: rules.transaction_address,
        }
    }

    pub(crate) fn into_owned(self) -> View<'static> {
        View {
            transaction: Cow::Owned(self.transaction.into_owned()),
            id: self.id,
            address: self.address,
        }
    }

    /// The transaction's script with all its gas, if it has a script.
    pub(crate) fn script(&self) -> Option<Script<'_>> {
        let head = self.transaction.head();
        let code = head.locate_tail(Field::Script)?;
        Some(Script::new(self, code, head.number(Field::GasLimit)))
    }

    /// The predicate of input number `input`. Its code is empty if that input has none.
    pub(crate) fn predicate(&self, input: usize, gas_limit: u64) -> Predicate<'_> {
        let record = self.transaction.record(List::Inputs, input);
        let code = record.and_then(|record| record.locate_tail(Field::Predicate));
        Predicate::new(self, input, code.unwrap_or_default(), gas_limit)
    }

    /// The input that the owner policy names, or else the first if all have one owner.
    fn owning_input(&self) -> Option<Record<'_>> {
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

    fn record(&self, list: List, index: u64) -> Option<Record<'_>> {
        self.transaction.record(list, index.try_into().ok()?)
    }

    fn address_of(&self, record: Record<'_>, field: Field) -> Option<u64> {
        Some(self.address + record.locate(field)? as u64)
    }
}

impl twinvm_fuel_vm::Transaction for View<'_> {
    fn id(&self) -> &Bytes32 {
        &self.id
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

    fn balance_root_address(&self, contract: &ContractId) -> Option<u64> {
        let mut outputs = contract_outputs(&self.transaction);
        let found = outputs.find(|output| output.contract == *contract)?;
        let output = self.transaction.record(List::Outputs, found.output)?;
        self.address_of(output, Field::BalanceRoot)
    }

    fn receipts_root_address(&self) -> Option<u64> {
        self.address_of(self.transaction.head(), Field::ReceiptsRoot)
    }

    fn encode_receipt(&self, receipt: &Receipt) -> Vec<u8> {
        crate::encode_receipt(self.transaction.edition(), receipt)
    }
}

/// The contracts among the inputs of `transaction`.
pub(crate) fn input_contracts(transaction: &Transaction) -> impl Iterator<Item = ContractId> {
    let inputs = transaction.of_kind(List::Inputs, Kind::Contract);
    inputs.map(|(_, input)| *input.hash(Field::ContractId))
}

/// A contract, with the indexes of its input and its output.
pub(crate) struct ContractOutput {
    pub contract: ContractId,
    pub input: usize,
    pub output: usize,
}

pub(crate) fn contract_outputs(transaction: &Transaction) -> impl Iterator<Item = ContractOutput> {
    let outputs = transaction.of_kind(List::Outputs, Kind::Contract);
    outputs.filter_map(|(output, record)| {
        let input = record.index(Field::InputIndex);
        let contract = *transaction
            .record(List::Inputs, input)?
            .hash(Field::ContractId);
        Some(ContractOutput {
            contract,
            input,
            output,
        })
    })
}
