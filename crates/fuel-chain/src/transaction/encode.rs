//! Turns a [`Draft`] into a transaction of any edition.

use std::borrow::Cow;

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::sha256_of;

use super::Transaction;
use super::decode::{self, at_most};
use super::draft::{Body, Draft, Input, Lock, Output};
use super::formats::format_of;
use super::layout::{Field, Form, HASH, Kind, Layout, List, Unit, WORD};
use super::record::word_at;

/// Why a [`Draft`] does not fit an edition's format.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EncodeError(String);

/// The value of one field, before it is known whether the edition has that field.
enum Cell<'a> {
    Number(u64),
    Bytes(Cow<'a, [u8]>),
}

/// The fields of one record. Those that it does not list are zero or empty.
struct Cells<'a> {
    kind: Kind,
    cells: Vec<(Field, Cell<'a>)>,
}

impl<'a> Cells<'a> {
    fn new(kind: Kind) -> Self {
        Self {
            kind,
            cells: Vec::new(),
        }
    }

    fn number(mut self, field: Field, value: impl Into<u64>) -> Self {
        self.cells.push((field, Cell::Number(value.into())));
        self
    }

    fn bytes(mut self, field: Field, value: &'a [u8]) -> Self {
        self.cells.push((field, Cell::Bytes(value.into())));
        self
    }

    fn owned(mut self, field: Field, value: Vec<u8>) -> Self {
        self.cells.push((field, Cell::Bytes(value.into())));
        self
    }

    fn get(&self, field: Field) -> Option<&Cell<'a>> {
        self.cells
            .iter()
            .find(|(name, _)| *name == field)
            .map(|(_, cell)| cell)
    }

    fn bytes_of(&self, field: Field) -> &[u8] {
        match self.get(field) {
            Some(Cell::Bytes(bytes)) => bytes,
            _ => &[],
        }
    }

    fn number_of(&self, field: Field, layout: &Layout) -> u64 {
        let measured = layout.tails.iter().find(|tail| tail.measured_by == field);
        match (self.get(field), measured) {
            (Some(Cell::Number(number)), _) => *number,
            (Some(Cell::Bytes(hash)), _) => word_at(hash, HASH - WORD),
            (None, Some(tail)) => self.bytes_of(tail.field).len().div_ceil(tail.unit.size()) as u64,
            (None, None) => 0,
        }
    }

    /// Refuses what would be lost without notice, or read back as something else.
    fn check_fit(&self, layout: &Layout) -> Result<(), String> {
        let lacks_tail = |field| !layout.tails.iter().any(|tail| tail.field == field);
        let lost_tail = [Field::StorageSlots, Field::StaticContracts]
            .into_iter()
            .find(|&field| lacks_tail(field) && !self.bytes_of(field).is_empty());
        let lost_list = List::ALL
            .map(List::counted_by)
            .into_iter()
            .find(|&count| layout.offset(count).is_none() && self.number_of(count, layout) != 0);
        if let Some(field) = lost_tail.or(lost_list) {
            return Err(format!("no such field as `{}`", field.name()));
        }
        if self.get(Field::Predicate).is_some() && self.bytes_of(Field::Predicate).is_empty() {
            return Err("the predicate has no code".into());
        }
        Ok(())
    }

    fn write(&self, layouts: &[Layout], out: &mut Vec<u8>) -> Result<(), String> {
        let layout = layouts.iter().find(|layout| layout.kind == self.kind);
        let layout = layout.ok_or_else(|| format!("no such type as `{}`", self.kind.name()))?;
        self.check_fit(layout)?;
        out.extend(layout.tags.iter().flat_map(|tag| tag.to_be_bytes()));
        for column in layout.columns {
            match column.form {
                Form::Hash => {
                    let hash = self.bytes_of(column.field).first_chunk::<HASH>();
                    out.extend(hash.unwrap_or(&[0; HASH]));
                }
                Form::Number { max } | Form::Masked { mask: max } => {
                    let number = self.number_of(column.field, layout);
                    at_most(column.field.name(), number, max).map_err(|cause| cause.to_string())?;
                    out.extend(number.to_be_bytes());
                }
            }
        }
        for tail in layout.tails {
            out.extend(self.bytes_of(tail.field));
            out.resize(out.len().next_multiple_of(WORD), 0);
        }
        Ok(())
    }
}

