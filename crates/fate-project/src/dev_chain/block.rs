//! A block as it is stored.

use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_bytecode::{Prefix, UBig};
use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::Hash;

use super::error::{DevChainError, Result};

/// "tb" in ASCII.
const TAG: u64 = 0x7462;
const FORMAT: u64 = 1;

/// A block's hash and kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockId {
    /// The hash of its record.
    pub hash: Hash,
    /// A micro block holds transactions; a key block starts the next height.
    pub is_micro: bool,
}

impl BlockId {
    /// Its `kh_` or `mh_` text.
    pub fn text(&self) -> String {
        let prefix = match self.is_micro {
            true => Prefix::MicroBlockHash,
            false => Prefix::KeyBlockHash,
        };
        prefix.encode(&self.hash)
    }
}

/// A key block or a micro block.
///
/// Its hash is that of its record, which leaves out the state root: mining then hashes no trees.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The hash is set when the block is sealed.
    pub id: BlockId,
    /// How many blocks of both kinds come before it.
    pub number: u64,
    /// The number of key blocks before its generation.
    pub height: u64,
    /// In milliseconds since 1970.
    pub time: u64,
    /// How far the chain's clock was ahead of the machine's, in milliseconds.
    pub clock_offset: i64,
    /// The block just before it.
    pub previous: BlockId,
    /// The hash of the last key block before it.
    pub previous_key: Hash,
    /// The gas that its transactions took.
    pub gas_used: u64,
    /// The lowest gas price among its transactions, or 0.
    pub gas_price: UBig,
    /// Its transactions, in order.
    pub txs: Vec<MinedTx>,
}

/// A transaction in a block.
#[derive(Clone, Debug)]
pub struct MinedTx {
    /// The signed transaction.
    pub encoded: Vec<u8>,
    /// The JSON of its info, or nothing if it has none.
    pub info: Vec<u8>,
}

impl MinedTx {
    /// The hash that clients know it by.
    pub fn hash(&self) -> Hash {
        blake2b_256(&self.encoded)
    }

    /// The transaction itself.
    pub fn decode(&self) -> Result<SignedTransaction> {
        let damaged = |_| DevChainError::Damaged(Prefix::TransactionHash.encode(&self.hash()));
        SignedTransaction::decode(&self.encoded).map_err(damaged)
    }
}

impl Block {
    /// The hash of the key block that starts its generation.
    pub fn key_hash(&self) -> Hash {
        match self.id.is_micro {
            true => self.previous_key,
            false => self.id.hash,
        }
    }

    /// Sets the hash, and gives the record.
    pub(super) fn seal(&mut self) -> Vec<u8> {
        let record = Writer::object(TAG, FORMAT, |fields| {
            fields.bool(self.id.is_micro).u64(self.number);
            fields.u64(self.height).u64(self.time);
            fields.u64(self.clock_offset.cast_unsigned());
            fields.bytes(&self.previous.hash);
            fields.bool(self.previous.is_micro);
            fields.bytes(&self.previous_key);
            fields.u64(self.gas_used).int(&self.gas_price);
            for tx in &self.txs {
                fields.bytes(&tx.encoded).bytes(&tx.info);
            }
        });
        self.id.hash = blake2b_256(&record);
        record
    }

    pub(super) fn decode(number: u64, record: &[u8]) -> Result<Self> {
        match Reader::object(record) {
            Ok((TAG, FORMAT, mut fields)) => Self::read(blake2b_256(record), &mut fields).ok(),
            Ok((TAG, format, _)) => return Err(DevChainError::NewerFormat(format)),
            _ => None,
        }
        .ok_or_else(|| DevChainError::Damaged(format!("block {number}")))
    }

    fn read(hash: Hash, fields: &mut Reader<'_>) -> Result<Self, RlpError> {
        let mut block = Self {
            id: BlockId {
                hash,
                is_micro: fields.bool()?,
            },
            number: fields.u64()?,
            height: fields.u64()?,
            time: fields.u64()?,
            clock_offset: fields.u64()?.cast_signed(),
            previous: BlockId {
                hash: fields.array()?,
                is_micro: fields.bool()?,
            },
            previous_key: fields.array()?,
            gas_used: fields.u64()?,
            gas_price: fields.int()?,
            txs: Vec::new(),
        };
        while !fields.is_empty() {
            block.txs.push(MinedTx {
                encoded: fields.bytes()?.to_vec(),
                info: fields.bytes()?.to_vec(),
            });
        }
        Ok(block)
    }
}
