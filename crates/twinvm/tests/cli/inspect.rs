//! Backtraces, traces, gas reports and coverage, on every command that has them.

use std::fs;

use serde_json::Value;

use crate::replay::{first_scenario, json_lines};
use crate::support::{Scratch, twinvm};

const SHOP: &str = "fuel run examples/fuel/shop/shop.asm buy \
                    --contract examples/fuel/shop/till.asm --contract examples/fuel/shop/ledger.asm";
const TOKEN: &str =
    r#"fate run examples/token/token.bytecode --init "Coin" --init 18 --init "CN" --init 1000"#;

fn words<'a>(parts: &[&'a str]) -> Vec<&'a str> {
    parts
        .iter()
        .flat_map(|part| part.split_whitespace())
        .collect()
}

fn column<'a>(rows: &'a Value, field: &str) -> Vec<&'a Value> {
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| &row[field])
        .collect()
}

fn sum(rows: &Value, field: &str) -> u64 {
    column(rows, field)
        .iter()
        .map(|it| it.as_u64().unwrap())
        .sum()
}

#[track_caller]
fn assert_shows(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in\n{text}");
    }
}

#[test]
fn a_fuel_revert_three_contracts_deep_explains_itself() {
    let run = twinvm(&words(&[SHOP, "5"]));
    assert_shows(
        run.exits_with(1),
        &[
            r#"require failed: "insufficient funds""#,
            "ledger.debit",
            "till.charge",
            "shop.buy",
        ],
    );
    let failure = &twinvm(&words(&[SHOP, "5 --json"])).json(1)["failure"];
    assert_eq!(
        column(&failure["backtrace"], "function"),
        [
            "ledger.debit",
            "till.pay",
            "till.charge",
            "shop.pay",
            "shop.buy",
            "script"
        ]
    );
}

#[test]
fn a_fate_revert_three_contracts_deep_explains_itself_and_pays_once() {
    let scratch = Scratch::new();
    let mut source = r#"FUNCTION go() : integer ABORT "too deep""#.to_owned();
    for name in ["inner", "middle", "outer"] {
        let file = scratch.file(&format!("{name}.fate"), source);
        let deployed = scratch
            .on_chain("fate", &["deploy", &file, "--json"])
            .json(0);
        let contract = deployed["contract"].as_str().unwrap();
        source = format!(
            "FUNCTION go() : integer CALL_R @{contract} go '{{tuple, []}} 'integer 0 RETURN"
        );
    }
    let on_chain = |line| scratch.on_chain("fate", &words(&[line]));
    on_chain("snapshot deployed").exits_with(0);
    assert_shows(
        on_chain("call outer go").exits_with(1),
        &[
            r#"revert: "too deep""#,
            "0  inner.go",
            "1  middle.go",
            "2  outer.go",
        ],
    );
    let after_explaining = on_chain("state --json").json(0);
    on_chain("rollback deployed").exits_with(0);
    on_chain("call outer go --trace").exits_with(1);
    assert_eq!(
        on_chain("state --json").json(0)["accounts"],
        after_explaining["accounts"]
    );
    assert!(after_explaining["accounts"][0].is_object());
}

#[test]
fn no_flag_changes_an_outcome_and_each_accounts_for_all_its_gas() {
    let scratch = Scratch::new();
    let [steps, picture, lcov] = ["steps.jsonl", "gas.svg", "lcov.info"].map(|it| scratch.path(it));
    let flags = [
        "--trace --gas-report --trace-steps",
        &steps,
        "--flamegraph",
        &picture,
        "--coverage",
        &lcov,
    ];
    for (command, arguments, status) in [
        (SHOP, "2", 0),
        (SHOP, "5", 1),
        (TOKEN, "burn 5", 0),
        (TOKEN, "burn 5000", 1),
        (TOKEN, "burn 5 --gas 300", 1),
    ] {
        let plain = words(&[command, arguments, "--json"]);
        let mut watched = twinvm(&[plain.clone(), words(&flags)].concat()).json(status);
        let [trace, report] = ["trace", "gas_report"]
            .map(|it| watched.as_object_mut().unwrap().shift_remove(it).unwrap());
        assert_eq!(watched, twinvm(&plain).json(status));

        let lines = json_lines(&fs::read_to_string(&steps).unwrap()).into();
        let sums = [
            sum(&report["functions"], "own"),
            sum(&report["kinds"], "gas"),
            sum(&lines, "gas"),
        ];
        assert_eq!(sums, [watched["gas_used"].as_u64().unwrap(); 3]);
        assert_eq!(
            [&report["total"], &trace[0]["gas_used"]],
            [&watched["gas_used"]; 2]
        );
        assert!(fs::read_to_string(&picture).unwrap().ends_with("</svg>\n"));
    }
    // The ledger's first instruction ran twice, and the token's `init` once for each of its runs.
    assert_shows(
        &fs::read_to_string(lcov).unwrap(),
        &["BRH:2\nDA:4,2\n", "FNDA:3,init\n"],
    );
}

