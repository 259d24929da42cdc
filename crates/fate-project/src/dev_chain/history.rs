//! Reading a chain's past, and returning to it.

use twinvm_base::Stop;
use twinvm_fate_chain::{Chain, ChainError, Options, State};
use twinvm_fate_vm::host::Hash;

use super::error::{DevChainError, Result};
use super::{Block, DevChain, MinedTx, enter, show_hash, trust_signature};

impl DevChain {
    /// The last block.
    pub fn top(&self) -> &Block {
        &self.top
    }

    /// The block `number`, which is at most the top's.
    pub fn block(&self, number: u64) -> Result<Block> {
        self.archive.block(number)
    }

    /// The key block at `height`, if the chain is that high.
    pub fn key_block(&self, height: u64) -> Result<Option<Block>> {
        let number = self.archive.number_at_height(height)?;
        number.map(|number| self.block(number)).transpose()
    }

    /// The key block or micro block that has `hash`.
    pub fn block_by_hash(&self, hash: &Hash) -> Result<Option<Block>> {
        Ok(self
            .block_with(hash)?
            .filter(|block| block.id.hash == *hash))
    }

    /// The transaction `hash` and its block.
    pub fn transaction(&self, hash: &Hash) -> Result<Option<(MinedTx, Block)>> {
        Ok(self.block_with(hash)?.and_then(|block| {
            let tx = block.txs.iter().find(|tx| tx.hash() == *hash)?;
            Some((tx.clone(), block))
        }))
    }

    fn block_with(&self, hash: &Hash) -> Result<Option<Block>> {
        let number = self.archive.number_of_hash(hash)?;
        number.map(|number| self.block(number)).transpose()
    }

    /// The micro blocks that follow `key_block`.
    pub fn generation(&self, key_block: &Block) -> Result<Vec<Block>> {
        let next_key = self.archive.number_at_height(key_block.height + 1)?;
        let numbers = key_block.number + 1..next_key.unwrap_or(self.top.number + 1);
        numbers.map(|number| self.block(number)).collect()
    }

    /// Makes [`state_after`](Self::state_after) and [`roll_back`](Self::roll_back) give up at
    /// `stop`, with [`ChainError::Stopped`]. The chain is then as it was, and can be used further.
    pub fn stop_replays(&mut self, stop: Stop) {
        self.replay_stop = stop;
    }

    /// The state after the block `number`, which is at most the top's.
    pub fn state_after(&mut self, number: u64) -> Result<State> {
        if number == self.top.number {
            return Ok(self.state().clone());
        }
        let (kept, state) = self.nearest_kept_state(number)?;
        let top = self.chain.restore(state);
        let replayed = (kept + 1..=number).try_for_each(|next| self.replay_or_keep_progress(next));
        let state = self.chain.restore(top);
        replayed.map(|()| state)
    }

    /// If the block is stopped, the state before it is kept, so that the next attempt gets further.
    fn replay_or_keep_progress(&mut self, number: u64) -> Result<()> {
        let (block, before) = (self.block(number)?, self.state().clone());
        let replayed = replay(&mut self.chain, &block, &self.replay_stop);
        if let Err(DevChainError::Chain(ChainError::Stopped(_))) = replayed {
            self.replay_progress = Some((number - 1, before));
        }
        replayed
    }

    fn nearest_kept_state(&self, number: u64) -> Result<(u64, State)> {
        for earlier in (0..=number).rev() {
            if let Some(progress) = self
                .replay_progress
                .as_ref()
                .filter(|(at, _)| *at == earlier)
            {
                return Ok(progress.clone());
            }
            if let Some(state) = self.archive.state(earlier)? {
                return Ok((earlier, state));
            }
        }
        Err(DevChainError::Damaged("its first state".to_owned()))
    }

    /// Removes every block after the block `number`, and returns to its state and its clock.
    pub fn roll_back(&mut self, number: u64) -> Result<()> {
        let state = self.state_after(number)?;
        self.chain.restore(state);
        self.replay_progress = None;
        while self.top.number > number {
            self.archive.pop(&self.top)?;
            self.top = self.block(self.top.number - 1)?;
        }
        // A suite of tests returns to one block many times. This comes last, because it may need
        // records that a later block had added and has now given up.
        self.archive.keep_state(&self.top, self.chain.state())
    }
}

fn replay(chain: &mut Chain, block: &Block, stop: &Stop) -> Result<()> {
    enter(chain, block)?;
    for mined in &block.txs {
        let tx = mined.decode()?;
        trust_signature(chain, &tx);
        chain.apply_with(&tx, Options::new().stop(stop.clone()))?;
    }
    show_hash(chain, block)
}
