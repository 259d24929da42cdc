//! A Fuel chain with named accounts and contracts, in memory or in a folder.

mod backend;
mod catalogue;
mod deploy;
mod records;
mod send;
mod slot_names;
mod source_maps;
mod state;
mod times;
mod wallets;

use std::fmt;
use std::path::Path;

use twinvm_fuel_chain::{Chain, Parameters};
use twinvm_fuel_vm::{Bytes32, Engine};
use twinvm_project::{Clock, ErrorKind, ProjectError, Result, Verified, error};
use twinvm_store::Store;

use backend::StoreBackend;
pub use catalogue::Catalogue;
pub use deploy::{DeployOptions, Deployed};
use records::Settings;
pub use send::{MethodCall, Report};
pub use state::NamedSlot;
use times::Stops;
use wallets::Wallets;

/// The name of this machine's files in a folder.
pub const MACHINE: &str = "fuel";

/// A Fuel chain with ten funded test accounts, whose contracts have names and ABIs.
///
/// Each method that changes it does so wholly or not at all, and in a folder the change is on the
/// disk when the method returns. It checks no signatures and charges no fees. For many thousands of
/// calls a second, deploy an [`Artifact`](crate::Artifact) on a plain [`Chain`] instead.
///
/// ```
/// use twinvm_fuel_bytecode::Edition;
/// use twinvm_fuel_project::{Artifact, LocalChain};
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let mut chain = LocalChain::in_memory()?;
/// chain.deploy(&Artifact::read(Edition::Mainnet, "examples/fuel/counter.asm")?)?;
/// let report = chain.call("counter", "increment", &["5"])?;
/// assert_eq!(report.value.unwrap().to_string(), "15");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct LocalChain {
    store: Store,
    catalogue: Catalogue,
    chain: Chain,
    engine: Engine,
    /// `None` until the first transaction.
    settings: Option<Settings>,
}

impl LocalChain {
    /// An empty chain that lasts until it is dropped.
    pub fn in_memory() -> Result<Self> {
        Self::over(Store::in_memory()?)
    }

