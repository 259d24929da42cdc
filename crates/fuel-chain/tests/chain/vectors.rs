//! The recorded scenarios, on every engine.

use std::path::Path;

use twinvm_fuel_chain::{Replay, ReplayOptions};
use twinvm_fuel_vm::Engine;
use twinvm_scenario::check_file;

fn assert_matches(file: &str, engines: &[Engine], steps: usize) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../vectors/fuel")
        .join(file);
    for &engine in engines {
        let options = ReplayOptions {
            engine,
            ..ReplayOptions::default()
        };
        let summary = check_file::<Replay>(&path, &options).unwrap();
        assert!(
            summary.mismatches.is_empty(),
            "{file} on {engine}: {summary}"
        );
        assert_eq!(summary.steps, steps, "{file}");
    }
}

#[test]
fn instructions() {
    assert_matches("instructions.jsonl.gz", Engine::ALL, 7322);
}

#[test]
fn programs() {
    assert_matches("programs.jsonl.gz", Engine::ALL, 1156);
}

#[test]
fn transactions() {
    assert_matches("transactions.jsonl.gz", Engine::ALL, 483);
}

#[test]
fn edition_2023() {
    assert_matches("edition_2023.jsonl.gz", Engine::ALL, 60);
}

#[test]
fn workloads() {
    let workloads = [
        ("alu", 5),
        ("memory", 4),
        ("functions", 5),
        ("calls", 50),
        ("short_calls", 4000),
        ("storage", 80),
        ("wide_math", 6),
    ];
    for (name, steps) in workloads {
        assert_matches(
            &format!("bench/{name}.jsonl.gz"),
            &[Engine::Auto, Engine::Interpreter],
            steps,
        );
    }
}
