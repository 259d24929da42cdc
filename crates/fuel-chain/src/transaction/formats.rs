//! The transaction format of each edition, as tables.

use twinvm_fuel_bytecode::Edition;

use super::layout::Field::*;
use super::layout::{Column, Field, Form, Format, Kind, Layout, Reader, Tail, Unit, UnusedFields};

/// The most items or bytes that mainnet's decoder accepts in one list.
const MAX_LIST_LENGTH: u64 = 100 << 20;

pub(crate) fn format_of(edition: Edition) -> &'static Format {
    match edition {
        Edition::Y2021 => &EDITION_2021,
        Edition::Y2023 => &EDITION_2023,
        _ => &MAINNET,
    }
}

const fn hash(field: Field) -> Column {
    Column::new(field, Form::Hash)
}

const fn word(field: Field) -> Column {
    Column::new(field, Form::Number { max: u64::MAX })
}

const fn length(field: Field) -> Column {
    Column::new(
        field,
        Form::Number {
            max: MAX_LIST_LENGTH,
        },
    )
}

/// A number that must fit in `bits`.
const fn uint(bits: u32, field: Field) -> Column {
    Column::new(
        field,
        Form::Number {
            max: (1 << bits) - 1,
        },
    )
}

/// A number of which only the low `bits` are read.
const fn low(bits: u32, field: Field) -> Column {
    Column::new(
        field,
        Form::Masked {
            mask: (1 << bits) - 1,
        },
    )
}

/// A column that execution or the block producer fills in, so that no reader sees it.
const fn blank(column: Column) -> Column {
    column.hidden_from(Reader::Script)
}

/// A column that the block producer fills in before the script runs.
const fn unsigned(column: Column) -> Column {
    column.hidden_from(Reader::Predicate)
}

const fn tail(field: Field, measured_by: Field, unit: Unit) -> Tail {
    Tail {
        field,
        measured_by,
        unit,
    }
}

const SCRIPT: Tail = tail(Script, ScriptLength, Unit::Byte);
const SCRIPT_DATA: Tail = tail(ScriptData, ScriptDataLength, Unit::Byte);
const POLICIES: Tail = tail(Policies, PolicyTypes, Unit::Policy);
const STORAGE_SLOTS: Tail = tail(StorageSlots, StorageSlotsCount, Unit::Slot);
const DATA: Tail = tail(Data, DataLength, Unit::Byte);
const PREDICATE: Tail = tail(Predicate, PredicateLength, Unit::Byte);
const PREDICATE_DATA: Tail = tail(PredicateData, PredicateDataLength, Unit::Byte);

const COIN_OUTPUT: &[Column] = &[hash(To), word(Amount), hash(AssetId)];
const CHANGE_OUTPUT: &[Column] = &[hash(To), blank(word(Amount)), hash(AssetId)];
const VARIABLE_OUTPUT: &[Column] = &[blank(hash(To)), blank(word(Amount)), blank(hash(AssetId))];
const CONTRACT_CREATED: &[Column] = &[hash(ContractId), hash(StateRoot)];
const WITNESS: &[Layout] = &[Layout::new(
    Kind::Witness,
    &[],
    &[length(DataLength)],
    &[DATA],
)];

/// A mainnet head that pays a fee: its own columns and tails, then those that all of them have.
macro_rules! chargeable {
    ($kind:ident, $tags:expr, [$($column:expr),* $(,)?], [$($tail:expr),*]) => {
        Layout::new(
            Kind::$kind,
            &$tags,
            &[
                $($column,)*
                low(32, PolicyTypes), length(InputsCount), length(OutputsCount), length(WitnessesCount),
            ],
            &[$($tail,)* POLICIES],
        )
    };
}

