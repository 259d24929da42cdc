//! The state of a chain at one moment, and what can be read from it.

mod saved;
mod trees;

use std::fmt;
use std::rc::Rc;

use twinvm_fate_bytecode::Protocol;
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::{Hash, Oracle, Pubkey, SharedBytes};

pub(crate) use self::trees::{Key, Tree, Trees};
use crate::error::{Reason, Result};
use crate::records::{
    AUCTION, Account, Auction, Contract, ContractCode, NameEntry, Query, Record, STORE,
};

/// The block that transactions go into.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// The height of its generation.
    pub height: u64,
    /// Its time, in milliseconds since 1970.
    pub time: u64,
    /// The rules in force.
    pub protocol: Protocol,
    /// The difficulty of its key block.
    pub difficulty: u64,
    /// The account that mined its key block.
    pub beneficiary: Pubkey,
}

impl Block {
    /// The usual time between key blocks, in milliseconds.
    pub const INTERVAL: u64 = 180_000;

    /// The first block of a test chain: at height 1, in November 2023.
    pub fn first(protocol: Protocol) -> Self {
        let mut beneficiary = Pubkey::default();
        beneficiary[31] = 0xbe;
        Self {
            height: 1,
            time: 1_700_000_000_000 + Self::INTERVAL,
            protocol,
            difficulty: 1000,
            beneficiary,
        }
    }

    /// The block `blocks` generations later, each [`INTERVAL`](Self::INTERVAL) long.
    pub fn after(&self, blocks: u64) -> Self {
        Self {
            height: self.height.saturating_add(blocks),
            time: (self.time).saturating_add(blocks.saturating_mul(Self::INTERVAL)),
            ..*self
        }
    }
}

/// Every account, contract, oracle and name at one moment, with the block.
///
/// A clone is a snapshot: it takes constant time and shares all that does not change later.
#[derive(Clone)]
pub struct State {
    pub(crate) network_id: Rc<str>,
    pub(crate) block: Block,
    pub(crate) trees: Trees,
}

impl State {
    /// An empty state, held in memory.
    pub fn new(network_id: &str, block: Block) -> Self {
        Self {
            network_id: network_id.into(),
            block,
            trees: Trees::default(),
        }
    }

    /// The id that prefixes everything that is signed.
    pub fn network_id(&self) -> &str {
        &self.network_id
    }

    /// The block that transactions go into.
    pub fn block(&self) -> &Block {
        &self.block
    }

    /// The state root. Only what changed since the last one is hashed.
    pub fn root(&self) -> Hash {
        self.trees.root()
    }

    /// The hash that contracts see for the key block at `height`: the one given to
    /// [`Chain::set_block_hash`](crate::Chain::set_block_hash), or else that of the height's eight
    /// big-endian bytes.
    pub fn block_hash(&self, height: u64) -> Result<Hash> {
        let height = height.to_be_bytes();
        let given = self.trees.get(Tree::BlockHashes, &[&height])?;
        let given = given.and_then(|hash| Hash::try_from(&hash[..]).ok());
        Ok(given.unwrap_or_else(|| blake2b_256(&height)))
    }

    /// The account `id`.
    pub fn account(&self, id: &Pubkey) -> Result<Option<Account>> {
        self.get(&[id])
    }

    /// Every account, in the order of their keys.
    pub fn accounts(&self) -> Result<Vec<(Pubkey, Account)>> {
        self.all(&[])
    }

    /// The contract `id`.
    pub fn contract(&self, id: &Pubkey) -> Result<Option<Contract>> {
        self.get(&[id])
    }

    /// The compiled form of the contract `id`, or of its original if it is a clone.
    pub fn code(&self, id: &Pubkey) -> Result<Option<SharedBytes>> {
        match self.contract(id)?.map(|contract| contract.code) {
            Some(ContractCode::Own(code)) => Ok(Some(code)),
            Some(ContractCode::CloneOf(original)) => self.code(&original),
            None => Ok(None),
        }
    }

    /// The raw keys and values in the store of the contract `id`, in order.
    pub fn store(&self, id: &Pubkey) -> Result<Vec<(Vec<u8>, SharedBytes)>> {
        Ok(self.trees.all_entries(Tree::Contracts, &[id, STORE])?)
    }

    /// The oracle `id`.
    pub fn oracle(&self, id: &Pubkey) -> Result<Option<Oracle>> {
        self.get(&[id])
    }

    /// The query `id` that was put to `oracle`.
    pub fn query(&self, oracle: &Pubkey, id: &Hash) -> Result<Option<Query>> {
        self.get(&[oracle, id])
    }

    /// The queries that were put to `oracle`, in the order of their ids.
    pub fn queries(&self, oracle: &Pubkey) -> Result<Vec<(Hash, Query)>> {
        self.all(&[oracle])
    }

    /// The name with this [`name_hash`](crate::name_hash).
    pub fn name(&self, hash: &Hash) -> Result<Option<NameEntry>> {
        self.get(&[hash])
    }

    /// The auction of the name with this [`name_hash`](crate::name_hash).
    pub fn auction(&self, hash: &Hash) -> Result<Option<Auction>> {
        self.get(&[hash, AUCTION])
    }

    pub(crate) fn get<R: Record>(&self, key: Key<'_>) -> Result<Option<R>> {
        let Some(bytes) = self.trees.get(R::TREE, key)? else {
            return Ok(None);
        };
        // Names and commitments share their keys. The node throws when it finds the wrong kind, but
        // it keeps the kinds apart until the transaction that made the record has ended.
        let record = R::decode(bytes);
        if record.is_none() && !self.trees.is_new(R::TREE, key) {
            let detail = "a name and a commitment have the same hash";
            return Err(Reason::Crash.because(detail).into());
        }
        Ok(record)
    }

    /// The records whose keys are `prefix` and 32 more bytes.
    fn all<R: Record>(&self, prefix: Key<'_>) -> Result<Vec<(Hash, R)>> {
        let entries = self.trees.all_entries(R::TREE, prefix)?.into_iter();
        let decoded =
            entries.filter_map(|(id, bytes)| Some((id.try_into().ok()?, R::decode(&bytes)?)));
        Ok(decoded.collect())
    }

    pub(crate) fn put<R: Record>(&mut self, key: Key<'_>, record: &R) -> Result<()> {
        self.trees.put(R::TREE, key, |out| record.encode(out))?;
        Ok(())
    }

    pub(crate) fn remove<R: Record>(&mut self, key: Key<'_>) -> Result<()> {
        self.trees.set(R::TREE, key, None)?;
        Ok(())
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("State")
            .field("network_id", &self.network_id)
            .field("block", &self.block)
            .finish_non_exhaustive()
    }
}
