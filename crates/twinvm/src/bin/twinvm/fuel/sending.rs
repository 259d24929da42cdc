//! Sends a request, with a recorder watching if that is asked for or needed.

use std::cell::OnceCell;

use twinvm_fuel_bytecode::SwayValue;
use twinvm_fuel_chain::{Chain, ChainError, Options, Outcome};
use twinvm_fuel_project::{Catalogue, Dbg, Roster, Seen};
use twinvm_fuel_vm::{Address, Status};
use twinvm_inspect::Recorder;
use twinvm_inspect::fuel::Inspector;

use super::request::Request;
use crate::exit::Exit;
use crate::inspect::{Findings, HEADING, Subject, WatchFlags};
use crate::output;

const DBG_NOTE: &str = "note: the network would refuse this code, since `__dbg` uses ECAL. \
    A release build leaves it out.";

/// The flags with which a Fuel command looks inside its call.
#[derive(clap::Args)]
#[group(skip)]
pub struct FuelWatchFlags {
    #[command(flatten)]
    pub common: WatchFlags,
    /// Count dependencies and the script that makes the call in the coverage too
    #[arg(long, requires = "coverage", help_heading = HEADING)]
    coverage_all: bool,
}

/// A request, with all that sending and watching it takes but the chain.
pub struct Sending<'a> {
    pub request: &'a Request,
    pub sender: Address,
    pub gas_limit: Option<u64>,
    pub roster: &'a Roster,
    /// The contracts of a local chain, whose sources are read only for a run that is watched.
    pub catalogue: Option<&'a Catalogue>,
    pub watch: &'a FuelWatchFlags,
}

/// What there is to print beside an outcome.
pub struct Observed {
    pub events: Vec<SwayValue>,
    pub findings: Findings,
}

impl Sending<'_> {
    /// Sends the request, and gathers what the inspection flags ask for.
    pub fn observe(&self, chain: &mut Chain) -> anyhow::Result<(Outcome, Observed)> {
        let before = chain.snapshot();
        let mut run = Run::new(self, chain);
        let (outcome, findings) = self.watch.common.inspect.observe(&mut run)?;
        let events = match (&run.seen, self.roster.events(&outcome, self.catalogue)?) {
            (Some(seen), _) => seen.events.clone(),
            (None, Some(events)) if !run.dbg.has_run() => events,
            (None, _) => {
                let send = |chain: &mut Chain, options: Options<'_>| self.send(chain, options);
                let seen = run
                    .everyone
                    .get(self)?
                    .watch_again(run.chain, &before, send)?;
                print_dbg(&run.dbg, &seen);
                seen.events
            }
        };
        Ok((outcome, Observed { events, findings }))
    }

    /// Steps through the request in the debugger, and keeps no change.
    pub fn debug(&self, chain: &mut Chain) -> anyhow::Result<Exit> {
        let mut run = Run::new(self, chain);
        (self.watch.common.debug).attach(|recorder| run.rehearse(recorder))
    }

    fn send(&self, chain: &mut Chain, options: Options<'_>) -> Result<Outcome, ChainError> {
        let options =
            (self.gas_limit.into_iter()).fold(options.sender(self.sender), Options::gas_limit);
        match self.request {
            Request::Script(script) => chain.run_with(script, options),
            Request::Call(call) => chain.call_with(call, options),
            Request::Predicate(predicate) => chain.run_predicate_with(predicate, options),
        }
    }
}

/// The roster with the local chain's contracts added, once they are needed.
#[derive(Default)]
struct Everyone(OnceCell<Roster>);

impl Everyone {
    fn get(&self, sending: &Sending<'_>) -> anyhow::Result<&Roster> {
        if let Some(roster) = self.0.get() {
            return Ok(roster);
        }
        let mut roster = sending.roster.clone();
        if let Some(catalogue) = sending.catalogue {
            roster.add_chain(catalogue)?;
        }
        Ok(self.0.get_or_init(|| roster))
    }
}

/// A request on its chain. It may be sent many times, but `__dbg` prints for only one.
struct Run<'a> {
    sending: &'a Sending<'a>,
    chain: &'a mut Chain,
    everyone: Everyone,
    dbg: Dbg,
    /// What the first watched run saw.
    seen: Option<Seen>,
}

impl<'a> Run<'a> {
    fn new(sending: &'a Sending<'a>, chain: &'a mut Chain) -> Self {
        let dbg = Dbg::default();
        dbg.allow_on(chain);
        Self {
            sending,
            chain,
            everyone: Everyone::default(),
            dbg,
            seen: None,
        }
    }

    fn watch(&mut self, recorder: &mut Recorder, is_kept: bool) -> anyhow::Result<Outcome> {
        let sending = self.sending;
        let mut symbols = self
            .everyone
            .get(sending)?
            .symbols(self.chain.parameters().edition);
        let covers_all = sending.watch.coverage_all;
        symbols.cover_dependencies(covers_all);
        symbols.cover_script(covers_all || !matches!(sending.request, Request::Call(_)));
        let mut inspector = Inspector::new(recorder, &symbols);
        let mut send =
            |chain: &mut Chain| sending.send(chain, Options::new().tracer(&mut inspector));
        let sent = if is_kept {
            send(self.chain)
        } else {
            self.chain.dry_run(send)
        };
        if self.seen.is_none() {
            print_dbg(&self.dbg, self.seen.insert(Seen::by(&inspector)));
        }
        Ok(sent?)
    }
}

impl Subject for Run<'_> {
    type Outcome = Outcome;

    fn send(&mut self, recorder: Option<&mut Recorder>) -> anyhow::Result<Outcome> {
        match recorder {
            Some(recorder) => self.watch(recorder, true),
            None => Ok(self.sending.send(self.chain, Options::new())?),
        }
    }

    /// A request that failed has changed nothing.
    fn rehearse(&mut self, recorder: &mut Recorder) -> anyhow::Result<()> {
        self.watch(recorder, false).map(drop)
    }

    fn succeeded(outcome: &Outcome) -> bool {
        outcome.status == Status::Success
    }
}

/// It goes to standard error, as `__dbg` asks, which keeps JSON and an editor's protocol whole.
fn print_dbg(dbg: &Dbg, seen: &Seen) {
    if dbg.has_run() {
        for line in String::from_utf8_lossy(&seen.printed).lines() {
            output::diagnostic(format_args!("{}\n", output::printable(line)));
        }
        output::diagnostic(format_args!("{DBG_NOTE}\n"));
    }
}
