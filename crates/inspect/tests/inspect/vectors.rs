//! A watched replay gives what a plain one does, and accounts for all its gas.

use serde_json::Value as Json;
use twinvm_fate_chain::Options;
use twinvm_inspect::{GasProfile, Recorder, Report, fate, fuel};
use twinvm_scenario::{Runner, read_file};

use crate::support::{everything, repository};

/// Replays every `stride`th scenario of a file both ways, and gives how many steps ran code.
fn compare<R: Runner>(
    file: &str,
    stride: usize,
    apply: impl Fn(&mut R, &R::Step, &mut Recorder) -> Result<R::Applied, String>,
    check: impl Fn(&Json, &Report),
) -> usize {
    let (options, mut recorder) = (R::Options::default(), everything());
    let mut steps_with_code = 0;
    for scenario in read_file::<R>(&repository(file)).unwrap().step_by(stride) {
        let scenario = scenario.unwrap();
        let mut watched = scenario.start(&options).unwrap();
        scenario.preview(&mut watched);
        let each = |index, plain: Json| {
            let applied =
                scenario.apply_with(index, |step| apply(&mut watched, step, &mut recorder));
            assert_eq!(
                watched.describe(applied.unwrap()),
                plain,
                "{} step {index}",
                scenario.name()
            );
            let report = recorder.take_report();
            check_sums(&report.gas);
            if plain["status"] != "rejected" {
                check(&plain, &report);
            }
            steps_with_code += usize::from(report.steps > 0);
        };
        scenario.replay(&options, each).unwrap();
    }
    steps_with_code
}

fn check_sums(gas: &GasProfile) {
    let charged = gas.total() + gas.refunded();
    assert_eq!(
        gas.functions().iter().map(|it| it.own).sum::<u64>(),
        charged
    );
    assert_eq!(gas.kinds().iter().map(|(_, gas)| gas).sum::<u64>(), charged);
}

fn compare_fate(name: &str, stride: usize) -> usize {
    let apply = |replay: &mut twinvm_fate_chain::Replay, step: &_, recorder: &mut Recorder| {
        let symbols = fate::Symbols::new();
        replay.apply_with(
            step,
            Options::new().tracer(&mut fate::Inspector::new(recorder, &symbols)),
        )
    };
    compare(
        &format!("vectors/fate/{name}.jsonl.gz"),
        stride,
        apply,
        |outcome, report| {
            let calls = outcome["calls"].as_array().unwrap();
            let gas_used: u64 = calls
                .iter()
                .map(|call| call["gas_used"].as_u64().unwrap())
                .sum();
            assert_eq!(report.gas.total(), gas_used, "{outcome}");
            if let [call] = &calls[..] {
                let failed = call["return_type"] != "ok" && !report.calls.is_empty();
                assert_eq!(report.failure.is_some(), failed, "{outcome}");
            }
        },
    )
}

fn compare_fuel(name: &str, stride: usize) -> usize {
    let apply = |replay: &mut twinvm_fuel_chain::Replay, step: &_, recorder: &mut Recorder| {
        let symbols = fuel::Symbols::new(replay.chain().parameters().edition);
        Ok(replay.apply_traced(step, Some(&mut fuel::Inspector::new(recorder, &symbols))))
    };
    compare(
        &format!("vectors/fuel/{name}.jsonl.gz"),
        stride,
        apply,
        |outcome, report| {
            assert_eq!(report.gas.total(), outcome["gas_used"], "{outcome}");
            assert_eq!(
                report.failure.as_ref().map_or("success", |it| it.kind),
                outcome["status"]
            );
        },
    )
}

#[test]
fn every_fate_application() {
    assert!(compare_fate("applications", 1) > 900);
}

#[test]
fn a_sample_of_the_other_fate_vectors() {
    for name in [
        "instructions",
        "programs",
        "chain",
        "transactions",
        "oracles",
    ] {
        assert!(compare_fate(name, 5) > 0, "{name}");
    }
}

#[test]
fn a_sample_of_the_fuel_vectors() {
    for name in ["instructions", "programs", "transactions"] {
        assert!(compare_fuel(name, 5) > 0, "{name}");
    }
}