#[rustfmt::skip]
static MAINNET: Format = Format {
    heads: &[
        chargeable!(Script, [0], [
            word(GasLimit), blank(hash(ReceiptsRoot)), length(ScriptLength), length(ScriptDataLength),
        ], [SCRIPT, SCRIPT_DATA]),
        chargeable!(Create, [1], [
            low(16, WitnessIndex), hash(Salt), length(StorageSlotsCount),
        ], [STORAGE_SLOTS]),
        Layout::new(Kind::Mint, &[2], &[
            low(32, BlockHeight), low(16, TxIndex),
            blank(hash(TxId)), blank(low(16, OutputIndex)),
            blank(hash(BalanceRoot)), blank(hash(StateRoot)),
            blank(low(32, PointerHeight)), blank(low(16, PointerIndex)), hash(ContractId),
            low(16, InputIndex), blank(hash(OutputBalanceRoot)), blank(hash(OutputStateRoot)),
            word(Amount), hash(AssetId), word(GasPrice),
        ], &[]),
        chargeable!(UpgradeParameters, [3, 0], [low(16, WitnessIndex), hash(Checksum)], []),
        chargeable!(UpgradeBytecode, [3, 1], [hash(Root)], []),
        chargeable!(Upload, [4], [
            hash(Root), low(16, WitnessIndex), low(16, SubsectionIndex), low(16, SubsectionsCount),
            length(ProofSetCount),
        ], [tail(ProofSet, ProofSetCount, Unit::Hash)]),
        chargeable!(Blob, [5], [hash(BlobId), low(16, WitnessIndex)], []),
    ],
    inputs: &[
        Layout::new(Kind::Coin, &[0], &[
            hash(TxId), low(16, OutputIndex), hash(Owner), word(Amount), hash(AssetId),
            blank(low(32, PointerHeight)), blank(low(16, PointerIndex)), low(16, WitnessIndex),
            blank(word(PredicateGasUsed)), length(PredicateLength), length(PredicateDataLength),
        ], &[PREDICATE, PREDICATE_DATA]),
        Layout::new(Kind::Contract, &[1], &[
            blank(hash(TxId)), blank(low(16, OutputIndex)),
            blank(hash(BalanceRoot)), blank(hash(StateRoot)),
            blank(low(32, PointerHeight)), blank(low(16, PointerIndex)), hash(ContractId),
        ], &[]),
        Layout::new(Kind::Message, &[2], &[
            hash(Sender), hash(Recipient), word(Amount), hash(Nonce), low(16, WitnessIndex),
            blank(word(PredicateGasUsed)),
            length(DataLength), length(PredicateLength), length(PredicateDataLength),
        ], &[DATA, PREDICATE, PREDICATE_DATA]),
    ],
    outputs: &[
        Layout::new(Kind::Coin, &[0], COIN_OUTPUT, &[]),
        Layout::new(Kind::Contract, &[1], &[
            low(16, InputIndex), blank(hash(BalanceRoot)), blank(hash(StateRoot)),
        ], &[]),
        Layout::new(Kind::Change, &[2], CHANGE_OUTPUT, &[]),
        Layout::new(Kind::Variable, &[3], VARIABLE_OUTPUT, &[]),
        Layout::new(Kind::ContractCreated, &[4], CONTRACT_CREATED, &[]),
    ],
    witnesses: WITNESS,
    unused_fields: UnusedFields::Ignore,
    allows_trailing_bytes: true,
};

