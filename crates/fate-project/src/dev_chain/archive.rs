//! Where blocks, their indexes and their states are kept: in memory or in a store.

use std::collections::BTreeMap;
use std::rc::Rc;

use twinvm_fate_chain::{Backend, State};
use twinvm_fate_vm::host::Hash;
use twinvm_store::{Space, Store};

use super::block::Block;
use super::error::{DevChainError, Result};
use super::trees::Trees;

/// The number of the top block, under the empty key.
const TOP: Space = Space::new("node.top");
/// Each block's record, by number.
const BLOCKS: Space = Space::new("node.blocks");
/// The number of the key block at each height.
const HEIGHTS: Space = Space::new("node.heights");
/// The number of the block that has, or holds the transaction that has, each hash.
const HASHES: Space = Space::new("node.hashes");
/// The ids of the states that were saved, by block number.
const STATES: Space = Space::new("node.states");
/// Has the empty key once the chain runs debug builds.
const DEBUG_BUILDS: Space = Space::new("node.debug-builds");

/// In memory, a state that is this many blocks old stays only at every [`OLD_STATE_INTERVAL`].
const RECENT_BLOCKS: u64 = 4096;
const OLD_STATE_INTERVAL: u64 = 512;

pub(super) enum Archive {
    /// Trees of maps, unlike hash maps, grow without doubling.
    Memory {
        blocks: BTreeMap<u64, Box<[u8]>>,
        heights: BTreeMap<u64, u64>,
        hashes: BTreeMap<Hash, u64>,
        states: BTreeMap<u64, State>,
    },
    Disk(Store, Rc<Trees>),
}

impl Archive {
    pub fn in_memory() -> Self {
        Self::Memory {
            blocks: BTreeMap::new(),
            heights: BTreeMap::new(),
            hashes: BTreeMap::new(),
            states: BTreeMap::new(),
        }
    }

    pub fn in_store(store: Store) -> Self {
        Self::Disk(store.clone(), Rc::new(Trees::in_store(store)))
    }

    pub fn note_debug_builds(&self) {
        if let Self::Disk(store, _) = self {
            store.put(DEBUG_BUILDS, &[], [1]);
        }
    }

    pub fn has_debug_builds(&self) -> Result<bool> {
        let noted = self.store().map(|store| store.get(DEBUG_BUILDS, &[]));
        Ok(noted.transpose()?.flatten().is_some())
    }

    /// The top block, unless the chain is new.
    pub fn top(&self) -> Result<Option<Block>> {
        let number = match self {
            Self::Memory { blocks, .. } => blocks.keys().next_back().copied(),
            Self::Disk(store, _) => read_number(store, TOP, &[])?,
        };
        number.map(|number| self.block(number)).transpose()
    }

    /// A block that is known to exist.
    pub fn block(&self, number: u64) -> Result<Block> {
        let decode = |record: &[u8]| Block::decode(number, record);
        match self {
            Self::Memory { blocks, .. } => blocks.get(&number).map(|record| decode(record)),
            Self::Disk(store, _) => (store.get(BLOCKS, &number.to_be_bytes())?)
                .as_deref()
                .map(decode),
        }
        .unwrap_or_else(|| Err(DevChainError::Damaged(format!("block {number}"))))
    }

    pub fn number_at_height(&self, height: u64) -> Result<Option<u64>> {
        match self {
            Self::Memory { heights, .. } => Ok(heights.get(&height).copied()),
            Self::Disk(store, _) => read_number(store, HEIGHTS, &height.to_be_bytes()),
        }
    }

    pub fn number_of_hash(&self, hash: &Hash) -> Result<Option<u64>> {
        match self {
            Self::Memory { hashes, .. } => Ok(hashes.get(hash).copied()),
            Self::Disk(store, _) => read_number(store, HASHES, hash),
        }
    }

