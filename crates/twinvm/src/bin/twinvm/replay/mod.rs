//! What `fate replay` and `fuel replay` share: everything but the machine.

mod inspected;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use serde_json::json;
use twinvm_input::{InputError, Line, Lines};
use twinvm_scenario::{Runner, Scenario, ScenarioError};

pub use self::inspected::{Inspectable, name_interface_flag};
use crate::exit::Exit;
use crate::output::{BAD, GOOD, paint, printable};

/// Scenarios are read in batches of about this much text a thread, so memory does not grow with
/// the file.
const BATCH_BYTES_PER_JOB: usize = 2 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// Scenario files in JSON Lines, gzipped or plain; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print each step's outcome as a line of JSON in the shape of `expect`, which may be absent
    #[arg(long)]
    json: bool,
    /// Print {"name", "ms"} for each scenario: the time of its timed steps, on one thread
    #[arg(long, conflicts_with_all = ["InspectFlags", "DebugFlags", "scenario"])]
    time: bool,
    /// How many scenarios to run at once [default: the number of cores]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    #[command(flatten)]
    inspection: inspected::Flags,
}

/// What one scenario adds to the output.
struct Report {
    lines: Vec<String>,
    steps: usize,
    matched: bool,
}

#[derive(Default)]
struct Totals {
    scenarios: usize,
    steps: usize,
    mismatched: usize,
}

impl Args {
    pub fn run<R: Inspectable>(&self, options: &R::Options) -> anyhow::Result<Exit> {
        if self.time {
            self.files
                .iter()
                .try_for_each(|file| time_file::<R>(file, options))?;
            return Ok(Exit::Success);
        }
        if self.inspection.debug.is_set() {
            return self.debug::<R>(options);
        }
        let report = if self.json {
            outcomes::<R>
        } else {
            mismatches::<R>
        };
        let totals = if self.inspection.is_any_set() {
            self.inspect::<R>(options)?
        } else {
            self.replay_files(|line| report(&Scenario::parse(line)?, options))?
        };
        if !self.json {
            print_summary(&totals);
        }
        Ok(Exit::from_success(totals.mismatched == 0))
    }

    fn replay_files(
        &self,
        report: impl Fn(&Line) -> Result<Report, ScenarioError> + Sync,
    ) -> anyhow::Result<Totals> {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let jobs = self.jobs.map_or(cores, usize::from);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(jobs)
            .build()
            .with_context(|| format!("cannot start {jobs} threads"))?;
        let progress = progress_bar()?;
        let mut totals = Totals::default();
        for file in &self.files {
            progress.set_message(printable(&file.display().to_string()));
            let mut lines = scenario_lines(file)?;
            loop {
                let batch = next_batch(&mut lines, jobs * BATCH_BYTES_PER_JOB);
                if batch.is_empty() {
                    break;
                }
                let reports: Vec<_> = pool.install(|| {
                    let reports = batch.into_par_iter().map(|line| report(&line?));
                    reports.inspect(|_| progress.inc(1)).collect()
                });
                progress.suspend(|| totals.print_and_add(reports))?;
            }
        }
        Ok(totals)
    }
}

impl Totals {
    fn print_and_add(&mut self, reports: Vec<Result<Report, ScenarioError>>) -> anyhow::Result<()> {
        for report in reports {
            let report = report?;
            if !report.lines.is_empty() {
                outln!("{}", report.lines.join("\n"));
            }
            self.scenarios += 1;
            self.steps += report.steps;
            self.mismatched += usize::from(!report.matched);
        }
        Ok(())
    }
}

/// The lines of a file that must hold at least one, since replaying nothing proves nothing.
fn scenario_lines(file: &Path) -> anyhow::Result<impl Iterator<Item = Result<Line, InputError>>> {
    let mut lines = Lines::open(file)?.peekable();
    if lines.peek().is_none() {
        bail!("{}: the file holds no scenario", file.display());
    }
    Ok(lines)
}

fn next_batch(
    lines: &mut impl Iterator<Item = Result<Line, InputError>>,
    wanted_bytes: usize,
) -> Vec<Result<Line, InputError>> {
    let mut batch = Vec::new();
    let mut bytes = 0;
    while bytes < wanted_bytes
        && let Some(line) = lines.next()
    {
        bytes += size_of::<Line>() + line.as_ref().map_or(0, |line| line.text.len());
        batch.push(line);
    }
    batch
}

/// Hidden unless standard error is a terminal.
fn progress_bar() -> anyhow::Result<ProgressBar> {
    let style = ProgressStyle::with_template("{spinner} {pos} scenarios, {elapsed}  {wide_msg}")?;
    Ok(ProgressBar::new_spinner().with_style(style))
}

fn outcomes<R: Runner>(
    scenario: &Scenario<R>,
    options: &R::Options,
) -> Result<Report, ScenarioError> {
    let mut report = Report {
        lines: Vec::new(),
        steps: scenario.step_count(),
        matched: true,
    };
    scenario.replay(options, |index, outcome| {
        report.matched &= scenario.compare(index, &outcome).is_empty();
        report.lines.push(outcome.to_string());
    })?;
    Ok(report)
}

fn mismatches<R: Inspectable>(
    scenario: &Scenario<R>,
    options: &R::Options,
) -> Result<Report, ScenarioError> {
    let mismatches = scenario.check(options)?;
    let mut lines: Vec<String> = mismatches.iter().map(ToString::to_string).collect();
    if let Some(first) = mismatches.first() {
        lines.extend(inspected::explain(scenario, options, first.step)?);
    }
    Ok(Report {
        matched: lines.is_empty(),
        lines,
        steps: scenario.step_count(),
    })
}

fn time_file<R: Runner>(file: &Path, options: &R::Options) -> anyhow::Result<()> {
    for line in scenario_lines(file)? {
        let scenario = Scenario::<R>::parse(&line?)?;
        let ms = scenario.time(options)?.as_nanos() as f64 / 1e6;
        outln!("{}", json!({"name": scenario.name(), "ms": ms}));
    }
    Ok(())
}

fn print_summary(totals: &Totals) {
    let verdict = match totals.mismatched {
        0 => paint(GOOD, "all match"),
        count => paint(
            BAD,
            format_args!("{} with a mismatch", counted(count, "scenario")),
        ),
    };
    let (scenarios, steps) = (
        counted(totals.scenarios, "scenario"),
        counted(totals.steps, "step"),
    );
    outln!("{scenarios}, {steps}: {verdict}");
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
