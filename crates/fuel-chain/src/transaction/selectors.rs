//! What `GTF` reads: each edition's selector numbers, and the few questions that they ask.

use twinvm_fuel_bytecode::{Edition, PanicReason};

use super::Transaction;
use super::layout::Field::{self, *};
use super::layout::Kind;
use super::layout::List::{self, Inputs, Outputs, Witnesses};
use super::record::{Record, word_at};

/// The record that a selector asks about; the instruction's index picks it from its list.
#[derive(Clone, Copy)]
enum Subject {
    AnyHead,
    Head(Kind),
    Any(List),
    Input(Kind),
    SignedInput(Kind),
    PredicateInput(Kind),
    Output(Kind),
    CoinOrChange,
}

#[derive(Clone, Copy)]
enum Question {
    /// A number; zero if the record has no such field.
    Value(Subject, Field),
    Address(Subject, Field),
    Start(Subject),
    /// The word that says what kind of record it is.
    Type(Subject),
    /// The address of one item of a list in the head, and what an index beyond it gives: a panic,
    /// or else the start of the transaction.
    Item(Kind, Field, Option<PanicReason>),
    Policy(u16),
    TransactionLength,
    UpgradePurpose,
    /// The output that belongs to a contract input.
    ContractOutput,
    /// The input that belongs to a contract output.
    ContractInput,
}

use Question::{Address, Item, Start, Type, Value};
use Subject::{Any, AnyHead, CoinOrChange, Head, Input, Output, PredicateInput, SignedInput};

fn mainnet(selector: u16) -> Option<Question> {
    Some(match selector {
        0x001 => Type(AnyHead),
        0x002 => Value(AnyHead, GasLimit),
        0x003 => Value(Head(Kind::Script), ScriptLength),
        0x004 => Value(Head(Kind::Script), ScriptDataLength),
        0x005 | 0x103 | 0x900 => Value(AnyHead, InputsCount),
        0x006 | 0x104 | 0x901 => Value(AnyHead, OutputsCount),
        0x007 | 0x105 | 0x902 => Value(AnyHead, WitnessesCount),
        0x009 => Address(Head(Kind::Script), Script),
        0x00a => Address(Head(Kind::Script), ScriptData),
        0x00b | 0x108 | 0x903 => Start(Any(Inputs)),
        0x00c | 0x109 | 0x904 => Start(Any(Outputs)),
        0x00d | 0x10a | 0x905 => Start(Any(Witnesses)),
        0x00e => Question::TransactionLength,
        0x101 => Value(Head(Kind::Create), WitnessIndex),
        0x102 => Value(Head(Kind::Create), StorageSlotsCount),
        0x106 => Address(Head(Kind::Create), Salt),
        0x107 => Item(
            Kind::Create,
            StorageSlots,
            Some(PanicReason::StorageSlotsNotFound),
        ),
        0x200 => Type(Any(Inputs)),
        0x201 => Address(Input(Kind::Coin), TxId),
        0x202 => Value(Input(Kind::Coin), OutputIndex),
        0x203 => Address(Input(Kind::Coin), Owner),
        0x204 => Value(Input(Kind::Coin), Amount),
        0x205 => Address(Input(Kind::Coin), AssetId),
        0x206 => Address(Input(Kind::Coin), PointerHeight),
        0x207 => Value(SignedInput(Kind::Coin), WitnessIndex),
        0x209 => Value(Input(Kind::Coin), PredicateLength),
        0x20a => Value(Input(Kind::Coin), PredicateDataLength),
        0x20b => Address(PredicateInput(Kind::Coin), Predicate),
        0x20c => Address(PredicateInput(Kind::Coin), PredicateData),
        0x20d => Value(PredicateInput(Kind::Coin), PredicateGasUsed),
        0x220 => Address(Input(Kind::Contract), TxId),
        0x221 => Question::ContractOutput,
        0x225 => Address(Input(Kind::Contract), ContractId),
        0x240 => Address(Input(Kind::Message), Sender),
        0x241 => Address(Input(Kind::Message), Recipient),
        0x242 => Value(Input(Kind::Message), Amount),
        0x243 => Address(Input(Kind::Message), Nonce),
        0x244 => Value(SignedInput(Kind::Message), WitnessIndex),
        0x245 => Value(Input(Kind::Message), DataLength),
        0x246 => Value(Input(Kind::Message), PredicateLength),
        0x247 => Value(Input(Kind::Message), PredicateDataLength),
        0x248 => Address(Input(Kind::Message), Data),
        0x249 => Address(PredicateInput(Kind::Message), Predicate),
        0x24a => Address(PredicateInput(Kind::Message), PredicateData),
        0x24b => Value(PredicateInput(Kind::Message), PredicateGasUsed),
        0x300 => Type(Any(Outputs)),
        0x301 => Address(CoinOrChange, To),
        0x302 => Value(Output(Kind::Coin), Amount),
        0x303 => Address(CoinOrChange, AssetId),
        0x304 => Question::ContractInput,
        0x307 => Address(Output(Kind::ContractCreated), ContractId),
        0x308 => Address(Output(Kind::ContractCreated), StateRoot),
        0x400 => Value(Any(Witnesses), DataLength),
        0x401 => Address(Any(Witnesses), Data),
        0x500 => Value(AnyHead, PolicyTypes),
        0x501..=0x506 => Question::Policy(selector - 0x501),
        0x600 => Address(Head(Kind::Upload), Root),
        0x601 => Value(Head(Kind::Upload), WitnessIndex),
        0x602 => Value(Head(Kind::Upload), SubsectionIndex),
        0x603 => Value(Head(Kind::Upload), SubsectionsCount),
        0x604 => Value(Head(Kind::Upload), ProofSetCount),
        0x605 => Item(
            Kind::Upload,
            ProofSet,
            Some(PanicReason::ProofInUploadNotFound),
        ),
        0x700 => Address(Head(Kind::Blob), BlobId),
        0x701 => Value(Head(Kind::Blob), WitnessIndex),
        0x800 => Question::UpgradePurpose,
        _ => return None,
    })
}

