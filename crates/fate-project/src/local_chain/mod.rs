//! A chain whose accounts and contracts have names, in memory or in a folder.

mod catalogue;
mod looking;
mod sending;

use std::fmt;
use std::path::Path;

use twinvm_fate_bytecode::Protocol;
use twinvm_fate_chain::{Chain, State};
use twinvm_fate_vm::Engine;
use twinvm_project::{Clock, Directory, ProjectError, Result, Verified, check_advance, clock_at};
use twinvm_store::Store;

pub use self::catalogue::Catalogue;
pub use self::looking::Holding;
pub use self::sending::Prepared;
use crate::accounts::ACCOUNTS;
use crate::dev_chain::{DevChain, DevChainError, Genesis, MAX_KEY_BLOCKS, system_clock};

/// What the files of an æternity chain are called in a folder.
pub const MACHINE: &str = "fate";

/// An æternity chain whose accounts and contracts have names, in memory or in a folder.
///
/// It has ten funded accounts, from `alice` to `judy`. Each transaction is signed, and mined in a
/// block of its own. In a folder, each change is on the disk when its method returns.
///
/// ```
/// use twinvm_fate_project::{Artifact, LocalChain};
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let token = Artifact::read("examples/token/token.bytecode")?;
/// let mut chain = LocalChain::in_memory()?;
/// chain.deploy("token", &token, &["\"Coin\"", "18", "\"CN\"", "1000"])?;
/// chain.call("token", "transfer", &["@bob", "250"])?;
///
/// let balance = chain.call("token", "balance", &["@bob"])?;
/// assert_eq!(balance.value.as_deref(), Some("Some(250)"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct LocalChain {
    store: Store,
    directory: Directory,
    chain: DevChain,
    engine: Engine,
    /// Whether the chain is still only staged. The first change that succeeds commits it.
    is_new: bool,
    allows_debug_builds: bool,
}

impl LocalChain {
    /// A new chain that lasts until it is dropped.
    pub fn in_memory() -> Result<Self> {
        Self::over(Store::in_memory()?)
    }

    /// Whether `folder` holds an æternity chain.
    pub fn exists(folder: impl AsRef<Path>) -> bool {
        Store::exists(folder.as_ref(), MACHINE)
    }

