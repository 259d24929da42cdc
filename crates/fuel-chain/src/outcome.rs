//! What a transaction did.

use twinvm_fuel_bytecode::PanicReason;
use twinvm_fuel_vm::{Bytes32, Receipt, Status};

use crate::Transaction;

/// The result of a transaction that the chain took. Only a success changes the state.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How the script ended; a transaction of another kind is a success.
    pub status: Status,
    /// What the script or the called contract returned, or the code with which it reverted.
    pub value: Option<Value>,
    /// Why the machine panicked, if it did.
    pub panic: Option<PanicReason>,
    /// Whether twinvm's own limit on memory caused the panic, so that the network might have given
    /// another result. Mainnet's prices keep every script below that limit.
    pub reached_limit: bool,
    /// The gas that the script used.
    pub gas_used: u64,
    /// What the transaction paid, in the base asset.
    pub fee: u64,
    /// The script's receipts; the last is its result.
    pub receipts: Vec<Receipt>,
    /// The Merkle root of the encoded receipts.
    pub receipts_root: Bytes32,
    /// The transaction's id.
    pub transaction_id: Bytes32,
    /// The transaction as a block holds it, with its outputs and receipts root filled in.
    pub transaction: Transaction,
}

/// What code gave back.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value {
    /// The operand of `RET` or `RVRT`.
    Word(u64),
    /// The bytes of `RETD`.
    Data(Vec<u8>),
}

impl Value {
    /// The value in a receipt that ends a context.
    pub(crate) fn of(receipt: &Receipt) -> Option<Self> {
        match receipt {
            Receipt::Return { val: word, .. } | Receipt::Revert { ra: word, .. } => {
                Some(Self::Word(*word))
            }
            Receipt::ReturnData { data, .. } => Some(Self::Data(data.clone())),
            _ => None,
        }
    }
}
