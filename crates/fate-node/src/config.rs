//! How a node is set up.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use twinvm_fate_bytecode::Protocol;
use twinvm_fate_chain::BLOCK_GAS_LIMIT;
use twinvm_fate_project::Funds;
use twinvm_fate_vm::Engine;

use crate::clock::{Clock, SystemClock};

/// How a [`Node`](crate::Node) is set up. Start from the default, and set the fields you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The folder of the chain, which is otherwise in memory.
    pub folder: Option<PathBuf>,
    /// The rules of the chain. Without any, a stored chain keeps its own, and a new one gets the
    /// newest that the project's SDK can use.
    pub protocol: Option<Protocol>,
    /// The folder of the project that is tested, with its SDK, compiler and sources. Without one,
    /// the node takes no account of an SDK, and looks for the rest in the working folder.
    pub project: Option<PathBuf>,
    /// The accounts to fund besides the test accounts.
    pub funds: Funds,
    /// The Sophia compiler, which is otherwise looked for.
    pub compiler: Option<PathBuf>,
    /// The folder of the compiler's results, which is otherwise among the user's caches.
    pub compiler_cache: Option<PathBuf>,
    /// The port on which `/api` describes the compiler's routes, and not the node's.
    pub compiler_port: Option<u16>,
    /// Whether to look for the source of each deployed contract, for [`Observer::new_code`].
    ///
    /// [`Observer::new_code`]: crate::Observer::new_code
    pub source_maps: bool,
    /// The most gas that the transactions of one dry run may ask for together.
    pub dry_run_gas: u64,
    /// How long a transaction or a whole dry run may take before it is stopped. The default is 5 s.
    pub call_timeout: Option<Duration>,
    /// How code runs. Every engine gives the same results.
    pub engine: Engine,
    /// Whether a transaction is mined as soon as it is posted, which is the default.
    pub auto_mine: bool,
    /// Whether the compiler makes debug builds, and the chain runs them.
    pub debug_info: bool,
    /// The origins of the web pages that may use the dev-mode routes, besides those on loopback.
    pub allowed_origins: Vec<String>,
    /// Where the time comes from. The default is this computer's clock.
    pub clock: Arc<dyn Clock>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            folder: None,
            protocol: None,
            project: None,
            compiler_port: None,
            source_maps: false,
            funds: Funds::new(),
            compiler: None,
            compiler_cache: None,
            dry_run_gas: BLOCK_GAS_LIMIT,
            call_timeout: Some(Duration::from_secs(5)),
            engine: Engine::default(),
            auto_mine: true,
            debug_info: false,
            allowed_origins: Vec::new(),
            clock: Arc::new(SystemClock),
        }
    }
}
