//! Receipts and their canonical encoding.

use twinvm_fuel_bytecode::PanicReason;

use crate::{Address, AssetId, Bytes32, ContractId, Status};

/// A record of something that a script did. Fields have the network's names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Receipt {
    /// `CALL` entered a contract.
    Call {
        /// The caller; zeros for a script.
        id: ContractId,
        /// The contract called.
        to: ContractId,
        /// The number of coins forwarded.
        amount: u64,
        /// Their asset.
        asset_id: AssetId,
        /// The gas forwarded.
        gas: u64,
        /// The call's first parameter.
        param1: u64,
        /// The call's second parameter.
        param2: u64,
        /// The address of the callee's first instruction.
        pc: u64,
        /// The same address.
        is: u64,
    },
    /// `RET` ended a context.
    Return {
        /// The running contract; zeros in a script.
        id: ContractId,
        /// The value returned.
        val: u64,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
    /// `RETD` ended a context.
    ReturnData {
        /// The running contract; zeros in a script.
        id: ContractId,
        /// The address of the data.
        ptr: u64,
        /// The SHA-256 hash of the data.
        digest: Bytes32,
        /// The data, of which mainnet's encoding holds only the length.
        data: Vec<u8>,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
    /// The machine stopped the script.
    Panic {
        /// The running contract; zeros in a script.
        id: ContractId,
        /// Why; not part of mainnet's encoding.
        reason: PanicReason,
        /// The failing instruction's word; 0 if it could not be read.
        instruction: u32,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
        /// The contract missing from the inputs, if that is the reason; not encoded.
        contract_id: Option<ContractId>,
    },
    /// `RVRT` ended the script.
    Revert {
        /// The running contract; zeros in a script.
        id: ContractId,
        /// The revert code.
        ra: u64,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
    /// `LOG` ran.
    Log {
        /// The running contract; zeros in a script.
        id: ContractId,
        /// The first operand.
        ra: u64,
        /// The second operand.
        rb: u64,
        /// The third operand.
        rc: u64,
        /// The fourth operand.
        rd: u64,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
    /// `LOGD` ran.
    LogData {
        /// The running contract; zeros in a script.
        id: ContractId,
        /// The first operand.
        ra: u64,
        /// The second operand, which Sway sets to the log's id.
        rb: u64,
        /// The address of the data.
        ptr: u64,
        /// The SHA-256 hash of the data.
        digest: Bytes32,
        /// The data, of which mainnet's encoding holds only the length.
        data: Vec<u8>,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
    /// `TR` moved coins to a contract.
    Transfer {
        /// The running contract; zeros in a script.
        id: ContractId,
        /// The recipient.
        to: ContractId,
        /// The number of coins.
        amount: u64,
        /// Their asset.
        asset_id: AssetId,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
    /// `TRO` moved coins to an address.
    TransferOut {
        /// The running contract; zeros in a script.
        id: ContractId,
        /// The recipient.
        to: Address,
        /// The number of coins.
        amount: u64,
        /// Their asset.
        asset_id: AssetId,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
    /// The script ended. Always the last receipt.
    ScriptResult {
        /// How it ended.
        result: Status,
        /// The gas that it used.
        gas_used: u64,
    },
    /// `SMO` sent a message.
    MessageOut {
        /// The running contract; in a script, the transaction's id.
        sender: Address,
        /// The recipient on the base layer.
        recipient: Address,
        /// The number of base coins.
        amount: u64,
        /// What makes the message unique.
        nonce: Bytes32,
        /// The SHA-256 hash of the data.
        digest: Bytes32,
        /// The data, of which mainnet's encoding holds only the length.
        data: Vec<u8>,
    },
    /// `MINT` created coins.
    Mint {
        /// Which of the contract's assets.
        sub_id: Bytes32,
        /// The running contract.
        contract_id: ContractId,
        /// The number of coins.
        val: u64,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
    /// `BURN` destroyed coins.
    Burn {
        /// Which of the contract's assets.
        sub_id: Bytes32,
        /// The running contract.
        contract_id: ContractId,
        /// The number of coins.
        val: u64,
        /// The instruction's address.
        pc: u64,
        /// The address of the context's code.
        is: u64,
    },
}

impl Receipt {
    /// Appends mainnet's canonical encoding to `out`.
    pub fn encode(&self, out: &mut Vec<u8>) {
        // Making room once lets each field be written at a constant offset.
        let start = out.len();
        out.extend_from_slice(&[0; MAX_ENCODED_SIZE]);
        let room = out.last_chunk_mut().expect("the room was just made");
        let length = self.write_fields(Fields { room, length: 0 });
        out.truncate(start + length);
    }

    /// Gives the length of the encoding.
    #[inline(always)]
    fn write_fields(&self, mut out: Fields<'_>) -> usize {
        out.words([self.type_number()]);
        match self {
            Self::Call {
                id,
                to,
                amount,
                asset_id,
                gas,
                param1,
                param2,
                pc,
                is,
            } => out
                .id(id)
                .id(to)
                .words([*amount])
                .id(asset_id)
                .words([*gas, *param1, *param2, *pc, *is]),
            Self::Return { id, val, pc, is }
            | Self::Revert {
                id,
                ra: val,
                pc,
                is,
            } => out.id(id).words([*val, *pc, *is]),
            Self::ReturnData {
                id,
                ptr,
                digest,
                data,
                pc,
                is,
            } => out
                .id(id)
                .words([*ptr, data.len() as u64])
                .id(digest)
                .words([*pc, *is]),
            Self::Panic {
                id,
                instruction,
                pc,
                is,
                ..
            } => out.id(id).words([u64::from(*instruction), *pc, *is]),
            Self::Log {
                id,
                ra,
                rb,
                rc,
                rd,
                pc,
                is,
            } => out.id(id).words([*ra, *rb, *rc, *rd, *pc, *is]),
            Self::LogData {
                id,
                ra,
                rb,
                ptr,
                digest,
                data,
                pc,
                is,
            } => out
                .id(id)
                .words([*ra, *rb, *ptr, data.len() as u64])
                .id(digest)
                .words([*pc, *is]),
            Self::Transfer {
                id,
                to,
                amount,
                asset_id,
                pc,
                is,
            }
            | Self::TransferOut {
                id,
                to,
                amount,
                asset_id,
                pc,
                is,
            } => out
                .id(id)
                .id(to)
                .words([*amount])
                .id(asset_id)
                .words([*pc, *is]),
            Self::ScriptResult { result, gas_used } => out.words([*result as u64, *gas_used]),
            Self::MessageOut {
                sender,
                recipient,
                amount,
                nonce,
                digest,
                data,
            } => out
                .id(sender)
                .id(recipient)
                .words([*amount])
                .id(nonce)
                .words([data.len() as u64])
                .id(digest),
            Self::Mint {
                sub_id,
                contract_id,
                val,
                pc,
                is,
            }
            | Self::Burn {
                sub_id,
                contract_id,
                val,
                pc,
                is,
            } => out.id(sub_id).id(contract_id).words([*val, *pc, *is]),
        };
        out.length
    }

    /// The number that starts the receipt's encoding.
    const fn type_number(&self) -> u64 {
        match self {
            Self::Call { .. } => 0,
            Self::Return { .. } => 1,
            Self::ReturnData { .. } => 2,
            Self::Panic { .. } => 3,
            Self::Revert { .. } => 4,
            Self::Log { .. } => 5,
            Self::LogData { .. } => 6,
            Self::Transfer { .. } => 7,
            Self::TransferOut { .. } => 8,
            Self::ScriptResult { .. } => 9,
            Self::MessageOut { .. } => 10,
            Self::Mint { .. } => 11,
            Self::Burn { .. } => 12,
        }
    }
}

/// The size of a `Call` and of a `MessageOut`.
const MAX_ENCODED_SIZE: usize = 152;

struct Fields<'a> {
    room: &'a mut [u8; MAX_ENCODED_SIZE],
    length: usize,
}

impl Fields<'_> {
    #[inline(always)]
    fn bytes(&mut self, bytes: &[u8]) {
        self.room[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }

    #[inline(always)]
    fn id(&mut self, id: &Bytes32) -> &mut Self {
        self.bytes(id);
        self
    }

    #[inline(always)]
    fn words<const N: usize>(&mut self, words: [u64; N]) -> &mut Self {
        for word in words {
            self.bytes(&word.to_be_bytes());
        }
        self
    }
}