#[rustfmt::skip]
static EDITION_2023: Format = Format {
    heads: &[
        Layout::new(Kind::Script, &[0], &[
            word(GasPrice), word(GasLimit), word(Maturity),
            length(ScriptLength), length(ScriptDataLength),
            length(InputsCount), length(OutputsCount), length(WitnessesCount),
            hash(ReceiptsRoot).hidden_from(Reader::Id),
        ], &[SCRIPT, SCRIPT_DATA]),
        Layout::new(Kind::Create, &[1], &[
            word(GasPrice), word(GasLimit), word(Maturity),
            word(BytecodeLength), low(8, WitnessIndex), low(16, StorageSlotsCount),
            length(InputsCount), length(OutputsCount), length(WitnessesCount), hash(Salt),
        ], &[STORAGE_SLOTS]),
        Layout::new(Kind::Mint, &[2], &[
            uint(32, BlockHeight), uint(16, TxIndex), length(OutputsCount),
        ], &[]),
    ],
    inputs: &[
        Layout::new(Kind::Coin, &[0], &[
            hash(TxId), low(8, OutputIndex), hash(Owner), word(Amount), hash(AssetId),
            unsigned(uint(32, PointerHeight)), unsigned(uint(16, PointerIndex)),
            low(8, WitnessIndex), word(Maturity),
            length(PredicateLength), length(PredicateDataLength),
        ], &[PREDICATE, PREDICATE_DATA]),
        Layout::new(Kind::Contract, &[1], &[
            unsigned(hash(TxId)), unsigned(low(8, OutputIndex)),
            unsigned(hash(BalanceRoot)), unsigned(hash(StateRoot)),
            unsigned(uint(32, PointerHeight)), unsigned(uint(16, PointerIndex)), hash(ContractId),
        ], &[]),
        Layout::new(Kind::Message, &[2], &[
            hash(MessageId), hash(Sender), hash(Recipient), word(Amount), word(Nonce),
            low(8, WitnessIndex),
            length(DataLength), length(PredicateLength), length(PredicateDataLength),
        ], &[DATA, PREDICATE, PREDICATE_DATA]),
    ],
    outputs: &[
        Layout::new(Kind::Coin, &[0], COIN_OUTPUT, &[]),
        Layout::new(Kind::Contract, &[1], &[
            low(8, InputIndex), unsigned(hash(BalanceRoot)), unsigned(hash(StateRoot)),
        ], &[]),
        Layout::new(Kind::Message, &[2], &[blank(hash(Recipient)), blank(word(Amount))], &[]),
        Layout::new(Kind::Change, &[3], CHANGE_OUTPUT, &[]),
        Layout::new(Kind::Variable, &[4], VARIABLE_OUTPUT, &[]),
        Layout::new(Kind::ContractCreated, &[5], CONTRACT_CREATED, &[]),
    ],
    witnesses: WITNESS,
    unused_fields: UnusedFields::Skip,
    allows_trailing_bytes: true,
};

#[rustfmt::skip]
static EDITION_2021: Format = Format {
    heads: &[
        Layout::new(Kind::Script, &[0], &[
            word(GasPrice), word(GasLimit), uint(32, Maturity),
            uint(16, ScriptLength), uint(16, ScriptDataLength),
            uint(8, InputsCount), uint(8, OutputsCount), uint(8, WitnessesCount),
        ], &[tail(Script, ScriptLength, Unit::Instruction), SCRIPT_DATA]),
        Layout::new(Kind::Create, &[1], &[
            word(GasPrice), word(GasLimit), uint(32, Maturity),
            uint(16, BytecodeLength), uint(8, WitnessIndex), uint(8, StaticContractsCount),
            uint(8, InputsCount), uint(8, OutputsCount), uint(8, WitnessesCount), hash(Salt),
        ], &[tail(StaticContracts, StaticContractsCount, Unit::Hash)]),
    ],
    inputs: &[
        Layout::new(Kind::Coin, &[0], &[
            hash(UtxoId), hash(Owner), word(Amount), hash(AssetId), uint(8, WitnessIndex),
            word(Maturity), uint(16, PredicateLength), uint(16, PredicateDataLength),
        ], &[tail(Predicate, PredicateLength, Unit::Instruction), PREDICATE_DATA]),
        Layout::new(Kind::Contract, &[1], &[
            unsigned(hash(UtxoId)), unsigned(hash(BalanceRoot)), unsigned(hash(StateRoot)),
            hash(ContractId),
        ], &[]),
    ],
    outputs: &[
        Layout::new(Kind::Coin, &[0], COIN_OUTPUT, &[]),
        Layout::new(Kind::Contract, &[1], &[
            uint(8, InputIndex), unsigned(hash(BalanceRoot)), unsigned(hash(StateRoot)),
        ], &[]),
        Layout::new(Kind::Withdrawal, &[2], COIN_OUTPUT, &[]),
        Layout::new(Kind::Change, &[3], CHANGE_OUTPUT, &[]),
        Layout::new(Kind::Variable, &[4], VARIABLE_OUTPUT, &[]),
        Layout::new(Kind::ContractCreated, &[5], &[hash(ContractId)], &[]),
    ],
    witnesses: &[Layout::new(Kind::Witness, &[], &[uint(16, DataLength)], &[DATA])],
    unused_fields: UnusedFields::Keep,
    allows_trailing_bytes: false,
};
