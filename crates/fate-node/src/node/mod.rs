//! A chain with a pool of pending transactions, and the choice of when to mine them.

mod admission;
mod calls;
mod log;
mod mining;
mod pool;
mod sources;
mod timer;

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;

use http::StatusCode;
use twinvm_base::{CancelToken, Stop, Stopped};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_project::dev_chain::{DevChain, DevChainError, Genesis};
use twinvm_fate_vm::host::Hash;
use twinvm_store::Store;

pub(crate) use self::admission::{MINER_GAS_PRICE, NotAdmitted, Refusal};
use self::calls::Calls;
pub(crate) use self::calls::stopped_error;
use self::log::Narrator;
pub(crate) use self::log::{ending, function_name};
use self::pool::Pool;
pub(crate) use self::timer::Timer;
use crate::error::Result;
use crate::front::Front;
use crate::http::{ApiError, Reply};
use crate::{Clock, Config, NodeError, Observer, versions};

/// An æternity node for development, which answers the node's HTTP API without any socket.
///
/// It stays on the thread that opened it, as FATE's values do. With a folder, each change is on
/// the disk before its response is returned.
pub struct Node {
    pub(crate) chain: DevChain,
    pub(crate) pool: Pool,
    pub(crate) front: Front,
    pub(crate) observer: Box<dyn Observer>,
    pub(crate) clock: Arc<dyn Clock>,
    pub(crate) calls: Calls,
    /// When the present request must stop. Each transaction that is mined has its own time.
    pub(crate) stop: Stop,
    /// The transactions that were stopped and dropped during the present request.
    pub(crate) stopped: Vec<(Hash, Refusal)>,
    pub(crate) dry_run_gas: u64,
    pub(crate) key_block_timer: Timer,
    pub(crate) micro_block_timer: Timer,
    /// Why the chain cannot go on.
    pub(crate) failure: Option<DevChainError>,
    auto_mine: bool,
    /// Whether automatic mining has yet to try some of the pool.
    is_mining_unfinished: bool,
    narrator: Narrator,
    /// The hashes of the code whose source has been looked for, if the observer wants sources.
    announced: Option<HashSet<Hash>>,
}

impl Node {
    /// A stored pool is left for the first tick, so that a slow transaction cannot delay the start.
    pub(crate) fn new(config: &Config, observer: Box<dyn Observer>) -> Result<Self, NodeError> {
        let front = Front::new(config)?;
        let (chain, pool) = open_chain(config, &front).map_err(NodeError::chain)?;
        front.summary().genesis_hash = chain.block(0).map_err(NodeError::chain)?.id.hash;
        let node = Self {
            chain,
            pool,
            front,
            observer,
            clock: config.clock.clone(),
            calls: Calls::new(config),
            stop: Stop::never(),
            stopped: Vec::new(),
            dry_run_gas: config.dry_run_gas,
            key_block_timer: Timer::default(),
            micro_block_timer: Timer::default(),
            failure: None,
            auto_mine: config.auto_mine,
            is_mining_unfinished: true,
            narrator: Narrator::default(),
            announced: config.source_maps.then(HashSet::new),
        };
        node.commit().map_err(NodeError::chain)?;
        Ok(node)
    }

    /// Does one request's `work`, and makes what it changed last before anyone hears of it.
    pub(crate) fn work<T>(
        &mut self,
        token: &CancelToken,
        work: impl FnOnce(&mut Self) -> Reply<T>,
    ) -> Reply<T> {
        if let Some(failure) = &self.failure {
            return Err(ApiError::new(StatusCode::SERVICE_UNAVAILABLE, failure));
        }
        self.calls.token = token.clone();
        self.stop = self.calls.stop_from_now();
        self.chain.stop_replays(self.stop.clone());
        self.stopped.clear();
        let failure = match work(self) {
            Err(ApiError::Fatal(failure)) => *failure,
            reply => match self.commit() {
                Ok(()) => return reply,
                Err(failure) => failure,
            },
        };
        let failure = self.failure.insert(failure);
        Err(ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, failure))
    }

    fn commit(&self) -> Result<()> {
        self.chain.store().map_or(Ok(()), Store::commit)?;
        let mut summary = self.front.summary();
        summary.protocol = self.chain.protocol();
        summary.top_key_hash = self.chain.top().key_hash();
        summary.height = self.chain.top().height;
        summary.difficulty = self.chain.state().block().difficulty;
        summary.pending = self.pool.len();
        Ok(())
    }

    /// Takes `tx` into the pool, mines it if mining is automatic, and gives its hash.
    pub(crate) fn submit(&mut self, tx: SignedTransaction) -> Result<Hash, NotAdmitted> {
        let hash = tx.hash();
        if self.pool.get(&hash).is_some() {
            return Ok(hash);
        }
        let admitted = self.admit(&hash, &tx);
        if let Err(NotAdmitted::Refused(refusal)) = &admitted {
            self.log("refused", &tx, &refusal.explanation);
        }
        admitted?;
        self.announce_source(&tx);
        self.pool.insert(hash, tx);
        self.mine_if_automatic().map_err(NotAdmitted::Failed)?;
        if let Some(tx) = self.pool.get(&hash).filter(|_| self.auto_mine).cloned() {
            if !self.is_mining_unfinished {
                self.log("pending", &tx, "waits for a lower nonce");
            } else if self.calls.token.is_cancelled() {
                // Unlike the others in the pool, this one has not been acknowledged.
                self.drop_stopped(&hash, Stopped::Cancelled);
            }
        }
        match self.stopped.iter().find(|(stopped, _)| *stopped == hash) {
            Some((_, refusal)) => Err(NotAdmitted::Stopped(refusal.clone())),
            None => Ok(hash),
        }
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

    /// Returns to the block `number`, with an empty pool.
    pub(crate) fn roll_back(&mut self, number: u64) -> Result<()> {
        self.chain.roll_back(number)?;
        self.pool.clear();
        let line = format!("rolled back to height {}", self.chain.top().height);
        self.observer.log(&line);
        Ok(())
    }

    fn log(&mut self, heading: &str, tx: &SignedTransaction, ending: &str) {
        let line = self.narrator.line(heading, tx, ending, self.chain.state());
        let hash = Prefix::TransactionHash.encode(&tx.hash());
        self.observer.log(&format!("{line}  {hash}"));
    }

    /// A dry run's transaction has no hash that a client knows.
    pub(crate) fn log_dry_run(&mut self, tx: &SignedTransaction, ending: &str) {
        let line = self
            .narrator
            .line("dry run", tx, ending, self.chain.state());
        self.observer.log(&line);
    }
}

fn open_chain(config: &Config, front: &Front) -> Result<(DevChain, Pool)> {
    let clock = config.clock.clone();
    let clock = Rc::new(move || clock.now());
    let genesis = Genesis {
        funds: config.funds.clone(),
        protocol: (config.protocol).unwrap_or(versions::protocol_for(front.sdk())),
    };
    let mut chain = match &config.folder {
        Some(folder) => DevChain::open(Store::open(folder, "fate")?, &genesis, clock)?,
        None => DevChain::in_memory(&genesis, clock)?,
    };
    chain.check_protocol(config.protocol)?;
    chain.set_engine(config.engine);
    if config.debug_info {
        chain.allow_debug_instructions();
    }
    let pool = Pool::open(chain.store().cloned())?;
    Ok((chain, pool))
}
