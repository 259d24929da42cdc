//! The vocabulary in which an edition's transaction format is written down.
//!
//! A transaction is a run of records: its head, then its inputs, outputs and witnesses. A
//! [`Layout`] describes one kind of record. Decoding, encoding, ids, `GTF` and the JSON view all
//! read the same layouts.

/// The size of a number in every encoding.
pub(crate) const WORD: usize = 8;
/// The size of an id, an address or a root.
pub(crate) const HASH: usize = 32;

macro_rules! fields {
    ($($variant:ident $name:literal)*) => {
        /// A named part of a record.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Field { $($variant),* }

        const FIELD_NAMES: &[&str] = &[$($name),*];
    };
}

fields! {
    Amount "amount"
    AssetId "asset_id"
    BalanceRoot "balance_root"
    BlobId "blob_id"
    BlockHeight "block_height"
    BytecodeLength "bytecode_length"
    Checksum "checksum"
    ContractId "contract_id"
    Data "data"
    DataLength "data_length"
    GasLimit "gas_limit"
    GasPrice "gas_price"
    InputIndex "input_index"
    InputsCount "inputs_count"
    Maturity "maturity"
    MessageId "message_id"
    Nonce "nonce"
    OutputBalanceRoot "output_balance_root"
    OutputIndex "output_index"
    OutputStateRoot "output_state_root"
    OutputsCount "outputs_count"
    Owner "owner"
    PointerHeight "tx_pointer_height"
    PointerIndex "tx_pointer_index"
    Policies "policies"
    PolicyTypes "policy_types"
    Predicate "predicate"
    PredicateData "predicate_data"
    PredicateDataLength "predicate_data_length"
    PredicateGasUsed "predicate_gas_used"
    PredicateLength "predicate_length"
    ProofSet "proof_set"
    ProofSetCount "proof_set_count"
    ReceiptsRoot "receipts_root"
    Recipient "recipient"
    Root "root"
    Salt "salt"
    Script "script"
    ScriptData "script_data"
    ScriptDataLength "script_data_length"
    ScriptLength "script_length"
    Sender "sender"
    StateRoot "state_root"
    StaticContracts "static_contracts"
    StaticContractsCount "static_contracts_count"
    StorageSlots "storage_slots"
    StorageSlotsCount "storage_slots_count"
    SubsectionIndex "subsection_index"
    SubsectionsCount "subsections_count"
    To "to"
    TxId "tx_id"
    TxIndex "tx_index"
    UtxoId "utxo_id"
    WitnessIndex "witness_index"
    WitnessesCount "witnesses_count"
}

impl Field {
    pub(crate) fn name(self) -> &'static str {
        FIELD_NAMES[self as usize]
    }
}

/// What a record is, whatever number an edition gives it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Script,
    Create,
    Mint,
    UpgradeParameters,
    UpgradeBytecode,
    Upload,
    Blob,
    Coin,
    Contract,
    Message,
    Change,
    Variable,
    ContractCreated,
    Withdrawal,
    Witness,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Script => "script",
            Self::Create => "create",
            Self::Mint => "mint",
            Self::UpgradeParameters | Self::UpgradeBytecode => "upgrade",
            Self::Upload => "upload",
            Self::Blob => "blob",
            Self::Coin => "coin",
            Self::Contract => "contract",
            Self::Message => "message",
            Self::Change => "change",
            Self::Variable => "variable",
            Self::ContractCreated => "contract_created",
            Self::Withdrawal => "withdrawal",
            Self::Witness => "witness",
        }
    }
}

/// Who looks at a transaction. Each reader sees zeros in at least the places that the one before
/// it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reader {
    Script,
    Predicate,
    Id,
}

/// How a column is encoded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// 32 bytes.
    Hash,
    /// A word that must not exceed `max`.
    Number { max: u64 },
    /// A word of which the network's decoder reads only the bits of `mask`.
    Masked { mask: u64 },
}

impl Form {
    pub(crate) const fn size(self) -> usize {
        match self {
            Self::Hash => HASH,
            Self::Number { .. } | Self::Masked { .. } => WORD,
        }
    }
}

/// A field of fixed size.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    pub field: Field,
    pub form: Form,
    /// The first reader that sees zeros here.
    pub hidden_from: Option<Reader>,
}