    /// Opens the chain in `folder`, or starts one there. Nothing else can open it meanwhile.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Self::over(Store::open(folder.as_ref(), MACHINE)?)
    }

    /// Whether `folder` holds a Fuel chain.
    pub fn exists(folder: impl AsRef<Path>) -> bool {
        Store::exists(folder.as_ref(), MACHINE)
    }

    /// Opens the chain in `folder` beside any other readers, and never changes the folder.
    ///
    /// Every method works, but the changes stay in memory and are lost with this value.
    pub fn open_read_only(folder: impl AsRef<Path>) -> Result<Self> {
        Self::over(Store::open_read_only(folder.as_ref(), MACHINE)?)
    }

    /// Checks that the files in `folder` are as they were written, and that every record of the
    /// chain can be decoded. It changes nothing.
    pub fn verify(folder: impl AsRef<Path>) -> Result<Verified> {
        let local = Self::over(Store::open_verified(folder.as_ref(), MACHINE)?)?;
        records::verify(&local.store)?;
        for (_, id) in local.catalogue.contracts()? {
            if !local.catalogue.has_contract(&id)? {
                let message = format!("the code of {} is missing", crate::show_id(&id));
                return Err(error(ErrorKind::Damaged, message));
            }
            local.catalogue.artifact(&id).map(drop)?;
        }
        local.catalogue.directory.verify()
    }

    fn over(store: Store) -> Result<Self> {
        let settings = Settings::read(&store)?;
        let edition = settings.map(|it| it.edition).unwrap_or_default();
        let mut local = Self {
            catalogue: Catalogue::new(&store),
            chain: chain_over(&store, Parameters::for_edition(edition)),
            engine: Engine::default(),
            settings,
            store,
        };
        local.follow_clock()?;
        Ok(local)
    }

    /// Its limits and prices. They are those of its edition until others are set.
    pub fn parameters(&self) -> &Parameters {
        self.chain.parameters()
    }

    /// Sets the limits and prices of the transactions that follow. They are not stored.
    ///
    /// The first transaction settles the chain's edition, which is mainnet's unless this chose
    /// another. After that, parameters of any other edition are refused.
    pub fn set_parameters(&mut self, parameters: Parameters) -> Result<()> {
        let wanted = parameters.edition;
        if let Some(Settings { edition, .. }) = self.settings.filter(|it| it.edition != wanted) {
            let message = format!("this chain is of edition {edition}, not {wanted}");
            return Err(error(ErrorKind::BadInput, message));
        }
        if parameters != *self.parameters() {
            self.renew_chain(parameters);
        }
        Ok(())
    }

    /// Chooses how code runs. Every engine gives the same results.
    pub fn set_engine(&mut self, engine: Engine) {
        self.engine = engine;
        self.chain.set_engine(engine);
    }

    /// The names of its accounts and contracts, and the contracts' ABIs.
    pub fn catalogue(&self) -> Catalogue {
        Catalogue::new(&self.store)
    }

    /// The address of the account or the contract with this name.
    pub fn address(&self, name: &str) -> Result<Bytes32> {
        self.catalogue.address(name)
    }

    /// Its height and time.
    pub fn clock(&self) -> Result<Clock> {
        Ok(Stops::read(&self.store)?.clock())
    }

    /// Adds `blocks` blocks, a second apart.
    pub fn advance(&mut self, blocks: u64) -> Result<Clock> {
        self.advance_to(self.clock()?.height.saturating_add(blocks), None)
    }

    /// Adds blocks up to `height`. They are a second apart, unless `time_ms` gives the last one's
    /// time in milliseconds since 1970. Neither the height nor the time can go back.
    pub fn advance_to(&mut self, height: u64, time_ms: Option<u64>) -> Result<Clock> {
        Stops::read(&self.store)?.stage(&self.store, height, time_ms)?;
        self.store.commit()?;
        self.follow_clock()
    }

    /// Keeps the whole state under `name`, with the balances, the names and the clock.
    pub fn snapshot(&mut self, name: &str) -> Result<()> {
        Ok(self.store.snapshot(name)?)
    }

    /// Returns to the snapshot called `name`. It stays, and those taken after it are dropped.
    pub fn roll_back(&mut self, name: &str) -> Result<()> {
        self.store.roll_back(name)?;
        self.renew_chain(self.parameters().clone());
        self.settings = Settings::read(&self.store)?;
        self.follow_clock().map(drop)
    }

    /// Commits all that `work` stages if it succeeds, and otherwise nothing. The first success
    /// also settles the edition and funds the test accounts.
    fn atomically<T, E: From<ProjectError>>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let settings = self.settings_in_force();
        if self.settings.is_none() {
            settings.stage(&self.store);
            Wallets(&self.store).fund_test_accounts(&settings.base_asset);
        }
        let result = work(self).and_then(|done| {
            self.store.commit().map_err(ProjectError::from)?;
            Ok(done)
        });
        if result.is_ok() {
            self.settings = Some(settings);
        } else {
            self.store.discard();
            self.renew_chain(self.parameters().clone());
        }
        result
    }

    /// The stored settings, or else those that the first transaction would store.
    fn settings_in_force(&self) -> Settings {
        let from_parameters = || Settings::of(self.parameters());
        self.settings.unwrap_or_else(from_parameters)
    }

    /// Replaces the chain with one that remembers nothing of what it has read or written.
    fn renew_chain(&mut self, parameters: Parameters) {
        let block = *self.chain.block();
        self.chain = chain_over(&self.store, parameters);
        self.chain.set_engine(self.engine);
        self.chain.set_block(block);
    }

    /// Sends later transactions into the block at the stored height.
    fn follow_clock(&mut self) -> Result<Clock> {
        let stops = Stops::read(&self.store)?;
        let mut block = *self.chain.block();
        block.height = stops.height();
        self.chain.set_block(block);
        Ok(stops.clock())
    }
}

fn chain_over(store: &Store, parameters: Parameters) -> Chain {
    let mut chain = Chain::with_backend(parameters, StoreBackend(store.clone()));
    chain.set_signature_checks(false);
    chain
}

impl fmt::Debug for LocalChain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("LocalChain")
            .field("chain", &self.chain)
            .finish_non_exhaustive()
    }
}