impl Draft {
    /// The transaction in `edition`'s format.
    ///
    /// A number that the edition has no place for is left out. A list, or a kind of transaction,
    /// input or output, that it lacks is an error, and so is a number too large for its place.
    pub fn encode(&self, edition: Edition) -> Result<Transaction, EncodeError> {
        let format = format_of(edition);
        let fail =
            |place: &str, cause| EncodeError(format!("{place}, in the {edition} edition: {cause}"));
        let mut bytes = Vec::new();
        self.head_cells()
            .write(format.heads, &mut bytes)
            .map_err(|cause| fail("transaction", cause))?;
        let witness = |data| Cells::new(Kind::Witness).bytes(Field::Data, data);
        let lists: [Vec<Cells<'_>>; 3] = [
            self.inputs.iter().map(input_cells).collect(),
            self.outputs.iter().map(output_cells).collect(),
            self.witnesses
                .iter()
                .map(Vec::as_slice)
                .map(witness)
                .collect(),
        ];
        for (list, records) in List::ALL.into_iter().zip(lists) {
            for (index, cells) in records.iter().enumerate() {
                cells
                    .write(list.layouts(format), &mut bytes)
                    .map_err(|cause| fail(&format!("{} {index}", list.item_name()), cause))?;
            }
        }
        decode::decode(edition, &bytes).map_err(|error| EncodeError(error.to_string()))
    }

    fn head_cells(&self) -> Cells<'_> {
        let policies = self.policies.values();
        let types = policies
            .iter()
            .rev()
            .fold(0, |bits, value| bits << 1 | u64::from(value.is_some()));
        let values = policies.into_iter().flatten().flat_map(u64::to_be_bytes);
        self.body_cells()
            .number(Field::GasPrice, self.gas_price)
            .number(Field::Maturity, self.policies.maturity.unwrap_or(0))
            .number(Field::PolicyTypes, types)
            .owned(Field::Policies, values.collect())
            .number(Field::InputsCount, self.inputs.len() as u64)
            .number(Field::OutputsCount, self.outputs.len() as u64)
            .number(Field::WitnessesCount, self.witnesses.len() as u64)
    }

    fn body_cells(&self) -> Cells<'_> {
        match &self.body {
            Body::Script {
                gas_limit,
                code,
                data,
            } => Cells::new(Kind::Script)
                .number(Field::GasLimit, *gas_limit)
                .bytes(Field::Script, code)
                .bytes(Field::ScriptData, data),
            Body::Create {
                witness_index,
                salt,
                slots,
                static_contracts,
            } => {
                let code_size = self
                    .witnesses
                    .get(usize::from(*witness_index))
                    .map_or(0, Vec::len);
                let slots = slots.iter().flat_map(|(key, value)| [*key, *value]);
                Cells::new(Kind::Create)
                    .number(Field::WitnessIndex, *witness_index)
                    .number(
                        Field::BytecodeLength,
                        (code_size / Unit::Instruction.size()) as u64,
                    )
                    .bytes(Field::Salt, salt)
                    .owned(Field::StorageSlots, slots.flatten().collect())
                    .bytes(Field::StaticContracts, static_contracts.as_flattened())
            }
            Body::Blob { id, witness_index } => Cells::new(Kind::Blob)
                .bytes(Field::BlobId, id)
                .number(Field::WitnessIndex, *witness_index),
            Body::Upload {
                root,
                witness_index,
                index,
                count,
                proof,
            } => Cells::new(Kind::Upload)
                .bytes(Field::Root, root)
                .number(Field::WitnessIndex, *witness_index)
                .number(Field::SubsectionIndex, *index)
                .number(Field::SubsectionsCount, *count)
                .bytes(Field::ProofSet, proof.as_flattened()),
            Body::UpgradeParameters {
                witness_index,
                checksum,
            } => Cells::new(Kind::UpgradeParameters)
                .number(Field::WitnessIndex, *witness_index)
                .bytes(Field::Checksum, checksum),
            Body::UpgradeBytecode { root } => {
                Cells::new(Kind::UpgradeBytecode).bytes(Field::Root, root)
            }
            Body::Mint {
                height,
                index,
                contract,
                amount,
                asset_id,
            } => Cells::new(Kind::Mint)
                .number(Field::BlockHeight, *height)
                .number(Field::TxIndex, *index)
                .bytes(Field::ContractId, contract)
                .number(Field::Amount, *amount)
                .bytes(Field::AssetId, asset_id),
        }
    }
}

