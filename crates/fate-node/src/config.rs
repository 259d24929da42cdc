use std::net::IpAddr;
use std::path::PathBuf;

use twinvm_fate_chain::BLOCK_GAS_LIMIT;
use twinvm_fate_project::Funds;

/// The folder in which aeproject keeps a project's contracts. The SDK sends them with no names.
pub const PROJECT_SOURCES: &str = "contracts";

/// How a [`Server`](crate::Server) is set up.
#[derive(Clone, Debug)]
pub struct Config {
    /// The address to listen on, or else loopback in IPv4 and, where it exists, IPv6.
    pub host: Option<IpAddr>,
    /// The ports, each of which serves every route. 0 stands for any free one.
    pub ports: Vec<u16>,
    /// The folder of the chain, which is otherwise in memory.
    pub folder: Option<PathBuf>,
    /// The accounts to fund besides the test accounts.
    pub funds: Funds,
    /// The Sophia compiler, which is otherwise looked for.
    pub compiler: Option<PathBuf>,
    /// The folder of the compiler's results, which is otherwise among the user's caches.
    pub compiler_cache: Option<PathBuf>,
    /// The most gas that the transactions of one dry run may ask for together.
    pub dry_run_gas: u64,
    /// Whether a transaction is mined as soon as it is posted.
    pub auto_mine: bool,
    /// Whether the compiler makes debug builds, and the chain runs them.
    pub debug_info: bool,
}

impl Default for Config {
    /// A chain in memory on any free port.
    fn default() -> Self {
        Self {
            host: None,
            ports: vec![0],
            folder: None,
            funds: Funds::new(),
            compiler: None,
            compiler_cache: None,
            dry_run_gas: BLOCK_GAS_LIMIT,
            auto_mine: true,
            debug_info: false,
        }
    }
}