impl Column {
    pub(crate) const fn new(field: Field, form: Form) -> Self {
        Self {
            field,
            form,
            hidden_from: None,
        }
    }

    pub(crate) const fn hidden_from(mut self, reader: Reader) -> Self {
        self.hidden_from = Some(reader);
        self
    }
}

/// What the column that measures a tail counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Byte,
    Instruction,
    Hash,
    /// A storage key and its value.
    Slot,
    /// A word for each bit that is set.
    Policy,
}

impl Unit {
    pub(crate) const fn size(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Instruction => 4,
            Self::Policy => WORD,
            Self::Hash => HASH,
            Self::Slot => 2 * HASH,
        }
    }

    /// The size in bytes of a tail whose column holds `measure`.
    pub(crate) fn bytes(self, measure: u64) -> usize {
        let count = match self {
            Self::Policy => measure.count_ones() as usize,
            _ => usize::try_from(measure).unwrap_or(usize::MAX),
        };
        count.saturating_mul(self.size())
    }
}

/// A field of varying size. Tails follow the columns, each padded to a whole word.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tail {
    pub field: Field,
    pub measured_by: Field,
    pub unit: Unit,
}

/// One kind of record in one edition.
#[derive(Debug)]
pub(crate) struct Layout {
    pub kind: Kind,
    /// The words that open the record and tell it from its alternatives.
    pub tags: &'static [u64],
    pub columns: &'static [Column],
    pub tails: &'static [Tail],
    /// The size of the tags and columns.
    pub fixed_size: usize,
    offsets: [Option<u16>; FIELD_NAMES.len()],
}

impl Layout {
    pub(crate) const fn new(
        kind: Kind,
        tags: &'static [u64],
        columns: &'static [Column],
        tails: &'static [Tail],
    ) -> Self {
        let mut offsets = [None; FIELD_NAMES.len()];
        let mut fixed_size = tags.len() * WORD;
        let mut index = 0;
        while index < columns.len() {
            offsets[columns[index].field as usize] = Some(fixed_size as u16);
            fixed_size += columns[index].form.size();
            index += 1;
        }
        Self {
            kind,
            tags,
            columns,
            tails,
            fixed_size,
            offsets,
        }
    }

    /// Where the column `field` starts in the record, if it has one.
    pub(crate) fn offset(&self, field: Field) -> Option<usize> {
        self.offsets[field as usize].map(usize::from)
    }

    /// Each column, with where it starts in the record.
    pub(crate) fn placed_columns(&self) -> impl Iterator<Item = (&Column, usize)> {
        self.columns
            .iter()
            .scan(self.tags.len() * WORD, |next, column| {
                let offset = *next;
                *next += column.form.size();
                Some((column, offset))
            })
    }
}

/// What a decoder does with fields that an input's way of unlocking leaves unused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum UnusedFields {
    Keep,
    /// They become zero, and a signed input's predicate data is skipped.
    Skip,
    /// They become zero, and a signed input has no predicate data whatever its length says.
    Ignore,
}

/// Every layout of one edition.
#[derive(Debug)]
pub(crate) struct Format {
    pub heads: &'static [Layout],
    pub inputs: &'static [Layout],
    pub outputs: &'static [Layout],
    pub witnesses: &'static [Layout],
    pub unused_fields: UnusedFields,
    pub allows_trailing_bytes: bool,
}

/// The three lists that follow a transaction's head.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum List {
    Inputs,
    Outputs,
    Witnesses,
}

impl List {
    pub(crate) const ALL: [Self; 3] = [Self::Inputs, Self::Outputs, Self::Witnesses];

    pub(crate) fn counted_by(self) -> Field {
        match self {
            Self::Inputs => Field::InputsCount,
            Self::Outputs => Field::OutputsCount,
            Self::Witnesses => Field::WitnessesCount,
        }
    }

    pub(crate) fn item_name(self) -> &'static str {
        match self {
            Self::Inputs => "input",
            Self::Outputs => "output",
            Self::Witnesses => "witness",
        }
    }

    pub(crate) fn layouts(self, format: &Format) -> &'static [Layout] {
        match self {
            Self::Inputs => format.inputs,
            Self::Outputs => format.outputs,
            Self::Witnesses => format.witnesses,
        }
    }
}
