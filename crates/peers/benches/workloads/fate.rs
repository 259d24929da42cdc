//! FATE's workloads, beside the times that the æternity node took in another run.

use std::process::Command;

use twinvm_fate_chain::Replay;

use crate::{Outcome, Timed, geometric_mean, repository, workload_file};

pub const WORKLOADS: &[&str] = &[
    "recursion",
    "arithmetic",
    "bignum",
    "lists",
    "maps",
    "strings",
    "token",
    "exchange",
];

/// The node's time for each workload: v7.2.2 on the BEAM JIT, on one core of an AMD EPYC (Zen 4).
const BASELINE_MS: [f64; WORKLOADS.len()] =
    [865.0, 642.0, 545.0, 821.0, 760.0, 647.0, 4574.0, 3480.0];

/// These mostly measure the node's state trees, so they stay out of the mean.
const STATE_WORKLOADS: [&str; 2] = ["token", "exchange"];

const ROUNDS: usize = 15;

/// In milliseconds.
struct Times {
    baseline: f64,
    ours: f64,
}

pub fn print_table(workloads: &[&str]) -> Outcome<()> {
    if workloads.is_empty() {
        return Ok(());
    }
    let mut rows = Vec::new();
    for (name, baseline) in WORKLOADS.iter().zip(BASELINE_MS) {
        if workloads.contains(name) {
            let path = workload_file("fate", name).ok_or_else(|| format!("{name} has no file"))?;
            rows.push((
                name,
                baseline,
                Timed::<Replay>::checked(&path, Default::default())?,
            ));
        }
    }
    // A virtual machine's speed can flip within a second. Taking turns and keeping the best of
    // each measures the calibration and every workload at the faster speed.
    let mut factors = Vec::new();
    for _ in 0..ROUNDS {
        factors.extend(calibration());
        rows.iter_mut().try_for_each(|(_, _, timed)| timed.run())?;
    }
    let factor = factors.into_iter().reduce(f64::min);
    match factor {
        Some(factor) => println!("This machine is {factor} times as slow as the baseline's."),
        None => println!("Not calibrated: ../shared/fate/calibrate is absent or did not run."),
    }
    println!("The baseline was measured in another run.\n");
    println!("| FATE workload  | node, stated ms | twinvm, ms |  ratio | calibrated ratio |");
    println!("|----------------|----------------:|-----------:|-------:|-----------------:|");
    let mut computing = Vec::new();
    for (name, baseline, timed) in rows {
        let times = Times {
            baseline,
            ours: timed.best_ms,
        };
        print_row(name, &times, factor);
        if !STATE_WORKLOADS.contains(name) {
            computing.push(times);
        }
    }
    if computing.len() > 1 {
        let mean = |column: fn(&Times) -> f64| geometric_mean(computing.iter().map(column));
        let means = Times {
            baseline: mean(|row| row.baseline),
            ours: mean(|row| row.ours),
        };
        print_row("compute mean", &means, factor);
    }
    println!();
    Ok(())
}

/// How much slower this machine is now than the baseline's was, by the script that came with it.
fn calibration() -> Option<f64> {
    let script = repository().join("../shared/fate/calibrate");
    let output = Command::new("python3").arg(script).output().ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

fn print_row(name: &str, &Times { baseline, ours }: &Times, factor: Option<f64>) {
    let ratio = baseline / ours;
    let calibrated = factor.map_or(String::new(), |factor| format!("{:.1}", ratio * factor));
    println!("| {name:<14} | {baseline:15.0} | {ours:10.1} | {ratio:6.1} | {calibrated:>16} |");
}
