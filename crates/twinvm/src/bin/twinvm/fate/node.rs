//! `twinvm fate node`.

use std::cell::RefCell;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::Context;
use twinvm_fate_chain::{BLOCK_GAS_LIMIT, ChainError, Outcome};
use twinvm_fate_node::{
    Apply, Config, Funds, NETWORK_ID, Observer, PROJECT_SOURCES, Server, parse_funds,
};
use twinvm_inspect::fate::{Inspector, Symbols};

use super::options::DebugInfoFlag;
use crate::exit::Exit;
use crate::inspect::{Account, InspectFlags, Session};
use crate::output;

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
        let session = Rc::new(RefCell::new(Session::open(&self.inspect)?));
        let log = Log {
            quiet: self.quiet,
            session: self.inspect.is_any_set().then(|| Rc::clone(&session)),
        };
        let config = self.into_config()?;
        let server = Server::bind(&config, Box::new(log))?;
        let urls = server.addresses().iter().map(|at| format!("http://{at}"));
        let place = (config.folder).map_or("memory".into(), |dir| dir.display().to_string());
        let urls = urls.collect::<Vec<_>>().join(" ");
        let served = server
            .run(|| outln!("ready: network {NETWORK_ID}, chain in {place}, listening on {urls}"));
        session.borrow_mut().finish()?.print();
        served?;
        Ok(Exit::Success)
    }

    fn into_config(self) -> anyhow::Result<Config> {
        let mut ports = Vec::new();
        for port in self.port.into_iter().chain([self.compiler_port]) {
            if port == 0 || !ports.contains(&port) {
                ports.push(port);
            }
        }
        let funds = self.accounts.as_deref().map(read_funds).transpose()?;
        Ok(Config {
            host: self.host,
            ports,
            folder: self.chain,
            funds: funds.unwrap_or_default(),
            compiler: self.compiler,
            dry_run_gas: self.dry_run_gas,
            auto_mine: !self.no_auto_mine,
            debug_info: self.build.debug_info,
            ..Config::default()
        })
    }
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