fn edition_2023(selector: u16) -> Option<Question> {
    Some(match selector {
        0x001 => Type(AnyHead),
        0x002 | 0x010 => Value(AnyHead, GasPrice),
        0x003 | 0x011 => Value(AnyHead, GasLimit),
        0x004 | 0x012 => Value(AnyHead, Maturity),
        0x005 => Value(Head(Kind::Script), ScriptLength),
        0x006 => Value(Head(Kind::Script), ScriptDataLength),
        0x007 | 0x016 => Value(AnyHead, InputsCount),
        0x008 | 0x017 => Value(AnyHead, OutputsCount),
        0x009 | 0x018 => Value(AnyHead, WitnessesCount),
        0x00a => Address(Head(Kind::Script), ReceiptsRoot),
        0x00b => Address(Head(Kind::Script), Script),
        0x00c => Address(Head(Kind::Script), ScriptData),
        0x00d | 0x01b => Start(Any(Inputs)),
        0x00e | 0x01c => Start(Any(Outputs)),
        0x00f | 0x01d => Start(Any(Witnesses)),
        0x013 => Value(Head(Kind::Create), BytecodeLength),
        0x014 => Value(Head(Kind::Create), WitnessIndex),
        0x015 => Value(Head(Kind::Create), StorageSlotsCount),
        0x019 => Address(Head(Kind::Create), Salt),
        0x01a => Item(Kind::Create, StorageSlots, None),
        0x101 => Type(Any(Inputs)),
        0x102 => Address(Input(Kind::Coin), TxId),
        0x103 => Value(Input(Kind::Coin), OutputIndex),
        0x104 => Address(Input(Kind::Coin), Owner),
        0x105 => Value(Input(Kind::Coin), Amount),
        0x106 => Address(Input(Kind::Coin), AssetId),
        0x107 => Address(Input(Kind::Coin), PointerHeight),
        0x108 => Value(SignedInput(Kind::Coin), WitnessIndex),
        0x109 => Value(Input(Kind::Coin), Maturity),
        0x10a => Value(Input(Kind::Coin), PredicateLength),
        0x10b => Value(Input(Kind::Coin), PredicateDataLength),
        0x10c => Address(PredicateInput(Kind::Coin), Predicate),
        0x10d => Address(PredicateInput(Kind::Coin), PredicateData),
        0x10e => Address(Input(Kind::Contract), TxId),
        0x10f => Question::ContractOutput,
        0x110 => Address(Input(Kind::Contract), BalanceRoot),
        0x111 => Address(Input(Kind::Contract), StateRoot),
        0x112 => Address(Input(Kind::Contract), PointerHeight),
        0x113 => Address(Input(Kind::Contract), ContractId),
        0x114 => Address(Input(Kind::Message), MessageId),
        0x115 => Address(Input(Kind::Message), Sender),
        0x116 => Address(Input(Kind::Message), Recipient),
        0x117 => Value(Input(Kind::Message), Amount),
        0x118 => Value(Input(Kind::Message), Nonce),
        0x119 => Value(SignedInput(Kind::Message), WitnessIndex),
        0x11a => Value(Input(Kind::Message), DataLength),
        0x11b => Value(Input(Kind::Message), PredicateLength),
        0x11c => Value(Input(Kind::Message), PredicateDataLength),
        0x11d => Address(Input(Kind::Message), Data),
        0x11e => Address(PredicateInput(Kind::Message), Predicate),
        0x11f => Address(PredicateInput(Kind::Message), PredicateData),
        0x201 => Type(Any(Outputs)),
        0x202 => Address(Output(Kind::Coin), To),
        0x203 => Value(Output(Kind::Coin), Amount),
        0x204 => Address(Output(Kind::Coin), AssetId),
        0x205 => Question::ContractInput,
        0x206 => Address(Output(Kind::Contract), BalanceRoot),
        0x207 => Address(Output(Kind::Contract), StateRoot),
        0x208 => Address(Output(Kind::Message), Recipient),
        0x209 => Value(Output(Kind::Message), Amount),
        0x20a => Address(Output(Kind::ContractCreated), ContractId),
        0x20b => Address(Output(Kind::ContractCreated), StateRoot),
        0x301 => Value(Any(Witnesses), DataLength),
        0x302 => Address(Any(Witnesses), Data),
        _ => return None,
    })
}

