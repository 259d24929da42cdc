//! A replay under watch, which takes one scenario at a time.

use std::path::PathBuf;

use anyhow::{Context, bail};
use twinvm_input::read_json_text;
use twinvm_inspect::Recorder;
use twinvm_scenario::{Runner, Scenario, ScenarioError};

use super::{Args, Totals, scenario_lines};
use crate::exit::Exit;
use crate::inspect::{Account, DebugFlags, InspectFlags, Session};
use crate::output::printable;

/// A machine's replay, if a recorder can follow it.
pub trait Inspectable: Runner {
    /// An ABI or ACI.
    type Interface;

    fn read_interface(json: &str) -> anyhow::Result<Self::Interface>;

    /// [`Runner::apply`] under watch.
    fn apply_recorded(
        &mut self,
        step: &Self::Step,
        interfaces: &[Self::Interface],
        recorder: &mut Recorder,
    ) -> Result<Self::Applied, String>;
}

#[derive(clap::Args)]
#[group(skip)]
pub struct Flags {
    /// Replay only the scenario of this name
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
    /// Inspect only its step with this index, from 0, and explain it if it fails
    #[arg(long, value_name = "N", requires = "scenario")]
    step: Option<usize>,
    // Each machine gives it a name of its own.
    #[arg(long, value_name = "FILE")]
    interfaces: Vec<PathBuf>,
    #[command(flatten)]
    inspect: InspectFlags,
    #[command(flatten)]
    pub debug: DebugFlags,
}

/// Calls the flag for a contract's interface `--aci` or `--abi`, as in the machine's other commands.
pub fn name_interface_flag(arg: clap::Arg, name: &'static str) -> clap::Arg {
    let kind = name.to_uppercase();
    arg.long(name).help(format!(
        "An {kind} with which to decode what is inspected; may be repeated"
    ))
}

impl Flags {
    pub fn is_any_set(&self) -> bool {
        self.inspect.is_any_set() || self.scenario.is_some()
    }

    fn interfaces<R: Inspectable>(&self) -> anyhow::Result<Vec<R::Interface>> {
        let read = |path: &PathBuf| {
            R::read_interface(&read_json_text(path)?).with_context(|| path.display().to_string())
        };
        self.interfaces.iter().map(read).collect()
    }
}

impl Args {
    pub(super) fn inspect<R: Inspectable>(&self, options: &R::Options) -> anyhow::Result<Totals> {
        let interfaces = self.inspection.interfaces::<R>()?;
        let mut session = Session::open(&self.inspection.inspect)?;
        let mut totals = Totals::default();
        self.each_chosen(|scenario: Scenario<R>| {
            let matched = self.inspect_scenario(&scenario, options, &interfaces, &mut session)?;
            totals.scenarios += 1;
            totals.steps += scenario.step_count();
            totals.mismatched += usize::from(!matched);
            Ok(())
        })?;
        session.finish()?.print_alone(self.json);
        Ok(totals)
    }

    pub(super) fn debug<R: Inspectable>(&self, options: &R::Options) -> anyhow::Result<Exit> {
        let usage = "name the transaction to debug with --scenario and --step";
        let index = self.inspection.step.context(usage)?;
        let mut first = None;
        self.each_chosen(|scenario: Scenario<R>| {
            first.get_or_insert(scenario);
            Ok(())
        })?;
        let (scenario, interfaces) = (first.context(usage)?, self.inspection.interfaces::<R>()?);
        let rehearse = |recorder: &mut Recorder| {
            Ok(record_step(
                &scenario,
                options,
                index,
                &interfaces,
                recorder,
            )?)
        };
        self.inspection.debug.attach(rehearse)
    }

    fn each_chosen<R: Runner>(
        &self,
        mut visit: impl FnMut(Scenario<R>) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let mut missing = self.inspection.scenario.as_deref();
        for file in &self.files {
            for line in scenario_lines(file)? {
                let scenario = Scenario::<R>::parse(&line?)?;
                let (name, count) = (scenario.name(), scenario.step_count());
                if self
                    .inspection
                    .scenario
                    .as_ref()
                    .is_some_and(|wanted| wanted != name)
                {
                    continue;
                }
                if let Some(step) = self.inspection.step.filter(|step| *step >= count) {
                    bail!("{name:?} has no step {step}: its {count} steps count from 0");
                }
                missing = None;
                visit(scenario)?;
            }
        }
        missing.map_or(Ok(()), |name| bail!("no scenario is called {name:?}"))
    }

    /// Prints what was asked for of each step, and tells whether all matched.
    fn inspect_scenario<R: Inspectable>(
        &self,
        scenario: &Scenario<R>,
        options: &R::Options,
        interfaces: &[R::Interface],
        session: &mut Session,
    ) -> anyhow::Result<bool> {
        if !self.json {
            scenario.require_expectations()?;
        }
        let mut runner = scenario.start(options)?;
        scenario.preview(&mut runner);
        let mut matched = true;
        session.recorder().label_steps("scenario", scenario.name());
        for index in 0..scenario.step_count() {
            session.recorder().label_steps("transaction", index);
            let applied = scenario.apply_with(index, |step| match self.inspection.step {
                Some(chosen) if chosen != index => runner.apply(step),
                _ => runner.apply_recorded(step, interfaces, session.recorder()),
            })?;
            let mut outcome = runner.describe(applied);
            let findings =
                session.collect((outcome["status"] != "rejected").then_some(Account::Used))?;
            let mut mismatches = scenario.compare(index, &outcome);
            // Later steps start from a state that may already be wrong.
            mismatches.retain(|_| matched);
            matched &= mismatches.is_empty();
            if self.json {
                findings.add_to(&mut outcome);
                outln!("{outcome}");
                continue;
            }
            mismatches.iter().for_each(|mismatch| outln!("{mismatch}"));
            if findings.has_calls() || self.inspection.step == Some(index) || !mismatches.is_empty()
            {
                let note = format!(
                    "{:?}, step {index}  {}",
                    scenario.name(),
                    scenario.note(index)
                );
                outln!("{}", printable(note.trim_end()));
                findings.print_alone(false);
            }
        }
        Ok(matched)
    }
}

/// Why the step at `index` fails, if it does.
pub(super) fn explain<R: Inspectable>(
    scenario: &Scenario<R>,
    options: &R::Options,
    index: usize,
) -> Result<Option<String>, ScenarioError> {
    let mut recorder = Recorder::new();
    record_step(scenario, options, index, &[], &mut recorder)?;
    let failure = recorder.take_report().failure;
    Ok(failure.map(|failure| failure.to_string().trim_end().to_owned()))
}

/// Replays up to the step at `index`, and watches only that one.
fn record_step<R: Inspectable>(
    scenario: &Scenario<R>,
    options: &R::Options,
    index: usize,
    interfaces: &[R::Interface],
    recorder: &mut Recorder,
) -> Result<(), ScenarioError> {
    let mut runner = scenario.start(options)?;
    for earlier in 0..index {
        scenario.apply(&mut runner, earlier)?;
    }
    scenario
        .apply_with(index, |step| {
            runner.apply_recorded(step, interfaces, recorder)
        })
        .map(drop)
}
