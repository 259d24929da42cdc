//! The scenarios that were recorded from the node.

use serde_json::Value;
use twinvm_fate_chain::Replay;
use twinvm_scenario::read_file;

use crate::support::vector;

/// Compares what must match, and also the changed entries and the node's plain words.
fn assert_matches(name: &str, expected_steps: usize) {
    let mut steps = 0;
    for scenario in read_file::<Replay>(&vector(&format!("{name}.jsonl.gz"))).unwrap() {
        let scenario = scenario.unwrap();
        steps += scenario.step_count();
        let check = |index, actual: Value| {
            if let Some(mismatch) = scenario.compare(index, &actual).first() {
                panic!("{mismatch}");
            }
            let (expected, place) = (scenario.expected(index), (scenario.name(), index));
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
        scenario.replay(&(), check).unwrap();
    }
    assert_eq!(steps, expected_steps);
}

macro_rules! files {
    ($folder:literal: $($name:ident $steps:literal,)*) => {
        $(#[test]
        fn $name() {
            assert_matches(concat!($folder, stringify!($name)), $steps);
        })*
    };
}

files! { "":
    applications 1045,
    chain 442,
    code_validity 512,
    crypto 880,
    generalized_accounts 763,
    instructions 13062,
    names 1340,
    oracles 822,
    programs 3500,
    transactions 717,
}

files! { "bench/":
    arithmetic 55,
    bignum 85,
    exchange 1406,
    lists 27,
    maps 45,
    recursion 61,
    strings 55,
    token 4201,
}
