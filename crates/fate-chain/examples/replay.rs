//! Replays scenario files, and shows which tree entries differ at a mismatch.
//!
//! `cargo run -p twinvm-fate-chain --example replay -- [--time] [--reasons] FILE...`
//!
//! `--time` prints the best time of each scenario's timed steps instead. `--reasons` also lists the
//! rejections and errors whose wording is not the node's.

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use serde_json::Value;
use twinvm_fate_chain::Replay;
use twinvm_scenario::{Scenario, read_file};

const TIMED_RUNS: usize = 7;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let (flags, files): (Vec<_>, Vec<_>) =
        (std::env::args().skip(1)).partition(|argument| argument.starts_with("--"));
    let has = |flag| flags.iter().any(|given| given == flag);
    let mut failed = 0;
    for file in &files {
        let (mut scenarios, failed_before) = (0, failed);
        for scenario in read_file::<Replay>(Path::new(file))? {
            let scenario = scenario?;
            scenarios += 1;
            if has("--time") {
                time(&scenario)?;
            } else if !check(&scenario, has("--reasons"))? {
                failed += 1;
            }
        }
        if !has("--time") {
            println!("{file}: {} of {scenarios} differ", failed - failed_before);
        }
    }
    Ok(ExitCode::from(u8::from(failed > 0)))
}

fn time(scenario: &Scenario<Replay>) -> Result<(), Box<dyn Error>> {
    let times: Result<Vec<_>, _> = (0..TIMED_RUNS).map(|_| scenario.time(&())).collect();
    let best = times?.into_iter().min().unwrap_or_default();
    println!("{}: {:.2} ms", scenario.name(), best.as_secs_f64() * 1e3);
    Ok(())
}

fn check(scenario: &Scenario<Replay>, shows_reasons: bool) -> Result<bool, Box<dyn Error>> {
    let mut matches = true;
    scenario.replay(&(), |index, actual| {
        if !matches {
            return;
        }
        let expected = scenario.expected(index);
        let mismatches = scenario.compare(index, &actual);
        matches = mismatches.is_empty();
        if let Some(first) = mismatches.first() {
            println!("{first}");
            show_changes("expected", expected, &actual);
            show_changes("actual", &actual, expected);
        }
        if shows_reasons || !matches {
            show_wording(expected, &actual);
        }
    })?;
    Ok(matches)
}

/// Prints the changes that `outcome` has and `other` lacks.
fn show_changes(label: &str, outcome: &Value, other: &Value) {
    let changes = |outcome: &Value| outcome["changes"].as_array().cloned().unwrap_or_default();
    let others = changes(other);
    for change in changes(outcome)
        .iter()
        .filter(|change| !others.contains(change))
    {
        println!("  only {label}: {:.600}", change.to_string());
    }
}

fn show_wording(expected: &Value, actual: &Value) {
    let is_a_term = (expected["reason"].as_str()).is_some_and(|reason| reason.starts_with('{'));
    if expected["reason"] != actual["reason"] && !(is_a_term && actual["reason"] == "crash") {
        println!("  reason {}, not {}", actual["message"], expected["reason"]);
    }
    let [expected, actual] = [expected, actual].map(|outcome| &outcome["calls"][0]["message"]);
    if expected != actual {
        println!("  message {actual}, not {expected}");
    }
}
