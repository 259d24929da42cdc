//! FATE's workloads, beside their floors and the times that the æternity node took in another run.

mod algorithms;
mod floor;

use std::process::Command;

use twinvm_fate_chain::Replay;
use twinvm_fate_vm::Engine;

use self::floor::Floor;
use crate::{Outcome, Timed, best_ms, geometric_mean, runs, workload_file};

pub const WORKLOADS: &[&str] = &[
    "recursion",
    "arithmetic",
    "bignum",
    "lists",
    "maps",
    "strings",
    "token",
    "exchange",
    "order_book",
];

/// The node's time for each of the first workloads: v7.2.2 on the BEAM JIT, on one core of an AMD
/// EPYC (Zen 4). The node has not run the order book.
const NODE_MS: &[f64] = &[865.0, 642.0, 545.0, 821.0, 760.0, 647.0, 4574.0, 3480.0];

/// The workloads after these mostly measure state trees and stores, so they stay out of the mean.
const COMPUTING: usize = 6;

const ROUNDS: usize = 15;

/// In milliseconds.
#[derive(Clone, Copy)]
struct Times {
    floor: f64,
    node: Option<f64>,
    interpreter: f64,
    default_engine: f64,
}

struct Workload {
    index: usize,
    floor: Floor,
    floor_ms: f64,
    interpreter: Timed<Replay>,
    default_engine: Timed<Replay>,
}

impl Workload {
    fn checked(index: usize) -> Outcome<Self> {
        let name = WORKLOADS[index];
        let path = workload_file("fate", name).ok_or_else(|| format!("{name} has no file"))?;
        Ok(Self {
            index,
            floor: Floor::of(&path).map_err(|why| format!("{name}: {why}"))?,
            floor_ms: f64::INFINITY,
            interpreter: Timed::checked(&path, Engine::Interpreter)?,
            default_engine: Timed::checked(&path, Engine::default())?,
        })
    }

    fn run(&mut self) -> Outcome<()> {
        self.floor_ms = self.floor_ms.min(best_ms(1, || self.floor.run()));
        self.interpreter.run()?;
        self.default_engine.run()
    }

    fn times(&self) -> Times {
        Times {
            floor: self.floor_ms,
            node: NODE_MS.get(self.index).copied(),
            interpreter: self.interpreter.best_ms,
            default_engine: self.default_engine.best_ms,
        }
    }
}

pub fn print_table(names: &[&str]) -> Outcome<()> {
    if names.is_empty() {
        return Ok(());
    }
    let chosen = (0..WORKLOADS.len()).filter(|&index| names.contains(&WORKLOADS[index]));
    let mut workloads: Vec<_> = chosen.map(Workload::checked).collect::<Outcome<_>>()?;
    // A virtual machine's speed can flip within a second. Taking turns and keeping the best of
    // each measures the calibration and every workload at the faster speed.
    let mut factors = Vec::new();
    for _ in 0..runs(ROUNDS) {
        factors.extend(calibration());
        workloads.iter_mut().try_for_each(Workload::run)?;
    }
    let factor = factors.into_iter().reduce(f64::min);
    match factor {
        Some(factor) => println!("This machine is {factor} times as slow as the node's."),
        None => println!("Not calibrated: python3 did not run."),
    }
    println!("The node's times are from another run.\n");
    println!(
        "| FATE workload  | floor, ms | node, stated ms | interpreter, ms |  ratio \
         | default engine, ms |  ratio | calibrated ratio |\n\
         |----------------|----------:|----------------:|----------------:|-------:\
         |-------------------:|-------:|-----------------:|"
    );
    for workload in &workloads {
        print_row(WORKLOADS[workload.index], workload.times(), factor);
    }
    let computing = workloads.iter().filter(|it| it.index < COMPUTING);
    let computing = Vec::from_iter(computing.map(Workload::times));
    if computing.len() > 1 {
        let mean = |column: fn(&Times) -> f64| geometric_mean(computing.iter().map(column));
        let means = Times {
            floor: mean(|row| row.floor),
            node: Some(mean(|row| row.node.unwrap_or(f64::NAN))),
            interpreter: mean(|row| row.interpreter),
            default_engine: mean(|row| row.default_engine),
        };
        print_row("compute mean", means, factor);
    }
    println!();
    Ok(())
}

/// How much slower this machine is now than the node's was, by a loop that was timed on both.
fn calibration() -> Option<f64> {
    let mut python = Command::new("python3");
    let output = python.args(["-c", include_str!("calibrate.py")]).output();
    let printed = String::from_utf8(output.ok()?.stdout).ok()?;
    printed.trim().parse().ok()
}

fn print_row(name: &str, times: Times, factor: Option<f64>) {
    let Times {
        floor,
        node,
        interpreter,
        default_engine,
    } = times;
    let ratio = |ours: f64, factor: Option<f64>| match node.zip(factor) {
        Some((node, factor)) => format!("{:.1}", node / ours * factor),
        None => String::new(),
    };
    let stated = node.map_or(String::new(), |node| format!("{node:.0}"));
    println!(
        "| {name:<14} | {floor:9.2} | {stated:>15} | {interpreter:15.1} | {:>6} \
         | {default_engine:18.1} | {:>6} | {:>16} |",
        ratio(interpreter, Some(1.0)),
        ratio(default_engine, Some(1.0)),
        ratio(default_engine, factor),
    );
}
