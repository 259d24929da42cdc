//! The FuelVM's workloads, beside their floors and fuel-vm in the same run.

mod floor;
mod loops;
mod mira;
mod order_book;
pub mod transactions;

use twinvm_fuel_chain::{Replay, ReplayOptions};
use twinvm_fuel_vm::Engine;
use twinvm_input::Line;
use twinvm_scenario::Scenario;

use crate::reference::FuelVm;
use crate::{Outcome, Timed, best_ms, geometric_mean, runs, workload_file};
use floor::Floor;

/// The last stays out of the mean.
pub const WORKLOADS: &[&str] = &[
    "alu",
    "memory",
    "functions",
    "calls",
    "short_calls",
    "storage",
    "large_storage",
    "wide_math",
    "mira_swap",
    ORDER_BOOK,
];
const ORDER_BOOK: &str = "order_book";
const RUNS: usize = 3;

/// What to do to get a workload's third-party code.
pub struct Missing(&'static str);

/// In milliseconds.
struct Times {
    floor: f64,
    peer: f64,
    interpreter: f64,
    default: f64,
}

pub fn print_table(workloads: &[&str]) -> Outcome<()> {
    if workloads.is_empty() {
        return Ok(());
    }
    println!(
        "| Fuel workload  | floor, ms | fuel-vm 0.66.4, ms | interpreter, ms |  ratio | default engine, ms |  ratio |"
    );
    println!(
        "|----------------|----------:|-------------------:|----------------:|-------:|-------------------:|-------:|"
    );
    let mut ratios = Vec::new();
    for &name in workloads {
        let text = match scenario(name)? {
            Ok(text) => text,
            Err(Missing(remedy)) => {
                println!("| {name:<14} | not run: {remedy} | | | | | |");
                continue;
            }
        };
        let place = name.to_owned();
        let times = measure(&Line { place, text })?;
        print_row(name, &times);
        if name != ORDER_BOOK {
            ratios.push((name, times.peer / times.default));
        }
    }
    let lowest = ratios.iter().min_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((name, lowest)) = lowest.filter(|_| ratios.len() > 1) {
        let mean = geometric_mean(ratios.iter().map(|&(_, ratio)| ratio));
        println!(
            "\nThe default engine's ratio has a geometric mean of {mean:.1} over {} workloads, which leave out {ORDER_BOOK}.",
            ratios.len()
        );
        println!("The lowest is {lowest:.1}, for {name}.");
    }
    println!("\nProcessor features used: {}.", processor_features());
    Ok(())
}

/// A workload as a line of JSON.
fn scenario(name: &str) -> Outcome<Result<String, Missing>> {
    match name {
        "mira_swap" => mira::scenario(),
        ORDER_BOOK => order_book::scenario(),
        _ => {
            let path = workload_file("fuel", name).ok_or(format!("{name} has no file"))?;
            Ok(Ok(twinvm_input::read_text(&path)?))
        }
    }
}

/// Takes turns, so that a change in the machine's speed touches all alike.
fn measure(line: &Line) -> Outcome<Times> {
    let ours = |engine| {
        let options = ReplayOptions {
            engine,
            ..ReplayOptions::default()
        };
        Timed::<Replay>::of(Scenario::parse(line)?, options)
    };
    let mut peer = Timed::<FuelVm>::of(Scenario::parse(line)?, ())?;
    let (mut interpreter, mut default) = (ours(Engine::Interpreter)?, ours(Engine::default())?);
    let floor = Floor::of(&default.scenario, usize::from(line.place == ORDER_BOOK))?;
    let mut floor_ms = f64::INFINITY;
    for _ in 0..runs(RUNS) {
        floor_ms = floor_ms.min(best_ms(1, || floor.run()));
        peer.run()?;
        interpreter.run()?;
        default.run()?;
    }
    Ok(Times {
        floor: floor_ms,
        peer: peer.best_ms,
        interpreter: interpreter.best_ms,
        default: default.best_ms,
    })
}

fn print_row(name: &str, times: &Times) {
    let &Times {
        floor,
        peer,
        interpreter,
        default,
    } = times;
    let (interpreter_ratio, default_ratio) = (peer / interpreter, peer / default);
    println!(
        "| {name:<14} | {floor:9.1} | {peer:18.1} | {interpreter:15.1} | {interpreter_ratio:6.1} | {default:18.1} | {default_ratio:6.1} |"
    );
}

/// The optional features that twinvm looks for and this processor has.
fn processor_features() -> String {
    #[cfg(target_arch = "x86_64")]
    let features = [
        ("SHA-NI", is_x86_feature_detected!("sha")),
        ("MOVBE", is_x86_feature_detected!("movbe")),
        ("AVX2", is_x86_feature_detected!("avx2")),
        ("AVX-512", is_x86_feature_detected!("avx512bw")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let features: [(&str, bool); 0] = [];
    let present = features.iter().filter(|(_, is_present)| *is_present);
    let names: Vec<_> = present.map(|(name, _)| *name).collect();
    if names.is_empty() {
        "none".into()
    } else {
        names.join(", ")
    }
}