#[test]
fn a_trace_shows_arguments_writes_events_and_results() {
    assert_shows(
        twinvm(&words(&[SHOP, "2 --trace"])).exits_with(0),
        &[
            "│  │  ├─ ledger.debit(60)  [",
            "│  │  │  ├─ write 0x0000",
            "│  │  │  └─ returned 40",
        ],
    );
    assert_shows(
        twinvm(&words(&[TOKEN, "burn 5 --trace"])).exits_with(0),
        &[
            "\nToken.burn(5)  [",
            "├─ write state.total_supply: 1000 → 995",
            "├─ write state.balances[@alice]: 1000 → 995",
            "├─ event Burn(@alice, 5)",
            "└─ returned ()",
        ],
    );
}

#[test]
fn a_traced_fuel_call_is_kept_once() {
    let scratch = Scratch::new();
    let on_chain = |line| scratch.on_chain("fuel", &words(&[line]));
    on_chain("deploy examples/fuel/counter.asm").exits_with(0);
    assert_shows(
        on_chain("call counter increment 5 --trace").exits_with(0),
        &["counter.increment(5)"],
    );
    let failed = on_chain("call counter increment 500 --source-map examples/fuel/counter.asm");
    assert_shows(
        failed.exits_with(1),
        &[
            "CounterError::TooHigh",
            "counter.increment  at examples/fuel/counter.asm:",
        ],
    );
    on_chain("call counter increment 1 --debug").exits_with(0);
    // The count starts at 10.
    assert_eq!(on_chain("call counter count --json").json(0)["value"], "15");
}

#[test]
fn a_replay_sums_the_gas_of_its_steps() {
    let replay = "fate replay vectors/fate/applications.jsonl.gz --scenario token/ceres";
    let run = twinvm(&words(&[replay, "--json --gas-report"]));
    let mut lines = json_lines(run.exits_with(0));
    let report = lines.pop().unwrap();
    let applied = lines.iter().filter(|line| line["status"] == "applied");
    assert_eq!(
        report["gas_report"]["total"],
        applied.map(|it| sum(&it["calls"], "gas_used")).sum::<u64>()
    );

    let run = twinvm(&words(&[
        replay,
        "--step 0 --aci examples/token/token.aci.json",
    ]));
    assert_shows(
        run.exits_with(0),
        &[r#"revert: "EMPTY_NAME""#, "Token.init", "all match"],
    );
    twinvm(&words(&[replay, "--step 9999"])).refuses("has no step 9999");
    twinvm(&words(&[replay, "--debug"])).refuses("--scenario and --step");
}

#[test]
fn a_step_that_fails_unexpectedly_explains_itself() {
    let scratch = Scratch::new();
    let scenario = first_scenario("vectors/fate/applications.jsonl.gz");
    let file = scratch.file(
        "wrong.jsonl",
        scenario.to_string().replacen(r#""revert""#, r#""ok""#, 1),
    );
    assert_shows(
        twinvm(&["fate", "replay", &file]).exits_with(1),
        &["return_type", r#"revert: "EMPTY_NAME""#, "backtrace:"],
    );
}

#[test]
fn a_file_of_another_kind_is_not_overwritten() {
    let scratch = Scratch::new();
    let notes = scratch.file("notes.txt", "mine");
    for (flag, cause) in [
        ("--trace-steps", "something else"),
        ("--flamegraph", "something else"),
        ("--coverage", "not LCOV"),
    ] {
        twinvm(&words(&[SHOP, "2", flag, &notes])).refuses(cause);
        twinvm(&words(&[SHOP, "2", flag, &scratch.path("absent/file")])).refuses("cannot write");
    }
    assert_eq!(fs::read_to_string(notes).unwrap(), "mine");
}

#[test]
fn debug_instructions_run_only_when_asked_for() {
    let scratch = Scratch::new();
    let file = scratch.file(
        "a.fate",
        r#"FUNCTION f() : integer DBG_LOC "a.aes" 1 RETURNR 7"#,
    );
    assert_eq!(
        twinvm(&["fate", "run", &file, "f", "--gas-report", "--json"]).json(1)["status"],
        "rejected"
    );
    let run = twinvm(&["fate", "run", &file, "f", "--gas-report", "--debug-info"]);
    assert_shows(run.exits_with(0), &["value: 7", "its gas can differ"]);

    scratch
        .on_chain("fate", &["deploy", &file, "--debug-info"])
        .exits_with(0);
    assert_eq!(
        scratch
            .on_chain("fate", &["call", "a", "f", "--json"])
            .json(0)["value"],
        "7"
    );
}
