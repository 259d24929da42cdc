//! A chain with a pool of pending transactions, and the choice of when to mine them.

mod admission;
mod log;
mod pool;

use std::time::{Duration, Instant};

use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_chain::{BLOCK_GAS_LIMIT, Reason};
use twinvm_fate_project::dev_chain::{DevChain, Draft, gas_limit, system_clock};
use twinvm_fate_vm::host::Hash;
use twinvm_store::Store;

pub(crate) use self::admission::{MINER_GAS_PRICE, NotAdmitted, Refusal};
use self::log::Narrator;
pub(crate) use self::log::function_name;
use self::pool::Pool;
use crate::config::Config;
use crate::error::Result;
use crate::observer::{self, Mode, Observer};

/// How many micro blocks may refuse a transaction before it is dropped, when mining is by hand.
const MAX_FAILURES: u32 = 5;

pub(crate) struct Node {
    pub chain: DevChain,
    pub pool: Pool,
    pub observer: Box<dyn Observer>,
    pub dry_run_gas: u64,
    pub key_block_timer: Timer,
    pub micro_block_timer: Timer,
    pub started: Instant,
    auto_mine: bool,
    narrator: Narrator,
}

/// When blocks of one kind are emitted unasked.
#[derive(Default)]
pub(crate) struct Timer {
    /// 0 turns it off.
    pub seconds: u32,
    due: Option<Instant>,
}

impl Timer {
    pub fn every(seconds: u32) -> Self {
        Self {
            seconds,
            due: (seconds > 0).then(|| Instant::now() + Duration::from_secs(seconds.into())),
        }
    }

    fn fires(&mut self) -> bool {
        let is_due = self.due.is_some_and(|due| due <= Instant::now());
        if is_due {
            *self = Self::every(self.seconds);
        }
        is_due
    }
}

impl Node {
    pub fn open(config: &Config, observer: Box<dyn Observer>) -> Result<Self> {
        let mut chain = match &config.folder {
            Some(folder) => {
                DevChain::open(Store::open(folder, "fate")?, &config.funds, system_clock())?
            }
            None => DevChain::in_memory(&config.funds, system_clock())?,
        };
        if config.debug_info {
            chain.allow_debug_instructions();
        }
        let mut node = Self {
            pool: Pool::open(chain.store().cloned())?,
            chain,
            observer,
            dry_run_gas: config.dry_run_gas,
            key_block_timer: Timer::default(),
            micro_block_timer: Timer::default(),
            started: Instant::now(),
            auto_mine: false,
            narrator: Narrator::default(),
        };
        node.set_auto_mine(config.auto_mine)?;
        node.commit()?;
        Ok(node)
    }

    /// Makes all changes so far last. No reply may go out before this.
    pub fn commit(&self) -> Result<()> {
        Ok(self.chain.store().map_or(Ok(()), Store::commit)?)
    }

    pub fn auto_mine(&self) -> bool {
        self.auto_mine
    }

    pub fn set_auto_mine(&mut self, on: bool) -> Result<()> {
        self.auto_mine = on;
        self.mine_if_automatic()
    }

    /// Takes `tx` into the pool, and gives its hash.
    pub fn post(&mut self, tx: SignedTransaction) -> Result<Hash, NotAdmitted> {
        let hash = tx.hash();
        if self.pool.get(&hash).is_some() {
            return Ok(hash);
        }
        let admitted = self.admit(&hash, &tx);
        if let Err(NotAdmitted::Refused(refusal)) = &admitted {
            self.log("refused", &tx, &refusal.explanation);
        }
        admitted?;
        self.pool.insert(hash, tx);
        self.mine_if_automatic().map_err(NotAdmitted::Failed)?;
        if let Some(tx) = self.pool.get(&hash).filter(|_| self.auto_mine).cloned() {
            self.log("pending", &tx, "waits for a lower nonce");
        }
        Ok(hash)
    }

