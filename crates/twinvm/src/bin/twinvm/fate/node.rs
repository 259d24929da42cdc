//! `twinvm fate node`.

use std::cell::RefCell;
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;
use std::{io, process};

use anyhow::{Context, anyhow};
use twinvm_fate_bytecode::Protocol;
use twinvm_fate_chain::BLOCK_GAS_LIMIT;
use twinvm_fate_node::{Config, Funds, NETWORK_ID, Node, parse_funds};
use twinvm_server::{Companion, HostName, Hosts, Outlet, Server, ServerError, Settings};

use super::node_log::Log;
use super::options::{DebugInfoFlag, EngineFlag};
use crate::companion::CommandArgs;
use crate::exit::Exit;
use crate::flags::one_of;
use crate::inspect::{InspectFlags, Session};
use crate::output;

/// How long an ending node waits for each of its two streams to be read.
const FLUSH_TIME: Duration = Duration::from_millis(250);

/// The same after a command, when the reports matter more than a quick end.
const REPORT_FLUSH_TIME: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  twinvm fate node\n  \
                        twinvm fate node --chain .twinvm --port 3013,3113,3313\n  \
                        twinvm fate node --coverage lcov.info -- npx aeproject test")]
pub struct Args {
    /// The ports of the node's API and the dev-mode routes; 0 takes any free one
    #[arg(
        long,
        value_name = "PORT,...",
        value_delimiter = ',',
        default_value = "3001"
    )]
    port: Vec<u16>,
    /// The port of the compiler's API; 0 takes any free one
    #[arg(long, value_name = "PORT", default_value_t = 3080)]
    compiler_port: u16,
    /// The address to listen on [default: loopback]
    #[arg(long, value_name = "IP")]
    host: Option<IpAddr>,
    /// On loopback, also answer requests that are addressed to these host names
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    allow_host: Vec<HostName>,
    /// Let web pages from these origins use the dev-mode routes, as pages on loopback may
    #[arg(long, value_name = "ORIGIN,...", value_delimiter = ',')]
    allow_origin: Vec<String>,
    /// Keep the chain in this folder [default: in memory]
    #[arg(long, value_name = "DIR")]
    chain: Option<PathBuf>,
    /// The network's rules [default: the stored chain's, or the newest that the project's SDK can use]
    #[arg(long, value_parser = one_of(Protocol::ALL, Protocol::name))]
    protocol: Option<Protocol>,
    /// Fund these accounts besides aeproject's ten: a JSON object from address to balance
    #[arg(long, value_name = "FILE")]
    accounts: Option<PathBuf>,
    /// The Sophia compiler [default: aesophia_cli in node_modules or on the PATH]
    #[arg(long, value_name = "PATH")]
    compiler: Option<PathBuf>,
    /// The most gas that one dry run may ask for
    #[arg(long, value_name = "GAS", default_value_t = BLOCK_GAS_LIMIT)]
    dry_run_gas: u64,
    /// Stop a transaction or a dry run that takes longer than this; 0 sets no limit
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = parse_seconds)]
    call_timeout: Duration,
    /// Keep transactions in the pool until a micro block is emitted
    #[arg(long)]
    no_auto_mine: bool,
    /// Log no transactions
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    execution: EngineFlag,
    #[command(flatten)]
    command: CommandArgs,
    #[command(flatten)]
    inspect: InspectFlags,
    #[command(flatten)]
    build: DebugInfoFlag,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let streams = [Outlet::new(io::stdout())?, Outlet::new(anstream::stderr())?];
        output::divert(streams.clone());
        // The error is printed here, since nothing is written after the flush.
        let served = self.serve(&streams).map_err(|error| output::error(&error));
        if let Ok(Some(status)) = served {
            streams.iter().for_each(|it| it.flush(REPORT_FLUSH_TIME));
            process::exit(status);
        }
        streams.iter().for_each(|stream| stream.flush(FLUSH_TIME));
        Ok(served.map_or(Exit::BadInput, |_| Exit::Success))
    }

    /// Gives the status of the command, if there is one.
    fn serve(&self, streams: &[Outlet]) -> anyhow::Result<Option<i32>> {
        let session = Rc::new(RefCell::new(Session::open_for_suite(&self.inspect)?));
        let watched = self.inspect.is_any_set().then(|| Rc::clone(&session));
        let mut config = self.config()?;
        let server = self.bind()?;
        let addresses = server.addresses();
        let for_compiler = (addresses.iter().rev())
            .find(|at| [0, at.port()].contains(&self.compiler_port))
            .unwrap_or(&addresses[0]);
        config.compiler_port = (*for_compiler != addresses[0]).then(|| for_compiler.port());
        let mut node = Node::open_with(&config, Log::new(self.quiet, watched))?;
        // A commit is atomic, so ending the process at any moment leaves the chain whole.
        let if_overdue = Exit::from_success(!self.command.is_given());
        server.stop_on_signals(move || process::exit(if_overdue as i32))?;

        self.announce(&node, addresses);
        if self.command.is_given() {
            streams[0].flush(FLUSH_TIME);
        }
        let (node_url, compiler_url) = (url(&addresses[0]), url(for_compiler));
        let variables = [
            ("TWINVM_NODE_URL", node_url.as_str()),
            ("TWINVM_COMPILER_URL", &compiler_url),
        ];
        let companion = self.command.start(&server, &variables)?;
        server.run(&mut node);
        let status = companion.map(Companion::exit_code).transpose()?;

        streams.iter().for_each(Outlet::keep_everything);
        session.borrow_mut().finish()?.print();
        node.close()?;
        Ok(status)
    }

    fn announce(&self, node: &Node, addresses: &[SocketAddr]) {
        let urls = addresses.iter().map(url).collect::<Vec<_>>().join(" ");
        let place = (self.chain.as_ref()).map_or("memory".into(), |dir| dir.display().to_string());
        let sdk = node.project_sdk().map(|sdk| format!(" with SDK {sdk}"));
        outln!(
            "ready: network {NETWORK_ID}, protocol {}{}, chain in {}, listening on {urls}",
            node.protocol(),
            sdk.unwrap_or_default(),
            output::printable(&place)
        );
    }

    fn bind(&self) -> anyhow::Result<Server> {
        let mut ports = Vec::new();
        for &port in self.port.iter().chain([&self.compiler_port]) {
            if port == 0 || !ports.contains(&port) {
                ports.push(port);
            }
        }
        let settings = Settings {
            host: self.host,
            ports,
            hosts: Hosts(self.allow_host.clone()),
            ..Settings::default()
        };
        Server::bind(settings).map_err(|error| match error {
            ServerError::PortInUse(_) => anyhow!(
                "{error}; stop what is using it, or choose another with --port or --compiler-port"
            ),
            other => other.into(),
        })
    }

    fn config(&self) -> anyhow::Result<Config> {
        let funds = self.accounts.as_deref().map(read_funds).transpose()?;
        let mut config = Config::default();
        config.folder = self.chain.clone();
        config.protocol = self.protocol;
        config.project = Some(".".into());
        config.source_maps = self.inspect.is_any_set();
        config.engine = self.execution.engine;
        config.funds = funds.unwrap_or_default();
        config.compiler = self.compiler.clone();
        config.dry_run_gas = self.dry_run_gas;
        config.call_timeout = Some(self.call_timeout).filter(|timeout| !timeout.is_zero());
        config.auto_mine = !self.no_auto_mine;
        config.debug_info = self.build.debug_info;
        config.allowed_origins = self.allow_origin.clone();
        Ok(config)
    }
}

fn url(address: &SocketAddr) -> String {
    format!("http://{address}")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 30 or 0.5")
}

fn read_funds(path: &Path) -> anyhow::Result<Funds> {
    parse_funds(&twinvm_input::read_json_text(path)?).with_context(|| path.display().to_string())
}
