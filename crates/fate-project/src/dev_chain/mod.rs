//! Key blocks and micro blocks around a [`Chain`], made on demand.

mod archive;
mod block;
mod cost;
pub(crate) mod error;
mod history;
mod trees;
mod verify;

use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use twinvm_base::Stop;
use twinvm_fate_bytecode::{Prefix, Protocol};
use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_chain::{self as chain, Chain, Outcome, State};
use twinvm_store::Store;

use self::archive::Archive;
pub use self::block::{Block, BlockId, MinedTx};
pub use self::cost::{gas_limit, gas_price, layers};
pub use self::error::DevChainError;
use self::error::Result;
use crate::accounts::{Funds, TestAccount};
use crate::json;

/// The id that prefixes all that is signed for a development chain.
pub const NETWORK_ID: &str = "ae_dev";

/// The most key blocks that can be emitted at once.
pub const MAX_KEY_BLOCKS: u64 = 1_000_000;

/// The latest time that the clock can be set to, in milliseconds since 1970.
pub const MAX_TIME: u64 = twinvm_project::LATEST_TIME_MS;

/// The state is kept after every this many blocks. The others' are found by replaying.
const CHECKPOINT_INTERVAL: u64 = 32;

/// Gives the present time, in milliseconds since 1970.
pub type WallClock = Rc<dyn Fn() -> u64>;

/// The clock of this computer.
pub fn system_clock() -> WallClock {
    Rc::new(|| {
        let since_1970 = SystemTime::now().duration_since(UNIX_EPOCH);
        since_1970.map_or(0, |elapsed| elapsed.as_millis() as u64)
    })
}

/// How a new chain starts.
#[derive(Clone, Debug, Default)]
pub struct Genesis {
    /// The accounts to fund besides the test accounts.
    pub funds: Funds,
    /// The rules that the chain keeps for good.
    pub protocol: Protocol,
}

/// A chain of blocks that are made on demand.
///
/// On a store, each change is staged, and lasts once the caller commits the store. After an error
/// other than a rejected transaction or argument, open the chain anew.
pub struct DevChain {
    /// Its state is that after `top`.
    chain: Chain,
    top: Block,
    archive: Archive,
    wall_clock: WallClock,
    /// When replaying blocks to reach an old state must give up.
    replay_stop: Stop,
    /// The last block that a stopped replay finished, by number, and the state after it.
    replay_progress: Option<(u64, State)>,
}

/// A micro block that is being filled.
pub struct Draft(Block);

impl DevChain {
    /// A new chain in memory, at height 1, on which the test accounts have coins.
    pub fn in_memory(genesis: &Genesis, wall_clock: WallClock) -> Result<Self> {
        Self::start(Archive::in_memory(), genesis, wall_clock)
    }

    /// The chain in `store`, which must have started with the funds of `genesis`, or else a new
    /// one as [`in_memory`](Self::in_memory) makes. A stored chain keeps its own protocol.
    pub fn open(store: Store, genesis: &Genesis, wall_clock: WallClock) -> Result<Self> {
        let archive = Archive::in_store(store);
        let Some(top) = archive.top()? else {
            return Self::start(archive, genesis, wall_clock);
        };
        let state = archive.state(top.number)?;
        let state = state.ok_or_else(|| DevChainError::Damaged("its top state".to_owned()))?;
        let mut opened = Self {
            chain: Chain::from_state(state),
            top,
            archive,
            wall_clock,
            replay_stop: Stop::never(),
            replay_progress: None,
        };
        opened
            .chain
            .allow_debug_instructions(opened.archive.has_debug_builds()?);
        opened.check_genesis(&genesis.funds)?;
        Ok(opened)
    }

    /// Whether `store` holds a chain.
    pub fn is_in(store: &Store) -> Result<bool> {
        Ok(Archive::in_store(store.clone()).top()?.is_some())
    }