    fn admit(&self, hash: &Hash, tx: &SignedTransaction) -> Result<(), NotAdmitted> {
        if self.chain.transaction(hash)?.is_some() {
            return Err(Refusal::new("already_accepted", "it has been mined").into());
        }
        admission::check(tx, self.chain.state())?;
        if self.pool.is_full() {
            return Err(Refusal::new("mempool_full", "the pool is full").into());
        }
        Ok(())
    }

    /// Emits a micro block with what fits of the pool, even if that is nothing.
    pub fn emit_micro_block(&mut self) -> Result<()> {
        let draft = self.fill_micro_block()?;
        self.chain.seal(draft)?;
        self.drop_failed(MAX_FAILURES);
        Ok(self.chain.keep_top()?)
    }

    /// Emits the blocks whose time has come.
    pub fn tick(&mut self) -> Result<()> {
        if self.micro_block_timer.fires() {
            self.emit_micro_block()?;
        }
        if self.key_block_timer.fires() {
            self.chain.emit_key_blocks(1)?;
        }
        self.commit()
    }

    /// Returns to the block `number`, with an empty pool.
    pub fn roll_back(&mut self, number: u64) -> Result<()> {
        self.chain.roll_back(number)?;
        self.pool.clear();
        let line = format!("rolled back to height {}", self.chain.top().height);
        self.observer.log(&line);
        Ok(())
    }

    /// Mines all that can be mined, with a key block after each micro block.
    ///
    /// The SDK gives a transaction three heights to live, which a burst of them would use up. So
    /// when one is mined at its last height, the key block waits for one that lives longer.
    fn mine_if_automatic(&mut self) -> Result<()> {
        while self.auto_mine && self.pool.len() > 0 {
            let top = self.chain.top();
            let (height, expiring) = (top.height, self.pool.count_with_ttl(top.height));
            if top.id.is_micro && expiring == 0 {
                self.chain.emit_key_blocks(1)?;
                continue;
            }
            let draft = self.fill_micro_block()?;
            if draft.block().txs.is_empty() {
                // No block will come that could take these, and their senders are waiting.
                self.drop_failed(1);
                return Ok(self.chain.discard(draft)?);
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

    fn fill_micro_block(&mut self) -> Result<Draft> {
        let mut draft = self.chain.draft()?;
        for (hash, tx) in self.pool.in_order() {
            let gas = gas_limit(&tx, draft.block().height);
            if gas > BLOCK_GAS_LIMIT {
                let why = format_args!("it needs {gas} gas, and a block has {BLOCK_GAS_LIMIT}");
                let refusal = Refusal::new("too_much_gas", why);
                self.pool.note_failure(&hash, refusal);
            } else if draft.block().gas_used + gas <= BLOCK_GAS_LIMIT {
                self.try_to_add(&mut draft, &hash, &tx)?;
            }
        }
        Ok(draft)
    }

    fn try_to_add(&mut self, draft: &mut Draft, hash: &Hash, tx: &SignedTransaction) -> Result<()> {
        let observer = &mut *self.observer;
        let apply = |chain: &mut _| observer::apply(observer, chain, tx, Mode::Mining);
        match self.chain.add(draft, tx, apply) {
            Ok(outcomes) => {
                self.pool.remove(hash);
                let heading = format!("height {}", draft.block().height);
                self.log(&heading, tx, &log::ending(tx, &outcomes));
            }
            Err(error) => {
                let rejection = error.into_rejection()?;
                if rejection.reason() != Reason::NonceTooHigh {
                    self.pool.note_failure(hash, rejection.into());
                }
            }
        }
        Ok(())
    }

    fn drop_failed(&mut self, limit: u32) {
        for (tx, refusal) in self.pool.drop_failed(limit) {
            self.log("dropped", &tx, &refusal.explanation);
        }
    }

    fn log(&mut self, heading: &str, tx: &SignedTransaction, ending: &str) {
        let line = self.narrator.line(heading, tx, ending, self.chain.state());
        self.observer.log(&line);
    }
}
