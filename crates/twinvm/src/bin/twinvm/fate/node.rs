//! `twinvm fate node`.

use std::cell::RefCell;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;
use std::{io, process};

use anyhow::{Context, anyhow};
use twinvm_fate_chain::{BLOCK_GAS_LIMIT, ChainError, Outcome};
use twinvm_fate_node::{
    Apply, Config, Funds, NETWORK_ID, Node, Observer, PROJECT_SOURCES, parse_funds,
};
use twinvm_inspect::fate::{Inspector, Symbols};
use twinvm_server::{HostName, Hosts, Outlet, Server, ServerError, Settings};

use super::options::DebugInfoFlag;
use crate::exit::Exit;
use crate::inspect::{Account, InspectFlags, Session};
use crate::output;

/// How long an ending node waits for each of its two streams to be read.
const FLUSH_TIME: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  twinvm fate node\n  \
                        twinvm fate node --chain .twinvm --port 3013,3113,3313")]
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
    inspect: InspectFlags,
    #[command(flatten)]
    build: DebugInfoFlag,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let streams = [Outlet::new(io::stdout())?, Outlet::new(anstream::stderr())?];
        output::divert(streams.clone());
        // The error is printed here, since nothing is written after the flush.
        let exit = match self.serve(&streams) {
            Ok(()) => Exit::Success,
            Err(error) => {
                output::error(&error);
                Exit::BadInput
            }
        };
        streams.iter().for_each(|stream| stream.flush(FLUSH_TIME));
        Ok(exit)
    }

    fn serve(&self, streams: &[Outlet]) -> anyhow::Result<()> {
        let session = Rc::new(RefCell::new(Session::open_for_suite(&self.inspect)?));
        let log = Log {
            quiet: self.quiet,
            session: self.inspect.is_any_set().then(|| Rc::clone(&session)),
        };
        let config = self.config()?;
        let server = self.bind()?;
        let mut node = Node::open_with(&config, log)?;
        // A commit is atomic, so ending the process at any moment leaves the chain whole.
        server.stop_on_signals(|| process::exit(Exit::Success as i32))?;

        let urls = server.addresses().iter().map(|at| format!("http://{at}"));
        let urls = urls.collect::<Vec<_>>().join(" ");
        let place = (config.folder).map_or("memory".into(), |dir| dir.display().to_string());
        let place = output::printable(&place);
        outln!("ready: network {NETWORK_ID}, chain in {place}, listening on {urls}");
        server.run(&mut node);

        streams.iter().for_each(Outlet::keep_everything);
        session.borrow_mut().finish()?.print();
        Ok(node.close()?)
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

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 30 or 0.5")
}

fn read_funds(path: &Path) -> anyhow::Result<Funds> {
    parse_funds(&twinvm_input::read_json_text(path)?).with_context(|| path.display().to_string())
}

struct Log {
    quiet: bool,
    /// `None` if nothing is inspected.
    session: Option<Rc<RefCell<Session>>>,
}

impl Observer for Log {
    fn log(&mut self, line: &str) {
        if !self.quiet {
            outln!("{}", output::printable(line));
        }
    }

    fn watch(&mut self, is_dry_run: bool, apply: Apply<'_>) -> Result<Vec<Outcome>, ChainError> {
        let Some(session) = &self.session else {
            return apply(None);
        };
        let (mut session, mut symbols) = (session.borrow_mut(), Symbols::new());
        symbols.add_source_folder(PROJECT_SOURCES);
        let applied = apply(Some(&mut Inspector::new(session.recorder(), &symbols)));
        let account = if is_dry_run {
            Account::DryRuns
        } else {
            Account::Used
        };
        // A file that cannot be written is no reason to fail a client's transaction.
        if let Err(error) = report(&mut session, applied.is_ok().then_some(account)) {
            output::error(&error);
        }
        applied
    }
}

/// Prints the last transaction's calls, and keeps the coverage on disk however the node ends.
fn report(session: &mut Session, account: Option<Account>) -> anyhow::Result<()> {
    let findings = session.collect(account)?;
    if findings.has_calls() {
        if account == Some(Account::DryRuns) {
            outln!("dry run:");
        }
        findings.print_alone(false);
    }
    session.save_coverage()
}