fn input_cells(input: &Input) -> Cells<'_> {
    match input {
        Input::Coin {
            tx_id,
            output_index,
            owner,
            amount,
            asset_id,
            maturity,
            lock,
        } => lock_cells(Kind::Coin, lock)
            .bytes(Field::TxId, tx_id)
            .bytes(Field::UtxoId, tx_id)
            .number(Field::OutputIndex, *output_index)
            .bytes(Field::Owner, owner)
            .number(Field::Amount, *amount)
            .bytes(Field::AssetId, asset_id)
            .number(Field::Maturity, *maturity),
        Input::Contract { id } => Cells::new(Kind::Contract).bytes(Field::ContractId, id),
        Input::Message {
            sender,
            recipient,
            amount,
            nonce,
            data,
            lock,
        } => {
            let id = sha256_of(&[
                sender,
                recipient,
                &nonce[HASH - WORD..],
                &amount.to_be_bytes(),
                data,
            ]);
            lock_cells(Kind::Message, lock)
                .owned(Field::MessageId, id.to_vec())
                .bytes(Field::Sender, sender)
                .bytes(Field::Recipient, recipient)
                .number(Field::Amount, *amount)
                .bytes(Field::Nonce, nonce)
                .bytes(Field::Data, data)
        }
    }
}

fn lock_cells(kind: Kind, lock: &Lock) -> Cells<'_> {
    match lock {
        Lock::Signature { witness_index } => {
            Cells::new(kind).number(Field::WitnessIndex, *witness_index)
        }
        Lock::Predicate {
            code,
            data,
            gas_used,
        } => Cells::new(kind)
            .bytes(Field::Predicate, code)
            .bytes(Field::PredicateData, data)
            .number(Field::PredicateGasUsed, *gas_used),
    }
}

fn output_cells(output: &Output) -> Cells<'_> {
    fn coin<'a>(kind: Kind, to: &'a Bytes32, amount: u64, asset_id: &'a Bytes32) -> Cells<'a> {
        Cells::new(kind)
            .bytes(Field::To, to)
            .number(Field::Amount, amount)
            .bytes(Field::AssetId, asset_id)
    }
    match output {
        Output::Coin {
            to,
            amount,
            asset_id,
        } => coin(Kind::Coin, to, *amount, asset_id),
        Output::Change {
            to,
            amount,
            asset_id,
        } => coin(Kind::Change, to, *amount, asset_id),
        Output::Variable {
            to,
            amount,
            asset_id,
        } => coin(Kind::Variable, to, *amount, asset_id),
        Output::Withdrawal {
            to,
            amount,
            asset_id,
        } => coin(Kind::Withdrawal, to, *amount, asset_id),
        Output::Contract { input_index } => {
            Cells::new(Kind::Contract).number(Field::InputIndex, *input_index)
        }
        Output::ContractCreated { id, state_root } => Cells::new(Kind::ContractCreated)
            .bytes(Field::ContractId, id)
            .bytes(Field::StateRoot, state_root),
        Output::Message { to, amount } => Cells::new(Kind::Message)
            .bytes(Field::Recipient, to)
            .number(Field::Amount, *amount),
    }
}