    fn start(archive: Archive, genesis: &Genesis, wall_clock: WallClock) -> Result<Self> {
        let Genesis { funds, protocol } = genesis;
        let genesis = Block {
            time: wall_clock(),
            ..Block::default()
        };
        let mut context = chain::Block::first(*protocol);
        (context.height, context.time) = (genesis.height, genesis.time);
        let mut chain = Chain::from_state(match archive.backend() {
            Some(backend) => State::with_backend(NETWORK_ID, context, backend),
            None => State::new(NETWORK_ID, context),
        });
        let test_funds = TestAccount::all().map(|test| (test.address, TestAccount::BALANCE.into()));
        let mut balances = Funds::from(test_funds);
        balances.extend(funds.clone());
        for (account, balance) in balances {
            chain.fund(&account, balance)?;
        }
        let mut started = Self {
            chain,
            top: Block::default(),
            archive,
            wall_clock,
            replay_stop: Stop::never(),
            replay_progress: None,
        };
        started.append(genesis)?;
        started.emit_key_blocks(1)?;
        Ok(started)
    }

    fn check_genesis(&mut self, funds: &Funds) -> Result<()> {
        if funds.is_empty() {
            return Ok(());
        }
        let genesis = self.state_after(0)?;
        for (address, balance) in funds {
            if genesis.account(address)?.unwrap_or_default().balance != *balance {
                return Err(DevChainError::OtherGenesis(Prefix::Account.encode(address)));
            }
        }
        Ok(())
    }

    /// The rules of the chain.
    pub fn protocol(&self) -> Protocol {
        self.state().block().protocol
    }

    /// Fails if a protocol was `asked` for and the chain has another.
    pub fn check_protocol(&self, asked: Option<Protocol>) -> Result<()> {
        let kept = self.protocol();
        match asked {
            Some(asked) if asked != kept => Err(DevChainError::OtherProtocol { kept, asked }),
            _ => Ok(()),
        }
    }

    /// Lets debug builds run from now on, also after the chain is opened again.
    pub fn allow_debug_instructions(&mut self) {
        self.chain.allow_debug_instructions(true);
        self.archive.note_debug_builds();
    }

    /// Chooses how code runs.
    pub fn set_engine(&mut self, engine: twinvm_fate_vm::Engine) {
        self.chain.set_engine(engine);
    }

    /// The state after the top block, with that block's height and time.
    pub fn state(&self) -> &State {
        self.chain.state()
    }

    /// The chain at the top block.
    pub(crate) fn chain(&self) -> &Chain {
        &self.chain
    }

    /// The chain's clock, in milliseconds since 1970: the time of a block that is made now.
    pub fn now(&self) -> u64 {
        let now = (self.wall_clock)().saturating_add_signed(self.top.clock_offset);
        now.max(self.top.time)
    }

    /// Lets `try_out` use the top state as [`Chain::dry_run`] does, and then undoes it all.
    pub fn dry_run<T>(&mut self, try_out: impl FnOnce(&mut Chain) -> T) -> T {
        self.chain.dry_run(try_out)
    }

    /// Mines a micro block that holds `tx`, and then a key block. Gives what [`Chain::apply`] does.
    pub fn mine(&mut self, tx: &SignedTransaction) -> Result<Vec<Outcome>> {
        Ok(self.mine_with(tx, |chain| chain.apply(tx))??)
    }

    /// The same, where `apply` applies `tx` in the micro block in its own way, such as traced.
    /// The inner error is that of `apply`.
    pub fn mine_with<E>(
        &mut self,
        tx: &SignedTransaction,
        apply: impl FnOnce(&mut Chain) -> Result<Vec<Outcome>, E>,
    ) -> Result<Result<Vec<Outcome>, E>> {
        tx.verify(NETWORK_ID)?;
        let mut draft = self.draft()?;
        trust_signature(&mut self.chain, tx);
        let outcomes = match apply(&mut self.chain) {
            Ok(outcomes) => self.add(&mut draft, tx, |_| Ok(outcomes))?,
            Err(error) => {
                self.discard(draft)?;
                return Ok(Err(error));
            }
        };
        self.append(draft.0)?;
        self.emit_key_blocks(1)?;
        Ok(Ok(outcomes))
    }

    /// Raises the height by `count`, at most [`MAX_KEY_BLOCKS`].
    pub fn emit_key_blocks(&mut self, count: u64) -> Result<()> {
        if count > MAX_KEY_BLOCKS {
            return Err(DevChainError::TooManyBlocks);
        }
        for _ in 0..count {
            self.append_key_block(self.next_block(false))?;
        }
        self.keep_top()
    }

