//! `replay`, on both machines.

use serde_json::{Value, json};
use twinvm_input::Lines;

use crate::support::{Scratch, repository, twinvm};

const FATE: &str = "vectors/fate/chain.jsonl.gz";
const FUEL: &str = "vectors/fuel/programs.jsonl.gz";
/// Each machine, a file of its scenarios, and the field of an outcome that digests the state.
const MACHINES: [(&str, &str, &str); 2] = [("fate", FATE, "root"), ("fuel", FUEL, "state_digest")];

pub fn first_scenario(file: &str) -> Value {
    let line = Lines::open(&repository().join(file))
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    serde_json::from_str(&line.text).unwrap()
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn a_mismatch_names_its_place_and_both_values() {
    for (machine, file, digest) in MACHINES {
        let (scratch, mut scenario) = (Scratch::new(), first_scenario(file));
        let right = scratch.file("right.jsonl", scenario.to_string());
        assert!(
            twinvm(&[machine, "replay", &right])
                .exits_with(0)
                .ends_with("all match\n")
        );

        let actual = std::mem::replace(&mut scenario["steps"][0]["expect"][digest], json!("00"));
        let wrong = scratch.file("wrong.jsonl", scenario.to_string());
        let run = twinvm(&[machine, "replay", &right, &wrong]);
        let printed = run.exits_with(1);
        assert!(
            printed.starts_with(&format!("mismatch in {}, step 0", scenario["name"])),
            "{printed}"
        );
        assert!(
            printed.contains(&format!(
                "{digest}\n  expected \"00\"\n  actual   {actual}\n"
            )),
            "{printed}"
        );
        assert!(
            printed.ends_with("1 scenario with a mismatch\n"),
            "{printed}"
        );
    }
}

#[test]
fn json_needs_no_expectation_and_a_check_does() {
    for (machine, file, digest) in MACHINES {
        let (scratch, mut scenario) = (Scratch::new(), first_scenario(file));
        let steps = scenario["steps"].as_array_mut().unwrap().iter_mut();
        let expected: Vec<_> = steps
            .map(|step| step.as_object_mut().unwrap().remove("expect").unwrap())
            .collect();
        let bare = scratch.file("bare.jsonl", scenario.to_string());

        let outcomes = json_lines(twinvm(&[machine, "replay", "--json", &bare]).exits_with(0));
        assert_eq!(outcomes.len(), expected.len());
        for (outcome, expected) in outcomes.iter().zip(&expected) {
            assert_eq!(
                (&outcome["status"], &outcome[digest]),
                (&expected["status"], &expected[digest])
            );
        }
        twinvm(&[machine, "replay", &bare]).refuses("step 0: no `expect`");
    }
}

#[test]
fn the_number_of_jobs_changes_no_output() {
    let output = |jobs| {
        twinvm(&["fuel", "replay", "--json", "--jobs", jobs, FUEL])
            .exits_with(0)
            .to_owned()
    };
    let alone = output("1");
    assert!(alone.contains("\"receipts\":") && alone.contains("\"receipts_root\":"));
    assert!(alone == output("5"));
}

#[test]
fn time_counts_only_timed_steps() {
    for (machine, file, _) in MACHINES {
        let (scratch, mut scenario) = (Scratch::new(), first_scenario(file));
        let untimed = scenario.to_string();
        scenario["steps"][0]["timed"] = json!(true);
        let both = scratch.file("both.jsonl", format!("{untimed}\n{scenario}\n"));
        let times = json_lines(twinvm(&[machine, "replay", "--time", &both]).exits_with(0));
        assert_eq!((times.len(), &times[1]["name"]), (2, &scenario["name"]));
        assert_eq!(times[0]["ms"].as_f64(), Some(0.0));
        assert!(times[1]["ms"].as_f64() > Some(0.0));
    }
}

#[test]
fn unusable_files_are_named() {
    let scratch = Scratch::new();
    let scenario = first_scenario(FUEL).to_string();
    let replay = |contents: &[u8]| twinvm(&["fuel", "replay", &scratch.file("s.jsonl", contents)]);
    replay(b"\n\n").refuses("s.jsonl: the file holds no scenario");
    replay(format!("{scenario}\n\n{}", &scenario[..200]).as_bytes())
        .refuses("s.jsonl:3: the scenario is truncated");
    replay(b"{\"name\": \"n\"}").refuses("s.jsonl:1: not a scenario: missing field `steps`");
    replay(&std::fs::read(repository().join(FUEL)).unwrap()[..100])
        .refuses("the compressed data is truncated");
    twinvm(&["fuel", "replay", FATE]).refuses("use `twinvm fate replay`");
    twinvm(&["fate", "replay", FUEL]).refuses("use `twinvm fuel replay`");
    twinvm(&["fate", "replay", "absent.jsonl"]).refuses("absent.jsonl: no such file");
}

#[test]
fn scenarios_may_be_indented() {
    for (machine, file, _) in MACHINES {
        let (scratch, scenario) = (Scratch::new(), first_scenario(file));
        let both = scratch.file("both.json", format!("{scenario:#}\n\n{scenario:#}"));
        let run = twinvm(&[machine, "replay", &both]);
        assert!(run.exits_with(0).starts_with("2 scenarios"), "{run:?}");

        let slip = scratch.file("slip.json", "\n{\n  \"name\": \"n\"\n  \"steps\": []\n}");
        twinvm(&[machine, "replay", &slip]).refuses("slip.json:2: not a scenario");
        twinvm(&[machine, "replay", &slip]).refuses("at its line 3, column 3");
    }
}

#[test]
fn a_transaction_may_be_wrapped() {
    for (machine, file, _) in MACHINES {
        let (scratch, mut scenario) = (Scratch::new(), first_scenario(file));
        let tx = &mut scenario["steps"][0]["tx"];
        let (start, rest) = tx.as_str().unwrap().split_at(64);
        *tx = json!(format!(" {start}\r\n{rest} "));
        let wrapped = scratch.file("wrapped.jsonl", scenario.to_string());
        twinvm(&[machine, "replay", &wrapped]).exits_with(0);
    }
}
