//! The flags with which every command that runs code can look inside it.

mod accounts;
mod console;
mod session;

use std::io;
use std::path::PathBuf;

use anyhow::Context;
use twinvm_inspect::{Debugger, Recorder};

pub use self::accounts::Account;
pub use self::session::{Findings, Session};
use crate::exit::Exit;
use crate::output::MaybeClosed;

pub const HEADING: &str = "Inspecting";

/// The flags of a command that makes one call.
#[derive(clap::Args)]
#[group(skip)]
pub struct WatchFlags {
    #[command(flatten)]
    pub inspect: InspectFlags,
    #[command(flatten)]
    pub debug: DebugFlags,
}

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = HEADING)]
pub struct InspectFlags {
    /// Print the tree of calls, with arguments, events, storage writes, results and gas
    #[arg(long)]
    trace: bool,
    /// Write a line of JSON for each instruction; - is standard output
    #[arg(long, value_name = "FILE")]
    trace_steps: Option<PathBuf>,
    /// Print gas by function and by kind of cost
    #[arg(long)]
    gas_report: bool,
    /// Draw the gas as a flame graph
    #[arg(long, value_name = "FILE.svg")]
    flamegraph: Option<PathBuf>,
    /// Add the lines that run to this LCOV file
    #[arg(long, value_name = "FILE")]
    coverage: Option<PathBuf>,
}

#[derive(clap::Args, Clone, Copy, Default)]
#[command(next_help_heading = HEADING)]
pub struct DebugFlags {
    /// Step through the call in the debugger, and keep none of its changes
    #[arg(long, conflicts_with_all = ["InspectFlags", "json"])]
    debug: bool,
    /// Debug in an editor: speak the Debug Adapter Protocol on standard input and output
    #[arg(long, conflicts_with_all = ["InspectFlags", "json"])]
    dap: bool,
}

/// How the debugger's prompt turns the names of accounts into addresses, and back.
#[derive(Clone, Copy)]
pub struct Names {
    pub expand: fn(&str) -> anyhow::Result<String>,
    pub show: fn(&str) -> String,
}

/// A call that is ready to be made.
pub trait Subject {
    type Outcome;

    /// Makes the call.
    fn send(&mut self, recorder: Option<&mut Recorder>) -> anyhow::Result<Self::Outcome>;

    /// Makes the call from the state before it was sent, and keeps no change. It is used before
    /// [`send`](Self::send), or after one that failed.
    fn rehearse(&mut self, recorder: &mut Recorder) -> anyhow::Result<()>;

    fn succeeded(outcome: &Self::Outcome) -> bool;

    /// Whether the chain refused the transaction, which then used no gas however far it ran.
    fn was_rejected(_outcome: &Self::Outcome) -> bool {
        false
    }
}

/// `debug` takes the arguments of `run`, but its help leaves out those that it implies or refuses.
pub fn hide_in_debugger(arg: clap::Arg) -> clap::Arg {
    let inspects = arg.get_help_heading() == Some(HEADING);
    match arg.get_id().as_str() {
        "dap" => arg.help_heading(None),
        "json" => arg.hide(true),
        _ => arg.hide(inspects),
    }
}

impl WatchFlags {
    /// Makes these the flags of the `debug` command.
    pub fn set_debug(&mut self, as_json: bool) -> anyhow::Result<()> {
        anyhow::ensure!(
            !as_json && !self.inspect.is_any_set(),
            "the debugger has its own `trace` and `gas` commands, and prints no JSON; \
             pass those flags to `run`"
        );
        self.debug.debug = true;
        Ok(())
    }
}

impl InspectFlags {
    pub fn has_coverage(&self) -> bool {
        self.coverage.is_some()
    }

    pub fn is_any_set(&self) -> bool {
        let files = [&self.trace_steps, &self.flamegraph, &self.coverage];
        self.trace || self.gas_report || files.iter().any(|file| file.is_some())
    }

    /// Sends the call. With no flag it runs at full speed, and again under watch if it fails.
    pub fn observe<S: Subject>(&self, subject: &mut S) -> anyhow::Result<(S::Outcome, Findings)> {
        let mut session = Session::open(self)?;
        let sent = subject.send(self.is_any_set().then_some(session.recorder()));
        if !self.is_any_set() && !sent.as_ref().is_ok_and(S::succeeded) {
            // Whatever stops the second run stopped the first, and is reported for that.
            let _ = subject.rehearse(session.recorder());
        }
        let was_taken = sent.as_ref().is_ok_and(|it| !S::was_rejected(it));
        let findings = session.into_findings(was_taken.then_some(Account::Used))?;
        if sent.is_err() {
            findings.print_as_diagnostic();
        }
        Ok((sent?, findings))
    }

    /// Adds a call that only prepares the one inspected, such as a deployment, to the coverage.
    pub fn cover(&self, subject: &mut impl Subject) -> anyhow::Result<()> {
        if let Some(path) = &self.coverage {
            let mut recorder = Recorder::new().with_coverage();
            subject.rehearse(&mut recorder)?;
            recorder.take_report().coverage.add_to_file(path)?;
        }
        Ok(())
    }
}

impl DebugFlags {
    pub fn is_set(self) -> bool {
        self.debug || self.dap
    }

    /// Debugs the call that `rehearse` makes, which must start from the same state each time.
    pub fn attach(
        self,
        rehearse: impl FnMut(&mut Recorder) -> anyhow::Result<()>,
    ) -> anyhow::Result<Exit> {
        let none = Names {
            expand: |line| Ok(line.to_owned()),
            show: str::to_owned,
        };
        self.attach_with(none, rehearse)
    }

    /// The same, where accounts have names.
    pub fn attach_with(
        self,
        names: Names,
        mut rehearse: impl FnMut(&mut Recorder) -> anyhow::Result<()>,
    ) -> anyhow::Result<Exit> {
        let run =
            |recorder: &mut Recorder| rehearse(recorder).map_err(|it| format!("{it:#}").into());
        let debugger = Debugger::new(run)?;
        if self.dap {
            twinvm_dap::serve(
                debugger,
                io::stdin().lock(),
                MaybeClosed(io::stdout().lock()),
            )
            .context("Debug Adapter Protocol")?;
        } else {
            console::serve(debugger, names)?;
        }
        Ok(Exit::Success)
    }
}
