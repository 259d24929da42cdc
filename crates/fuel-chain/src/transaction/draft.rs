//! A transaction's parts as plain values, for making one and for reading one.

use twinvm_fuel_vm::Bytes32;

use super::layout::{Field, HASH, Kind, WORD};
use super::policies::Policies;
use super::record::Record;

/// A transaction that is being put together; [`encode`](Self::encode) finishes it.
///
/// What a block producer fills in, such as roots and transaction pointers, is left zero.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draft {
    /// What it does.
    pub body: Body,
    /// Its conditions for entering a block.
    pub policies: Policies,
    /// The gas price in the older editions, and of a Mint. Otherwise the block sets it.
    pub gas_price: u64,
    /// What it spends, and the contracts that it may use.
    pub inputs: Vec<Input>,
    /// What it makes.
    pub outputs: Vec<Output>,
    /// Signatures, and the data that the body points at.
    pub witnesses: Vec<Vec<u8>>,
}

impl Draft {
    /// A draft with a maximum fee of zero and no inputs, outputs or witnesses.
    pub fn new(body: Body) -> Self {
        Self {
            body,
            policies: Policies {
                max_fee: Some(0),
                ..Policies::default()
            },
            gas_price: 0,
            inputs: Vec::new(),
            outputs: Vec::new(),
            witnesses: Vec::new(),
        }
    }

    /// Lets the script use `contract`, by adding an input and the output that it requires.
    pub fn add_contract(&mut self, contract: Bytes32) {
        let input_index = u16::try_from(self.inputs.len()).unwrap_or(u16::MAX);
        self.inputs.push(Input::Contract { id: contract });
        self.outputs.push(Output::Contract { input_index });
    }
}

/// What a transaction does.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Body {
    /// Runs code.
    Script {
        /// The most gas that it may use.
        gas_limit: u64,
        /// The instructions.
        code: Vec<u8>,
        /// Their arguments.
        data: Vec<u8>,
    },
    /// Deploys a contract.
    Create {
        /// The witness that holds the code.
        witness_index: u16,
        /// Tells apart the contracts that have the same code and slots.
        salt: Bytes32,
        /// The first storage, as keys and values, ascending by key. Not in the 2021 edition.
        slots: Vec<(Bytes32, Bytes32)>,
        /// The contracts that `SLDC` can load, ascending. Only in the 2021 edition.
        static_contracts: Vec<Bytes32>,
    },
    /// Stores data that code can load.
    Blob {
        /// The data's [`blob_id`](crate::blob_id).
        id: Bytes32,
        /// The witness that holds the data.
        witness_index: u16,
    },
    /// Stores one part of a new state transition function.
    Upload {
        /// The [`binary_root`](crate::binary_root) of all the parts.
        root: Bytes32,
        /// The witness that holds this part.
        witness_index: u16,
        /// This part's place among them.
        index: u16,
        /// How many parts there are.
        count: u16,
        /// This part's [`binary_proof`](crate::binary_proof).
        proof: Vec<Bytes32>,
    },
    /// Announces new consensus parameters.
    UpgradeParameters {
        /// The witness that holds them.
        witness_index: u16,
        /// The SHA-256 of that witness.
        checksum: Bytes32,
    },
    /// Announces an uploaded state transition function.
    UpgradeBytecode {
        /// The root under which it was uploaded.
        root: Bytes32,
    },
    /// Pays a block's fees to its producer: on mainnet to a contract, in 2023 to the outputs.
    Mint {
        /// The block's height.
        height: u32,
        /// This transaction's place in the block.
        index: u16,
        /// The producer's contract, or zeros for none.
        contract: Bytes32,
        /// The fees.
        amount: u64,
        /// Their asset.
        asset_id: Bytes32,
    },
}

/// Something that a transaction spends or uses.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// An earlier transaction's output.
    Coin {
        /// That transaction; in the 2021 edition, the whole UTXO id.
        tx_id: Bytes32,
        /// The output's index in it.
        output_index: u16,
        /// Who may spend it.
        owner: Bytes32,
        /// How much it holds.
        amount: u64,
        /// Of what.
        asset_id: Bytes32,
        /// In the older editions, how many blocks old it must be.
        maturity: u64,
        /// The proof that it may be spent.
        lock: Lock,
    },
    /// A contract that the script may use.
    Contract {
        /// Its id.
        id: Bytes32,
    },
    /// A message from the parent chain, which brings the base asset.
    Message {
        /// Who sent it.
        sender: Bytes32,
        /// Who may spend it.
        recipient: Bytes32,
        /// How much it brings.
        amount: u64,
        /// What makes it unique. The 2023 edition has only the last eight bytes.
        nonce: Bytes32,
        /// What it says.
        data: Vec<u8>,
        /// The proof that it may be spent.
        lock: Lock,
    },
}

/// How an input shows that it may be spent.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lock {
    /// The owner signed the transaction's id.
    Signature {
        /// The witness that holds the signature.
        witness_index: u16,
    },
    /// The owner is the [`predicate_owner`](crate::predicate_owner) of code that returns 1.
    Predicate {
        /// The instructions.
        code: Vec<u8>,
        /// Their arguments.
        data: Vec<u8>,
        /// On mainnet, exactly the gas that they use.
        gas_used: u64,
    },
}