const INVALID: PanicReason = PanicReason::InvalidMetadataIdentifier;

impl Transaction {
    /// What `GTF` gives for `selector` and `index` when the transaction lies at address `base`.
    ///
    /// The 2021 edition has no `GTF`; its instructions that read the transaction ask with the
    /// selectors of 2023.
    pub(crate) fn select(&self, selector: u16, index: u64, base: u64) -> Result<u64, PanicReason> {
        let question = match self.edition {
            Edition::Mainnet => mainnet(selector).filter(|_| index <= u32::MAX.into()),
            _ => edition_2023(selector),
        };
        let index = usize::try_from(index).unwrap_or(usize::MAX);
        let address =
            |offset: Option<usize>| offset.map(|offset| base + offset as u64).ok_or(INVALID);
        match question.ok_or(INVALID)? {
            Value(subject, field) => Ok(self.subject(subject, index)?.number(field)),
            Address(subject, field) => address(self.subject(subject, index)?.locate(field)),
            Start(subject) => address(Some(self.subject(subject, index)?.start)),
            Type(subject) => Ok(word_at(self.subject(subject, index)?.bytes, 0)),
            Item(kind, field, beyond) => {
                match self.subject(Head(kind), index)?.locate_item(field, index) {
                    None => beyond.map_or(Ok(base), Err),
                    offset => address(offset),
                }
            }
            Question::Policy(bit) => {
                self.policies().values()[usize::from(bit)].ok_or(PanicReason::PolicyIsNotSet)
            }
            Question::TransactionLength => Ok(self.bytes.len() as u64),
            Question::UpgradePurpose => {
                let is_upgrade =
                    matches!(self.kind(), Kind::UpgradeParameters | Kind::UpgradeBytecode);
                address(is_upgrade.then_some(super::layout::WORD))
            }
            Question::ContractOutput => self.contract_output(index),
            // The network reports a missing input here, though it looked for an output.
            Question::ContractInput => match self.subject(Output(Kind::Contract), index) {
                Ok(output) => Ok(output.number(InputIndex)),
                Err(_) => Err(PanicReason::InputNotFound),
            },
        }
    }

    fn contract_output(&self, input: usize) -> Result<u64, PanicReason> {
        if self.edition == Edition::Mainnet && input > u16::MAX.into() {
            return Err(INVALID);
        }
        let mut outputs = self.of_kind(Outputs, Kind::Contract);
        let found = outputs.find(|(_, output)| output.index(InputIndex) == input);
        found
            .map(|(index, _)| index as u64)
            .ok_or(PanicReason::InputNotFound)
    }

    fn subject(&self, subject: Subject, index: usize) -> Result<Record<'_>, PanicReason> {
        let list = match subject {
            AnyHead => return Ok(self.head()),
            Head(kind) => return (self.kind() == kind).then(|| self.head()).ok_or(INVALID),
            Any(list) => list,
            Input(_) | SignedInput(_) | PredicateInput(_) => Inputs,
            Output(_) | CoinOrChange => Outputs,
        };
        let fits = |record: &Record<'_>| match subject {
            AnyHead | Head(_) | Any(_) => true,
            Input(kind) | Output(kind) => record.kind() == kind,
            SignedInput(kind) => record.kind() == kind && record.is_signed(),
            PredicateInput(kind) => record.kind() == kind && record.has_predicate(),
            CoinOrChange => matches!(record.kind(), Kind::Coin | Kind::Change),
        };
        self.record(list, index).filter(fits).ok_or(match list {
            Inputs => PanicReason::InputNotFound,
            Outputs => PanicReason::OutputNotFound,
            Witnesses => PanicReason::WitnessNotFound,
        })
    }
}
