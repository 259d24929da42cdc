//! The rules for every transaction but Mint.

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::Bytes32;

use super::{Rules, at_most, require};
use crate::transaction::Record;
use crate::transaction::layout::{Field, Kind, List};
use crate::{Block, ChainError, Rejection, Stop, Transaction};

impl Rules {
    pub(super) fn check_common(
        &self,
        transaction: &Transaction,
        block: &Block,
        stop: &Stop,
    ) -> Result<(), ChainError> {
        // These come first, because they bound the searches that follow.
        let limits = &self.parameters;
        at_most(
            "the number of inputs",
            transaction.count(List::Inputs),
            limits.max_inputs,
        )?;
        at_most(
            "the number of outputs",
            transaction.count(List::Outputs),
            limits.max_outputs,
        )?;
        at_most(
            "the number of witnesses",
            transaction.count(List::Witnesses),
            limits.max_witnesses,
        )?;
        check_policies(transaction, block)?;
        let inputs = transaction.records(List::Inputs);
        let is_spendable =
            |input: Record<'_>| input.kind() != Kind::Contract && !input.carries_data();
        require(
            !self.is_mainnet() || inputs.clone().any(is_spendable),
            || Rejection::NoSpendableInput,
        )?;
        // Each record is compared with the others, which is slow if the limits have been raised.
        for (index, input) in inputs.enumerate() {
            stop.check()?;
            self.check_input(transaction, index, input)?;
        }
        for (index, output) in transaction.records(List::Outputs).enumerate() {
            stop.check()?;
            self.check_output(transaction, index, output)?;
        }
        Ok(())
    }

    fn check_input(
        &self,
        transaction: &Transaction,
        index: usize,
        input: Record<'_>,
    ) -> Result<(), Rejection> {
        let mut earlier = transaction.records(List::Inputs).take(index);
        let repeats =
            earlier.any(|other| other.kind() == input.kind() && identity(other) == identity(input));
        require(!repeats, || Rejection::DuplicateInput(index))?;
        if input.kind() == Kind::Contract {
            let outputs = transaction.of_kind(List::Outputs, Kind::Contract);
            let paired = outputs.filter(|(_, output)| output.index(Field::InputIndex) == index);
            return require(paired.count() == 1, || {
                Rejection::UnpairedContractInput(index)
            });
        }
        let limits = &self.parameters;
        let length = |field| input.tail(field).len();
        at_most(
            "a predicate's length",
            length(Field::Predicate),
            limits.max_predicate_length,
        )?;
        at_most(
            "a predicate's data length",
            length(Field::PredicateData),
            limits.max_predicate_data_length,
        )?;
        at_most(
            "a message's data length",
            length(Field::Data),
            limits.max_message_data_length,
        )?;
        // The 2021 specification asks for the witness even of a coin that has a predicate.
        let needs_witness = input.is_signed() || self.edition() == Edition::Y2021;
        let witness = input.index(Field::WitnessIndex);
        require(
            !needs_witness || witness < transaction.count(List::Witnesses),
            || Rejection::MissingWitness(witness),
        )
    }

    fn check_output(
        &self,
        transaction: &Transaction,
        index: usize,
        output: Record<'_>,
    ) -> Result<(), Rejection> {
        let asset = output.hash(Field::AssetId);
        if matches!(output.kind(), Kind::Coin | Kind::Change) {
            let mut inputs = transaction.records(List::Inputs);
            let is_brought =
                inputs.any(|input| input.asset(&self.parameters.base_asset_id) == Some(asset));
            require(is_brought, || Rejection::AssetNotInInputs(index))?;
        }
        match output.kind() {
            Kind::Change => require(is_first_of_its_asset(transaction, index, output), || {
                Rejection::DuplicateChange(index)
            }),
            Kind::Contract => {
                let input = transaction.record(List::Inputs, output.index(Field::InputIndex));
                let is_paired = input.is_some_and(|input| input.kind() == Kind::Contract);
                require(is_paired, || Rejection::UnpairedContractOutput(index))
            }
            _ => Ok(()),
        }
    }
}

/// Whether no output before `index` has both the kind and the asset of `output`.
pub(super) fn is_first_of_its_asset(
    transaction: &Transaction,
    index: usize,
    output: Record<'_>,
) -> bool {
    let asset = output.hash(Field::AssetId);
    let mut earlier = transaction.records(List::Outputs).take(index);
    !earlier.any(|other| other.kind() == output.kind() && other.hash(Field::AssetId) == asset)
}

fn check_policies(transaction: &Transaction, block: &Block) -> Result<(), Rejection> {
    let policies = transaction.policies();
    let height = u64::from(block.height);
    let (first, last) = (
        policies.maturity.unwrap_or(0),
        policies.expiration.unwrap_or(u64::MAX),
    );
    require(first <= height, || Rejection::Immature(first))?;
    require(height <= last, || Rejection::Expired(last))?;
    if let Some(limit) = policies.witness_limit {
        at_most(
            "the size of the witnesses",
            transaction.witnesses_size(),
            limit,
        )?;
    }
    if let Some(owner) = policies.owner {
        let input = usize::try_from(owner)
            .ok()
            .and_then(|index| transaction.record(List::Inputs, index));
        require(input.and_then(Record::owner).is_some(), || {
            Rejection::BadOwner(owner)
        })?;
    }
    Ok(())
}

/// What no two inputs of one kind may share.
fn identity(input: Record<'_>) -> (&Bytes32, u64) {
    let has = |field| input.layout.offset(field).is_some();
    match input.kind() {
        Kind::Contract => (input.hash(Field::ContractId), 0),
        Kind::Message if has(Field::MessageId) => (input.hash(Field::MessageId), 0),
        Kind::Message => (input.hash(Field::Nonce), 0),
        _ if has(Field::UtxoId) => (input.hash(Field::UtxoId), 0),
        _ => (input.hash(Field::TxId), input.number(Field::OutputIndex)),
    }
}
