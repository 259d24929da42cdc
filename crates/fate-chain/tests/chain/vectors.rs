//! The scenarios that were recorded from the node.

use serde_json::Value;
use twinvm_fate_chain::{Reason, Replay};
use twinvm_fate_vm::Engine;
use twinvm_scenario::read_file;

use crate::support::vector;

/// Compares what must match, and also the changed entries and the node's plain words.
fn assert_matches(name: &str, expected_steps: usize, engine: Engine) {
    let mut steps = 0;
    for scenario in read_file::<Replay>(&vector(&format!("{name}.jsonl.gz"))).unwrap() {
        let scenario = scenario.unwrap();
        steps += scenario.step_count();
        let check = |index, actual: Value| {
            if let Some(mismatch) = scenario.compare(index, &actual).first() {
                panic!("{engine}: {mismatch}");
            }
            let (expected, place) = (scenario.expected(index), (engine, scenario.name(), index));
            if let Some(changes) = expected.get("changes") {
                assert_eq!(actual["changes"], *changes, "{place:?}");
            }
            if let Some(word) = expected["reason"]
                .as_str()
                .filter(|text| !text.contains('{'))
            {
                assert_eq!(actual["reason"], word, "{place:?}");
            }
        };
        scenario.replay(&engine, check).unwrap();
    }
    assert_eq!(steps, expected_steps);
}

/// The node applies every step. After a refusal the roots differ, so the rest is not compared.
#[test]
fn past_limits_match_or_are_refused_as_twinvms_limit() {
    let mut matched = 0;
    for scenario in read_file::<Replay>(&vector("past_limits.jsonl.gz")).unwrap() {
        let (scenario, mut is_refused) = (scenario.unwrap(), false);
        let check = |index, actual: Value| {
            is_refused |= actual["reason"] == Reason::Limit.code();
            if !is_refused {
                if let Some(mismatch) = scenario.compare(index, &actual).first() {
                    panic!("{mismatch}");
                }
                matched += 1;
            }
        };
        scenario.replay(&Engine::Native, check).unwrap();
    }
    assert!(matched >= 4, "only {matched} steps matched");
}

macro_rules! files {
    ($folder:literal: $($name:ident $steps:literal,)*) => {
        $(#[test]
        fn $name() {
            for &engine in Engine::ALL {
                assert_matches(concat!($folder, stringify!($name)), $steps, engine);
            }
        })*
    };
}

files! { "":
    applications 1045,
    chain 442,
    code_validity 512,
    crypto 880,
    edges 66,
    generalized_accounts 763,
    instructions 13062,
    names 1340,
    oracles 822,
    programs 3500,
    store_stress 4146,
    transactions 717,
}

files! { "bench/":
    arithmetic 55,
    bignum 85,
    exchange 1406,
    lists 27,
    maps 45,
    order_book 925,
    recursion 61,
    strings 55,
    token 4201,
}
