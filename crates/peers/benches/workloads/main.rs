//! Times the workloads and prints a table for each machine.
//!
//! `cargo bench -p twinvm-peers --bench workloads [-- NAME...]`, where a name is a workload's or a
//! machine's. Each time is the best of a few runs, after a run that checks the results. With
//! `--quick` it is that of a single run.

mod fate;
mod fuel;
#[path = "../../reference/mod.rs"]
mod reference;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Instant;

use twinvm_scenario::{Runner, Scenario, read_file};

use fuel::transactions;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    // Cargo passes `--bench`.
    let names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|name| !name.starts_with("--"))
        .collect();
    let known = |name: &str| {
        [
            &["fate", "fuel"],
            fate::WORKLOADS,
            fuel::WORKLOADS,
            transactions::WORKLOADS,
        ]
        .concat()
        .contains(&name)
    };
    if let Some(name) = names.iter().find(|name| !known(name)) {
        return Err(format!("no workload is called {name}").into());
    }
    let chosen = |machine: &str, workloads: &[&'static str]| -> Vec<&'static str> {
        let is_chosen = |workload: &&str| {
            names.is_empty() || names.iter().any(|name| name == machine || name == workload)
        };
        workloads.iter().copied().filter(is_chosen).collect()
    };
    fate::print_table(&chosen("fate", fate::WORKLOADS))?;
    fuel::print_table(&chosen("fuel", fuel::WORKLOADS))?;
    transactions::print_lines(&chosen("fuel", transactions::WORKLOADS))
}

/// How often to time a workload that is usually timed `usual` times.
fn runs(usual: usize) -> usize {
    if std::env::args().any(|argument| argument == "--quick") {
        1
    } else {
        usual
    }
}

/// The shortest time that `work` takes in so many `runs`.
fn best_ms(runs: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64() * 1e3
    };
    (0..runs).map(time).fold(f64::INFINITY, f64::min)
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A workload's file in the repository, if it has one.
fn workload_file(machine: &str, name: &str) -> Option<PathBuf> {
    let path = repository().join(format!("vectors/{machine}/bench/{name}.jsonl.gz"));
    path.exists().then_some(path)
}

/// A scenario that has been seen to give the expected results with these options.
struct Timed<R: Runner> {
    scenario: Scenario<R>,
    options: R::Options,
    best_ms: f64,
}

impl<R: Runner> Timed<R> {
    fn checked(path: &Path, options: R::Options) -> Outcome<Self> {
        let scenario = read_file::<R>(path)?
            .next()
            .ok_or("the workload's file is empty")??;
        Self::of(scenario, options)
    }

    fn of(scenario: Scenario<R>, options: R::Options) -> Outcome<Self> {
        match scenario.check(&options)?.first() {
            Some(mismatch) => Err(mismatch.to_string().into()),
            None => Ok(Self {
                scenario,
                options,
                best_ms: f64::INFINITY,
            }),
        }
    }

    fn run(&mut self) -> Outcome<()> {
        self.best_ms = self
            .best_ms
            .min(self.scenario.time(&self.options)?.as_secs_f64() * 1e3);
        Ok(())
    }
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}