/// Something that a transaction makes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`to`, `amount` and `asset_id` say it all")]
pub enum Output {
    /// A coin of a fixed amount.
    Coin {
        to: Bytes32,
        amount: u64,
        asset_id: Bytes32,
    },
    /// The contract of the input at `input_index`, after execution.
    Contract { input_index: u16 },
    /// A coin of what is left of one asset after execution.
    Change {
        to: Bytes32,
        amount: u64,
        asset_id: Bytes32,
    },
    /// A coin that `TRO` may fill in.
    Variable {
        to: Bytes32,
        amount: u64,
        asset_id: Bytes32,
    },
    /// A new contract.
    ContractCreated { id: Bytes32, state_root: Bytes32 },
    /// In the 2023 edition, a message that `SMO` may fill in.
    Message { to: Bytes32, amount: u64 },
    /// In the 2021 edition, coins that leave the chain.
    Withdrawal {
        to: Bytes32,
        amount: u64,
        asset_id: Bytes32,
    },
}

impl Body {
    pub(super) fn of(head: Record<'_>) -> Self {
        let witness_index = head.number(Field::WitnessIndex) as u16;
        let root = *head.hash(Field::Root);
        match head.kind() {
            Kind::Create => Self::Create {
                witness_index,
                salt: *head.hash(Field::Salt),
                slots: head.slots().collect(),
                static_contracts: head.hashes(Field::StaticContracts).to_vec(),
            },
            Kind::Blob => Self::Blob {
                id: *head.hash(Field::BlobId),
                witness_index,
            },
            Kind::Upload => Self::Upload {
                root,
                witness_index,
                index: head.number(Field::SubsectionIndex) as u16,
                count: head.number(Field::SubsectionsCount) as u16,
                proof: head.hashes(Field::ProofSet).to_vec(),
            },
            Kind::UpgradeParameters => Self::UpgradeParameters {
                witness_index,
                checksum: *head.hash(Field::Checksum),
            },
            Kind::UpgradeBytecode => Self::UpgradeBytecode { root },
            Kind::Mint => Self::Mint {
                height: head.number(Field::BlockHeight) as u32,
                index: head.number(Field::TxIndex) as u16,
                contract: *head.hash(Field::ContractId),
                amount: head.number(Field::Amount),
                asset_id: *head.hash(Field::AssetId),
            },
            _ => Self::Script {
                gas_limit: head.number(Field::GasLimit),
                code: head.tail(Field::Script).to_vec(),
                data: head.tail(Field::ScriptData).to_vec(),
            },
        }
    }
}

impl Input {
    pub(super) fn of(input: Record<'_>) -> Self {
        let amount = input.number(Field::Amount);
        match input.kind() {
            Kind::Coin => Self::Coin {
                tx_id: *input.hash(if input.has(Field::UtxoId) {
                    Field::UtxoId
                } else {
                    Field::TxId
                }),
                output_index: input.number(Field::OutputIndex) as u16,
                owner: *input.hash(Field::Owner),
                amount,
                asset_id: *input.hash(Field::AssetId),
                maturity: input.number(Field::Maturity),
                lock: Lock::of(input),
            },
            Kind::Message => Self::Message {
                sender: *input.hash(Field::Sender),
                recipient: *input.hash(Field::Recipient),
                amount,
                nonce: nonce_of(input),
                data: input.tail(Field::Data).to_vec(),
                lock: Lock::of(input),
            },
            _ => Self::Contract {
                id: *input.hash(Field::ContractId),
            },
        }
    }
}

fn nonce_of(message: Record<'_>) -> Bytes32 {
    if !message.has(Field::MessageId) {
        return *message.hash(Field::Nonce);
    }
    let mut nonce = Bytes32::default();
    nonce[HASH - WORD..].copy_from_slice(&message.number(Field::Nonce).to_be_bytes());
    nonce
}

impl Lock {
    fn of(input: Record<'_>) -> Self {
        if !input.has_predicate() {
            return Self::Signature {
                witness_index: input.number(Field::WitnessIndex) as u16,
            };
        }
        Self::Predicate {
            code: input.tail(Field::Predicate).to_vec(),
            data: input.tail(Field::PredicateData).to_vec(),
            gas_used: input.number(Field::PredicateGasUsed),
        }
    }
}

impl Output {
    /// A variable output before `TRO` fills it in.
    pub const EMPTY_VARIABLE: Self = Self::Variable {
        to: [0; HASH],
        amount: 0,
        asset_id: [0; HASH],
    };

    pub(super) fn of(output: Record<'_>) -> Self {
        let (to, asset_id) = (*output.hash(Field::To), *output.hash(Field::AssetId));
        let amount = output.number(Field::Amount);
        match output.kind() {
            Kind::Contract => Self::Contract {
                input_index: output.number(Field::InputIndex) as u16,
            },
            Kind::Change => Self::Change {
                to,
                amount,
                asset_id,
            },
            Kind::Variable => Self::Variable {
                to,
                amount,
                asset_id,
            },
            Kind::ContractCreated => Self::ContractCreated {
                id: *output.hash(Field::ContractId),
                state_root: *output.hash(Field::StateRoot),
            },
            Kind::Message => Self::Message {
                to: *output.hash(Field::Recipient),
                amount,
            },
            Kind::Withdrawal => Self::Withdrawal {
                to,
                amount,
                asset_id,
            },
            _ => Self::Coin {
                to,
                amount,
                asset_id,
            },
        }
    }
}