    /// Sets the clock, which runs on from there, and emits a key block at exactly that time.
    pub fn set_time(&mut self, time: u64) -> Result<()> {
        if time > MAX_TIME {
            return Err(DevChainError::TooLate);
        }
        self.append_key_block(Block {
            time,
            clock_offset: time.cast_signed() - (self.wall_clock)().cast_signed(),
            ..self.next_block(false)
        })?;
        self.keep_top()
    }

    /// Starts a micro block, which must be sealed or discarded before anything else is done.
    pub fn draft(&mut self) -> Result<Draft> {
        // The genesis block has no micro blocks.
        if self.top.height == 0 {
            self.emit_key_blocks(1)?;
        }
        let block = self.next_block(true);
        enter(&mut self.chain, &block)?;
        Ok(Draft(block))
    }

    /// Adds `tx`, whose signature has been checked, to `draft` if `apply` succeeds.
    pub fn add(
        &mut self,
        Draft(block): &mut Draft,
        tx: &SignedTransaction,
        apply: impl FnOnce(&mut Chain) -> Result<Vec<Outcome>, chain::ChainError>,
    ) -> Result<Vec<Outcome>> {
        trust_signature(&mut self.chain, tx);
        let outcomes = apply(&mut self.chain)?;
        let gas_used = cost::gas_used(tx, self.state().block(), &outcomes);
        block.gas_used = block.gas_used.saturating_add(gas_used);
        let price = gas_price(tx, self.state().block());
        if block.txs.is_empty() || price < block.gas_price {
            block.gas_price = price;
        }
        let info = json::info(tx.tx(), &outcomes);
        block.txs.push(MinedTx {
            encoded: tx.encode(),
            info: info.map(|info| info.to_string().into()).unwrap_or_default(),
        });
        Ok(outcomes)
    }

    /// Makes `draft` the top. A key block must follow, or [`keep_top`](Self::keep_top).
    pub fn seal(&mut self, draft: Draft) -> Result<()> {
        self.append(draft.0)
    }

    /// Drops a draft that holds no transaction.
    pub fn discard(&mut self, _: Draft) -> Result<()> {
        enter(&mut self.chain, &self.top)
    }

    /// On a store, saves the top state, so that the chain opens without replaying.
    pub fn keep_top(&mut self) -> Result<()> {
        match self.archive.store() {
            Some(_) => self.archive.keep_state(&self.top, self.chain.state()),
            None => Ok(()),
        }
    }

    /// The store that keeps the chain, unless it is in memory.
    pub fn store(&self) -> Option<&Store> {
        self.archive.store()
    }

    fn next_block(&self, is_micro: bool) -> Block {
        Block {
            id: BlockId {
                is_micro,
                ..BlockId::default()
            },
            number: self.top.number + 1,
            height: self.top.height + u64::from(!is_micro),
            time: self.now(),
            clock_offset: self.top.clock_offset,
            previous: self.top.id,
            previous_key: self.top.key_hash(),
            ..Block::default()
        }
    }

    fn append_key_block(&mut self, block: Block) -> Result<()> {
        enter(&mut self.chain, &block)?;
        self.append(block)
    }

    /// Makes `block`, which the state has entered and whose transactions it holds, the top.
    fn append(&mut self, mut block: Block) -> Result<()> {
        self.archive.push(&mut block);
        show_hash(&mut self.chain, &block)?;
        if block.number.is_multiple_of(CHECKPOINT_INTERVAL) {
            self.archive.keep_state(&block, self.chain.state())?;
        }
        self.top = block;
        Ok(())
    }
}

impl Draft {
    /// The block as it stands.
    pub fn block(&self) -> &Block {
        &self.0
    }
}

/// Gives the state the height and the time of `block`.
fn enter(chain: &mut Chain, block: &Block) -> Result<()> {
    let mut context = chain.state().block().clone();
    (context.height, context.time) = (block.height, block.time);
    Ok(chain.set_block(context)?)
}

/// Lets contracts see the hash of `block`, if it is a key block.
fn show_hash(chain: &mut Chain, block: &Block) -> Result<()> {
    if !block.id.is_micro {
        chain.set_block_hash(block.height, block.id.hash)?;
    }
    Ok(())
}

/// Spares `tx` a second check of its signature. Those inside it can decide its outcome, so they
/// are always checked.
fn trust_signature(chain: &mut Chain, tx: &SignedTransaction) {
    chain.set_signature_checks(tx.tx().inner().is_some());
}