    /// Opens the chain in `folder`, or starts one. No other process can open it meanwhile.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Self::over(Store::open(folder.as_ref(), MACHINE)?)
    }

    /// Opens the chain in `folder` beside any other readers, and never changes the folder.
    ///
    /// Transactions still work, as dry runs: their changes stay in memory.
    pub fn open_read_only(folder: impl AsRef<Path>) -> Result<Self> {
        Self::over(Store::open_read_only(folder.as_ref(), MACHINE)?)
    }

    /// Checks every page, block and record of the chain in `folder`, and changes nothing.
    pub fn verify(folder: impl AsRef<Path>) -> Result<Verified> {
        let local = Self::over(Store::open_verified(folder.as_ref(), MACHINE)?)?;
        local.chain.verify()?;
        for (_, address) in local.directory.contracts()? {
            local.catalogue().source_map(&address)?;
        }
        local.directory.verify()
    }

    fn over(store: Store) -> Result<Self> {
        let is_new = !DevChain::is_in(&store)?;
        Ok(Self {
            directory: Directory::new(&store, ACCOUNTS),
            chain: DevChain::open(store.clone(), &Genesis::default(), system_clock())?,
            store,
            engine: Engine::default(),
            is_new,
            allows_debug_builds: false,
        })
    }

    /// The rules of the chain, which are the network's present ones unless others were chosen.
    pub fn protocol(&self) -> Protocol {
        self.chain.protocol()
    }

    /// Chooses the rules of a chain that nothing has changed yet, which then keeps them. For any
    /// other chain, it is an error to name rules other than its own.
    pub fn set_protocol(&mut self, protocol: Protocol) -> Result<()> {
        if self.is_new {
            self.store.discard();
            self.reload(protocol)?;
        }
        Ok(self.chain.check_protocol(Some(protocol))?)
    }

    /// The state after the last block.
    pub fn state(&self) -> &State {
        self.chain.state()
    }

    /// The height and the time of the last block.
    pub fn clock(&self) -> Result<Clock> {
        let block = self.state().block();
        Ok(clock_at(block.height, block.time))
    }

    /// The last block's height, with the time that a block made now would have. The chain's time
    /// runs on with the computer's clock.
    pub fn now(&self) -> Clock {
        clock_at(self.state().block().height, self.chain.now())
    }

    /// Adds this many empty blocks.
    pub fn advance(&mut self, blocks: u64) -> Result<Clock> {
        self.advance_to(self.now().height.saturating_add(blocks), None)
    }

    /// Adds blocks up to `height`. The last is at `time_ms` since 1970, if that is given.
    pub fn advance_to(&mut self, height: u64, time_ms: Option<u64>) -> Result<Clock> {
        let now = self.now();
        check_advance(now, height, time_ms)?;
        let blocks = height - now.height;
        if blocks > MAX_KEY_BLOCKS {
            return Err(DevChainError::TooManyBlocks.into());
        }
        self.atomically(|local| match time_ms {
            None => Ok::<_, ProjectError>(local.chain.emit_key_blocks(blocks)?),
            Some(time_ms) => {
                // Setting the time emits the last block.
                local.chain.emit_key_blocks(blocks - 1)?;
                Ok(local.chain.set_time(time_ms)?)
            }
        })?;
        self.clock()
    }

    /// Keeps the whole chain under a new name. This costs nothing until the chain changes.
    pub fn snapshot(&mut self, name: &str) -> Result<()> {
        self.commit()?;
        Ok(self.store.snapshot(name)?)
    }

    /// Returns to a snapshot: its state, height, names and interfaces. Later snapshots are dropped.
    pub fn roll_back(&mut self, name: &str) -> Result<()> {
        self.store.roll_back(name)?;
        self.reload(self.protocol())
    }

    /// Chooses how code runs. Every engine gives the same results.
    pub fn set_engine(&mut self, engine: Engine) {
        self.engine = engine;
        self.chain.set_engine(engine);
    }

    /// Lets `try_out` use the chain as [`Chain::dry_run`] does, and then undoes all that it did.
    pub fn dry_run<T>(&mut self, try_out: impl FnOnce(&mut Chain) -> T) -> T {
        self.chain.dry_run(try_out)
    }

    /// Lets debug builds run from now on, though the network refuses them. A folder remembers this
    /// with the next change.
    pub fn allow_debug_instructions(&mut self) {
        self.allows_debug_builds = true;
        self.chain.allow_debug_instructions();
    }

    /// Commits what `change` stages, or returns to the last commit if either fails.
    fn atomically<T, E: From<ProjectError>>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let result = change(self).and_then(|done| Ok(self.commit().map(|()| done)?));
        if result.is_err() {
            self.store.discard();
            // If the store has failed, this fails too, and the first error says more.
            let _ = self.reload(self.protocol());
        }
        result
    }

    fn commit(&mut self) -> Result<()> {
        self.store.commit()?;
        self.is_new = false;
        Ok(())
    }

    /// Reads the chain from the store, or stages a new one under `protocol`.
    fn reload(&mut self, protocol: Protocol) -> Result<()> {
        let genesis = Genesis {
            protocol,
            ..Genesis::default()
        };
        self.chain = DevChain::open(self.store.clone(), &genesis, system_clock())?;
        self.chain.set_engine(self.engine);
        if self.allows_debug_builds {
            self.chain.allow_debug_instructions();
        }
        Ok(())
    }
}

impl fmt::Debug for LocalChain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("LocalChain").field(&self.now()).finish()
    }
}
