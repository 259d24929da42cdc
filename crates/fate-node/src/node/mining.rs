//! Making blocks from the pool.

use twinvm_base::Stopped;
use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_chain::{BLOCK_GAS_LIMIT, ChainError, Reason};
use twinvm_fate_project::dev_chain::{DevChainError, Draft, MAX_KEY_BLOCKS, gas_limit};
use twinvm_fate_vm::host::Hash;

use super::{Node, Refusal, log};
use crate::error::Result;
use crate::observer::{self, Mode};

/// How many micro blocks may refuse a transaction before it is dropped, when mining is by hand.
const MAX_FAILURES: u32 = 5;

/// How many key blocks are emitted between two looks at whether the node is stopping.
const KEY_BLOCK_BATCH: u64 = 1000;

impl Node {
    pub(crate) fn auto_mine(&self) -> bool {
        self.auto_mine
    }

    pub(crate) fn set_auto_mine(&mut self, on: bool) -> Result<()> {
        self.auto_mine = on;
        self.mine_if_automatic()
    }

    /// Goes on with automatic mining if it was interrupted, and emits the blocks whose time has come.
    pub(crate) fn mine_what_is_due(&mut self) -> Result<()> {
        if self.is_mining_unfinished {
            self.mine_if_automatic()?;
        }
        let now = self.clock.now();
        if self.micro_block_timer.fires(now) {
            self.emit_micro_block()?;
        }
        if self.key_block_timer.fires(now) {
            self.chain.emit_key_blocks(1)?;
        }
        Ok(())
    }

    /// Raises the height by `count`, or by less if the node starts to shut down meanwhile.
    pub(crate) fn emit_key_blocks(&mut self, count: u64) -> Result<()> {
        if count > MAX_KEY_BLOCKS {
            return Err(DevChainError::TooManyBlocks);
        }
        for done in (0..count).step_by(KEY_BLOCK_BATCH as usize) {
            if self.calls.stopping.is_cancelled() {
                return Err(ChainError::Stopped(Stopped::Cancelled).into());
            }
            self.chain
                .emit_key_blocks(KEY_BLOCK_BATCH.min(count - done))?;
        }
        Ok(())
    }

    /// Emits a micro block with what fits of the pool, even if that is nothing. If the request is
    /// cancelled, the block holds what was applied until then.
    pub(crate) fn emit_micro_block(&mut self) -> Result<()> {
        let mut draft = self.chain.draft()?;
        let stopped = self.fill(&mut draft, |stopped| stopped == Stopped::Cancelled)?;
        self.chain.seal(draft)?;
        self.drop_failed(MAX_FAILURES);
        self.chain.keep_top()?;
        stopped.map_or(Ok(()), |stopped| Err(ChainError::Stopped(stopped).into()))
    }

    /// Mines all that can be mined, with a key block after each micro block. Once a call has been
    /// stopped, the rest is left for the next tick, so that other clients are served in between.
    ///
    /// The SDK gives a transaction three heights to live, which a burst of them would use up. So
    /// when one is mined at its last height, the key block waits for one that lives longer.
    pub(super) fn mine_if_automatic(&mut self) -> Result<()> {
        self.is_mining_unfinished = false;
        while self.auto_mine && self.pool.len() > 0 && !self.is_mining_unfinished {
            let top = self.chain.top();
            let (height, expiring) = (top.height, self.pool.count_with_ttl(top.height));
            if top.id.is_micro && expiring == 0 {
                self.chain.emit_key_blocks(1)?;
                continue;
            }
            let mut draft = self.chain.draft()?;
            self.is_mining_unfinished = self.fill(&mut draft, |_| true)?.is_some();
            if draft.block().txs.is_empty() {
                if !self.is_mining_unfinished {
                    // No block will come that could take these, and their senders are waiting.
                    self.drop_failed(1);
                }
                return self.chain.discard(draft);
            }
            self.chain.seal(draft)?;
            if self.pool.count_with_ttl(height) < expiring {
                self.chain.keep_top()?;
            } else {
                self.chain.emit_key_blocks(1)?;
            }
        }
        Ok(())
    }

    /// Adds what fits of the pool to `draft`. It ends early, and says why, when a call is stopped
    /// for a reason that `gives_up` accepts.
    fn fill(
        &mut self,
        draft: &mut Draft,
        gives_up: fn(Stopped) -> bool,
    ) -> Result<Option<Stopped>> {
        for (hash, tx) in self.pool.in_order() {
            let gas = gas_limit(&tx, draft.block().height);
            if gas > BLOCK_GAS_LIMIT {
                let why = format_args!("it needs {gas} gas, and a block has {BLOCK_GAS_LIMIT}");
                let refusal = Refusal::new("too_much_gas", why);
                self.pool.note_failure(&hash, refusal);
            } else if draft.block().gas_used + gas <= BLOCK_GAS_LIMIT
                && let Some(stopped) = self.try_to_add(draft, &hash, &tx)?
                && gives_up(stopped)
            {
                return Ok(Some(stopped));
            }
        }
        Ok(None)
    }

    /// Says why the transaction was stopped, if it was. One that ran out of time is dropped. One
    /// that was cancelled stays, since it may be another client's.
    fn try_to_add(
        &mut self,
        draft: &mut Draft,
        hash: &Hash,
        tx: &SignedTransaction,
    ) -> Result<Option<Stopped>> {
        if self.calls.token.is_cancelled() {
            return Ok(Some(Stopped::Cancelled));
        }
        let (observer, stop) = (&mut *self.observer, self.calls.stop_from_now());
        let apply = |chain: &mut _| observer::apply(observer, chain, tx, Mode::Mining, &stop);
        match self.chain.add(draft, tx, apply) {
            Ok(outcomes) => {
                self.pool.remove(hash);
                let heading = format!("height {}", draft.block().height);
                self.log(&heading, tx, &log::ending(tx, &outcomes));
            }
            Err(DevChainError::Chain(ChainError::Stopped(stopped))) => {
                if stopped == Stopped::DeadlinePassed {
                    self.drop_stopped(hash, stopped);
                }
                return Ok(Some(stopped));
            }
            Err(error) => {
                let rejection = error.into_rejection()?;
                if rejection.reason() != Reason::NonceTooHigh {
                    self.pool.note_failure(hash, rejection.into());
                }
            }
        }
        Ok(None)
    }

    pub(super) fn drop_stopped(&mut self, hash: &Hash, stopped: Stopped) {
        let refusal = self.calls.refusal(stopped);
        self.drop_pending(hash, &refusal);
        self.stopped.push((*hash, refusal));
    }

    fn drop_failed(&mut self, limit: u32) {
        for (hash, refusal) in self.pool.failed(limit) {
            self.drop_pending(&hash, &refusal);
        }
    }

    fn drop_pending(&mut self, hash: &Hash, refusal: &Refusal) {
        if let Some(tx) = self.pool.drop(hash, refusal.code) {
            self.log("dropped", &tx, &refusal.explanation);
        }
    }
}