    /// Seals `block` and makes it the top.
    pub fn push(&mut self, block: &mut Block) {
        let record = block.seal();
        let number = block.number;
        match self {
            Self::Memory {
                blocks,
                heights,
                hashes,
                ..
            } => {
                blocks.insert(number, record.into());
                heights.entry(block.height).or_insert(number);
                hashes.extend(hashes_in(block).map(|hash| (hash, number)));
            }
            Self::Disk(store, _) => {
                let number = number.to_be_bytes();
                store.put(TOP, &[], number);
                store.put(BLOCKS, &number, record);
                if !block.id.is_micro {
                    store.put(HEIGHTS, &block.height.to_be_bytes(), number);
                }
                hashes_in(block).for_each(|hash| store.put(HASHES, &hash, number));
            }
        }
    }

    /// Removes `top`, which is not the genesis block.
    pub fn pop(&mut self, top: &Block) -> Result<()> {
        let key_height = (!top.id.is_micro).then_some(top.height);
        match self {
            Self::Memory {
                blocks,
                heights,
                hashes,
                states,
            } => {
                blocks.remove(&top.number);
                states.remove(&top.number);
                if let Some(height) = key_height {
                    heights.remove(&height);
                }
                for hash in hashes_in(top) {
                    hashes.remove(&hash);
                }
            }
            Self::Disk(store, trees) => {
                trees.release(&top.id.hash)?;
                store.put(TOP, &[], (top.number - 1).to_be_bytes());
                store.remove(BLOCKS, &top.number.to_be_bytes());
                store.remove(STATES, &top.number.to_be_bytes());
                if let Some(height) = key_height {
                    store.remove(HEIGHTS, &height.to_be_bytes());
                }
                hashes_in(top).for_each(|hash| store.remove(HASHES, &hash));
            }
        }
        Ok(())
    }

    /// Keeps the state after `top`, which must be the top block.
    pub fn keep_state(&mut self, top: &Block, state: &State) -> Result<()> {
        let number = top.number;
        match self {
            Self::Memory { states, .. } => {
                states.insert(number, state.clone());
                let aged = number.saturating_sub(RECENT_BLOCKS);
                if !aged.is_multiple_of(OLD_STATE_INTERVAL) {
                    states.remove(&aged);
                }
            }
            Self::Disk(store, trees) => {
                store.put(STATES, &number.to_be_bytes(), state.save()?);
                trees.assign_to(&top.id.hash)?;
            }
        }
        Ok(())
    }

    /// The state after the block `number`, if it was kept.
    pub fn state(&self, number: u64) -> Result<Option<State>> {
        match self {
            Self::Memory { states, .. } => Ok(states.get(&number).cloned()),
            Self::Disk(store, trees) => {
                let id = read_array(store, STATES, &number.to_be_bytes())?;
                Ok(id.map(|id| State::load(trees.clone(), &id)).transpose()?)
            }
        }
    }

    /// Whether the indexes lead to `block`.
    pub fn is_indexed(&self, block: &Block) -> Result<bool> {
        let number = Some(block.number);
        Ok(self.number_of_hash(&block.id.hash)? == number
            && (block.id.is_micro || self.number_at_height(block.height)? == number))
    }

    pub fn verify_trees(&self) -> Result<()> {
        match self {
            Self::Memory { .. } => Ok(()),
            Self::Disk(_, trees) => trees.verify(),
        }
    }

    /// Where states are saved, unless the chain is in memory.
    pub fn backend(&self) -> Option<Rc<dyn Backend>> {
        match self {
            Self::Memory { .. } => None,
            Self::Disk(_, trees) => Some(trees.clone()),
        }
    }

    pub fn store(&self) -> Option<&Store> {
        match self {
            Self::Memory { .. } => None,
            Self::Disk(store, _) => Some(store),
        }
    }
}

/// The hashes by which `block` can be found.
fn hashes_in(block: &Block) -> impl Iterator<Item = Hash> {
    block.txs.iter().map(|tx| tx.hash()).chain([block.id.hash])
}

fn read_number(store: &Store, space: Space, key: &[u8]) -> Result<Option<u64>> {
    Ok(read_array(store, space, key)?.map(u64::from_be_bytes))
}

fn read_array<const N: usize>(store: &Store, space: Space, key: &[u8]) -> Result<Option<[u8; N]>> {
    let array = store.get(space, key)?.map(Vec::try_into).transpose();
    array.map_err(|_| DevChainError::Damaged("an index of its blocks".to_owned()))
}
