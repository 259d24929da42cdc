//! The FuelVM's workloads, beside fuel-vm in the same run.

use std::path::Path;

use twinvm_fuel_chain::{Replay, ReplayOptions};
use twinvm_fuel_vm::Engine;

use crate::reference::FuelVm;
use crate::{Outcome, RUNS, Timed, geometric_mean, workload_file};

pub const WORKLOADS: &[&str] = &[
    "alu",
    "memory",
    "functions",
    "calls",
    "storage",
    "wide_math",
    "mira_swap",
];

/// In milliseconds.
struct Times {
    peer: f64,
    interpreter: f64,
    default: f64,
}

pub fn print_table(workloads: &[&str]) -> Outcome<()> {
    if workloads.is_empty() {
        return Ok(());
    }
    println!(
        "| Fuel workload  | fuel-vm 0.66.4, ms | interpreter, ms |  ratio | default engine, ms |  ratio |"
    );
    println!(
        "|----------------|-------------------:|----------------:|-------:|-------------------:|-------:|"
    );
    let mut rows = Vec::new();
    for name in workloads {
        let Some(path) = workload_file("fuel", name) else {
            println!(
                "| {name:<14} | not run: it holds third-party code, and ../shared is absent | | | | |"
            );
            continue;
        };
        let times = measure(&path)?;
        print_row(name, &times);
        rows.push(times);
    }
    if rows.len() > 1 {
        let mean = |column: fn(&Times) -> f64| geometric_mean(rows.iter().map(column));
        let means = Times {
            peer: mean(|row| row.peer),
            interpreter: mean(|row| row.interpreter),
            default: mean(|row| row.default),
        };
        print_row("geometric mean", &means);
    }
    Ok(())
}

/// Takes turns, so that a change in the machine's speed touches all three alike.
fn measure(path: &Path) -> Outcome<Times> {
    let ours = |engine| {
        Timed::<Replay>::checked(
            path,
            ReplayOptions {
                engine,
                ..ReplayOptions::default()
            },
        )
    };
    let mut peer = Timed::<FuelVm>::checked(path, ())?;
    let (mut interpreter, mut default) = (ours(Engine::Interpreter)?, ours(Engine::default())?);
    for _ in 0..RUNS {
        peer.run()?;
        interpreter.run()?;
        default.run()?;
    }
    Ok(Times {
        peer: peer.best_ms,
        interpreter: interpreter.best_ms,
        default: default.best_ms,
    })
}

fn print_row(
    name: &str,
    &Times {
        peer,
        interpreter,
        default,
    }: &Times,
) {
    let (interpreter_ratio, default_ratio) = (peer / interpreter, peer / default);
    println!(
        "| {name:<14} | {peer:18.1} | {interpreter:15.1} | {interpreter_ratio:6.1} | {default:18.1} | {default_ratio:6.1} |"
    );
}
