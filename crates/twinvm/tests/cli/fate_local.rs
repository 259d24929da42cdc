//! An æternity chain in a folder.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Run, Scratch};

const DEPLOY_TOKEN: [&str; 6] = [
    "deploy",
    "examples/token/token.bytecode",
    "\"Coin\"",
    "18",
    "\"CN\"",
    "1000",
];

/// Reads the block, takes coins, and forwards a call to `burn`.
const PROBE: &str = "
    FUNCTION payable look() : {tuple, [integer, integer, address]}
      GENERATION a  TIMESTAMP a  CALLER a  TUPLE a 3  RETURN
    FUNCTION relay(contract) : {tuple, []}
      PUSH 1  CALL_R arg0 burn '{tuple, [integer]} '{tuple, []} 0  RETURN
    FUNCTION keep(any) : boolean
      STORE store2 arg0  RETURNR true";

struct Folder(Scratch);

impl Folder {
    fn with_token_and_probe() -> Self {
        let folder = Self(Scratch::new());
        folder.run(&DEPLOY_TOKEN).exits_with(0);
        folder
            .run(&["deploy", &folder.0.file("probe.fate", PROBE)])
            .exits_with(0);
        folder
    }

    fn run(&self, arguments: &[&str]) -> Run {
        self.0.on_chain("fate", arguments)
    }

    /// One field of a command's JSON.
    fn field(&self, arguments: &[&str], field: &str) -> Value {
        self.run(&[arguments, &["--json"]].concat()).json(0)[field].take()
    }

    fn address(&self, name: &str) -> String {
        self.field(&["state", name], "address")
            .as_str()
            .unwrap()
            .to_owned()
    }

    fn tokens_of(&self, holder: &str) -> Value {
        self.field(&["call", "token", "balance", holder, "--dry-run"], "value")
    }
}

#[test]
fn state_lasts_between_commands_and_shows_as_one_literal() {
    let folder = Folder::with_token_and_probe();
    let (alice, bob) = (folder.address("alice"), folder.address("bob"));
    let events = folder.field(&["call", "token", "transfer", "@bob", "300"], "events");
    assert_eq!(events, json!([format!("Transfer({alice}, {bob}, 300)")]));
    folder
        .run(&["call", "token", "burn", "50", "--from", "bob"])
        .exits_with(0);
    // With a third holder, the balances are large enough to become a store map.
    folder
        .run(&["call", "token", "transfer", "@carol", "1"])
        .exits_with(0);

    let balances = folder.field(&["call", "token", "balances"], "value");
    let balances = balances.as_str().unwrap();
    assert!(balances.contains(&format!("[{bob}] = 250")), "{balances}");
    let meta_info = r#"{name = "Coin", symbol = "CN", decimals = 18}"#;
    assert_eq!(
        folder.field(&["state", "token"], "state"),
        format!(
            "{{owner = {alice}, meta_info = {meta_info}, total_supply = 950, balances = {balances}, allowances = {{}}}}"
        )
    );
}

#[test]
fn without_an_aci_the_store_shows_by_register_with_nested_maps_unfolded() {
    let folder = Folder::with_token_and_probe();
    let nested = format!(
        r#"(7, {{[1] = {{[2] = "{0}"}}, [3] = {{[4] = "{0}"}}}})"#,
        "x".repeat(100)
    );
    folder
        .run(&["call", "probe", "keep", &nested])
        .exits_with(0);
    assert_eq!(
        folder.field(&["state", "probe"], "storage"),
        json!([{"name": "store2", "value": nested}])
    );
}

#[test]
fn an_event_is_decoded_by_the_aci_of_the_contract_that_emits_it() {
    let folder = Folder::with_token_and_probe();
    let holder = folder.address("probe").replace("ct_", "ak_");
    folder
        .run(&["call", "token", "transfer", &holder, "5"])
        .exits_with(0);
    let events = folder.field(&["call", "probe", "relay", "@token"], "events");
    assert_eq!(events, json!([format!("Burn({holder}, 1)")]));
}

#[test]
fn a_dry_run_changes_nothing_and_a_failed_deployment_takes_no_name() {
    let folder = Folder::with_token_and_probe();
    let before = folder.run(&["state"]).stdout;
    folder
        .run(&["call", "token", "burn", "5", "--dry-run"])
        .exits_with(0);
    folder
        .run(&[&DEPLOY_TOKEN[..], &["--name", "other", "--dry-run"]].concat())
        .exits_with(0);
    assert_eq!(folder.run(&["state"]).stdout, before);

    let negative_supply = [&DEPLOY_TOKEN[..5], &["-1"]].concat();
    assert!(
        folder
            .run(&negative_supply)
            .exits_with(1)
            .contains("NEGATIVE_AMOUNT")
    );
    assert_eq!(folder.tokens_of("@alice"), "Some(1000)");
}

#[test]
fn a_contract_sees_the_height_the_time_the_sender_and_its_coins() {
    let folder = Folder::with_token_and_probe();
    let moved = folder
        .run(&[
            "advance",
            "--height",
            "50",
            "--time",
            "4000000000",
            "--json",
        ])
        .json(0);
    assert_eq!(
        moved,
        json!({"height": 50, "time_ms": 4_000_000_000_000_u64})
    );
    let seen = folder.field(
        &[
            "call", "probe", "look", "--from", "carol", "--amount", "700",
        ],
        "value",
    );
    let seen = seen.as_str().unwrap();
    assert!(
        seen.starts_with("(50, 4000000") && seen.contains(&folder.address("carol")),
        "{seen}"
    );
    assert_eq!(folder.field(&["state", "probe"], "balance"), "700");
    let too_much = "9".repeat(40);
    let refused = folder
        .run(&["call", "probe", "look", "--amount", &too_much, "--json"])
        .json(1);
    assert_eq!(refused["status"], "rejected");
    folder
        .run(&["advance", "--blocks", "1000001"])
        .refuses("at most 1000000 key blocks");
}

#[test]
fn a_rollback_undoes_everything() {
    let folder = Folder::with_token_and_probe();
    folder.run(&["snapshot", "start"]).exits_with(0);
    let before = folder.run(&["state"]).stdout;
    folder.run(&["call", "token", "burn", "5"]).exits_with(0);
    folder.run(&DEPLOY_TOKEN).exits_with(0);
    folder.run(&["advance"]).exits_with(0);
    folder.run(&["rollback", "start"]).exits_with(0);
    assert_eq!(folder.run(&["state"]).stdout, before);
    assert_eq!(folder.tokens_of("@alice"), "Some(1000)");
}

#[test]
fn mistakes_are_named() {
    let missing = Folder(Scratch::new());
    missing
        .run(&["call", "token", "owner"])
        .refuses("there is no chain here");
    assert!(!Path::new(&missing.0.path("chain")).exists());

    let folder = Folder::with_token_and_probe();
    folder
        .run(&["call", "bob", "owner"])
        .refuses("bob is not a contract");
    folder
        .run(&["call", "token", "balance", "@nobody"])
        .refuses("no account or contract is named");
    folder
        .run(&["call", "token", "balance", "@probe"])
        .refuses("wrong prefix");
    folder
        .run(&["state", &(folder.address("bob") + "1")])
        .refuses("bad checksum");
}
