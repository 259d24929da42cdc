//! The `fate run`, `asm`, `disasm`, `encode` and `decode` commands.

use std::fs;

use serde_json::json;

use crate::support::{Run, Scratch, repository, twinvm};

const TOKEN: &str = "examples/token/token.bytecode";
const ACI: &str = "examples/token/token.aci.json";
const INIT: [&str; 8] = [
    "--init", "\"Coin\"", "--init", "18", "--init", "\"CN\"", "--init", "1000",
];
const META_INFO: &str = r#"{name = "Coin", symbol = "CN", decimals = 18}"#;
const ACCOUNT: &str = "ak_11111111111111111111111111111111273Yts";

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

fn fate(arguments: &[&str]) -> Run {
    twinvm(&[&["fate"], arguments].concat())
}

fn printed(arguments: &[&str]) -> String {
    fate(arguments).exits_with(0).trim_end().to_owned()
}

fn run_token(file: &str, arguments: &[&str]) -> Run {
    fate(&[&["run", file], arguments, &INIT].concat())
}

#[test]
fn run_prints_a_record_with_its_field_names_or_else_as_a_tuple() {
    assert!(
        run_token(TOKEN, &["meta_info"])
            .exits_with(0)
            .contains(META_INFO)
    );
    let scratch = Scratch::new();
    let alone = scratch.file("token.bytecode", read(TOKEN));
    assert_eq!(
        run_token(&alone, &["meta_info", "--json"]).json(0)["value"],
        r#"("Coin", "CN", 18)"#
    );
}

#[test]
fn a_result_that_does_not_fit_the_aci_is_still_shown() {
    let scratch = Scratch::new();
    let stale = read(ACI).replace(r#""Token.meta_info""#, r#""int""#);
    let aci = scratch.file("stale.json", stale);
    let outcome = run_token(TOKEN, &["meta_info", "--aci", &aci, "--json"]).json(0);
    assert_eq!(outcome["value"], r#"("Coin", "CN", 18)"#);
}

#[test]
fn run_decodes_events_and_so_does_decode_from_its_log() {
    let burn = run_token(TOKEN, &["burn", "5", "--from", ACCOUNT, "--json"]);
    let (outcome, event) = (burn.json(0), format!("Burn({ACCOUNT}, 5)"));
    assert_eq!(
        (&outcome["status"], &outcome["events"]),
        (&json!("success"), &json!([event]))
    );
    assert_eq!(printed(&["decode", "event", ACI, &burn.stdout]), event);
    assert_eq!(
        fate(&["encode", "event", ACI, &event]).json(0)["topics"],
        outcome["log"][0]["topics"]
    );
}

#[test]
fn a_call_that_does_not_succeed_exits_with_one_and_says_why() {
    let reverted = run_token(TOKEN, &["burn", "-1", "--json"]).json(1);
    assert_eq!(
        (&reverted["status"], &reverted["reason"]),
        (&json!("revert"), &json!("NEGATIVE_AMOUNT"))
    );
    let starved = run_token(TOKEN, &["burn", "1", "--gas", "100", "--json"]).json(1);
    assert_eq!(
        (&starved["status"], &starved["gas_used"]),
        (&json!("error"), &json!(100))
    );
    let unnamed = fate(&["run", TOKEN, "init", "\"\"", "1", "\"C\"", "1"]);
    assert!(
        unnamed
            .exits_with(1)
            .starts_with("status: revert in init\nreason: EMPTY_NAME\n")
    );
}

#[test]
fn run_takes_assembly_an_amount_and_a_protocol() {
    let scratch = Scratch::new();
    let source = "FUNCTION payable sent() : integer CALL_VALUE a RETURN
                  FUNCTION network() : string NETWORK_ID a RETURN";
    let file = scratch.file("chain.fate", source);
    assert_eq!(
        fate(&["run", &file, "sent", "--amount", "7", "--json"]).json(0)["value"],
        "7"
    );
    fate(&["run", &file, "network"]).exits_with(0);
    fate(&["run", &file, "network", "--protocol", "iris"]).exits_with(1);
}

#[test]
fn every_engine_runs_and_replays() {
    for engine in ["--engine=auto", "--engine=interpreter", "--engine=native"] {
        let run = printed(&[
            "run",
            "examples/fate/factorial.fate",
            "factorial",
            "25",
            engine,
        ]);
        assert!(run.contains("value: 15511210043330985984000000"), "{run}");
        printed(&["replay", "vectors/fate/edges.jsonl.gz", engine]);
    }
}

#[test]
fn a_contract_runs_the_same_however_it_was_saved() {
    let (scratch, text) = (Scratch::new(), read(TOKEN));
    let assembly = scratch.file("token.fate", printed(&["disasm", TOKEN]));
    let raw = scratch.path("token.bin");
    printed(&["asm", &assembly, "-o", &raw]);
    assert_eq!(printed(&["asm", &assembly]), text.trim());
    let wrapped = |text: &str| {
        text.as_bytes()
            .chunks(64)
            .collect::<Vec<_>>()
            .join(&b"\r\n"[..])
    };
    let hex = printed(&["asm", &assembly, "--format", "hex"]).to_uppercase();
    let utf16 = format!("\u{feff}Bytecode:\r\n{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect::<Vec<_>>();
    let files = [
        scratch.file("wrapped.txt", wrapped(&text)),
        scratch.file("upper.hex", wrapped(&format!("0x{hex}"))),
        scratch.file(
            "bare.hex",
            printed(&["asm", &assembly, "--bare", "--format", "hex"]),
        ),
        scratch.file("windows.txt", utf16),
        assembly,
        raw,
    ];
    let expected = run_token(TOKEN, &["meta_info"]).stdout;
    for file in files {
        assert_eq!(
            run_token(&file, &["meta_info", "--aci", ACI]).exits_with(0),
            expected,
            "{file}"
        );
    }
    let answer = format!(r#"{{"bytecode": "{}", "aci": {}}}"#, text.trim(), read(ACI));
    assert_eq!(
        run_token(&scratch.file("answer.json", answer), &["meta_info"]).exits_with(0),
        expected
    );
}

#[test]
fn bad_calls_get_one_line_that_names_the_cause() {
    let mistyped = ACCOUNT.replace("Yts", "Ytt");
    let contract = ACCOUNT.replace("ak_", "ct_");
    let cases: [(&[&str], &str); 6] = [
        (
            &["meta"],
            "unknown function `meta`: the contract has aex9_extensions, allowance",
        ),
        (&["burn"], "burn(value : int) takes 1 argument, not 0"),
        (
            &["burn", "true"],
            "argument 1 of burn(value : int): expected int, found `true`",
        ),
        (&["balance", &mistyped], "bad checksum"),
        (&["balance", &contract], "wrong prefix"),
        (&["owner", "--from", &contract], "--from: wrong prefix"),
    ];
    for (arguments, cause) in cases {
        run_token(TOKEN, arguments).refuses(cause);
    }
    fate(&["run", TOKEN, "owner"]).refuses("--init: init(name : string, decimals : int");
}

#[test]
fn bad_files_get_one_line_that_names_the_cause() {
    let scratch = Scratch::new();
    let cases: [(&[u8], &str); 10] = [
        (&read(TOKEN).into_bytes()[..999], "truncated"),
        (b"\xf9\x07\x9d\x46\x03", "truncated"),
        (b" \n", "the file is empty"),
        (b"f9079d46O3", "'O' is not a hex digit"),
        (
            b"FUNCTION f() : any\n  STR_EQ a a a",
            "line 2, column 3: STR_EQ exists only in the 2019 draft",
        ),
        (
            b"\x1a\x40\x30\x00\x50\x41\x00\x10",
            "this is FuelVM bytecode",
        ),
        (b"ret $one", "this is FuelVM assembly"),
        (br#"{"concreteTypes": []}"#, "it is a Sway ABI"),
        (
            b"contract C =\n  entrypoint f() = 1",
            "this is Sophia source",
        ),
        (
            &read(ACI).into_bytes(),
            "this is an ACI, which holds no code",
        ),
    ];
    for (contents, cause) in cases {
        fate(&["run", &scratch.file("contract", contents), "f"]).refuses(cause);
    }
    fate(&["run", "examples/fate/factorial.fate", "owner", "--aci", ACI])
        .refuses("the ACI is for other code");
}

#[test]
fn values_calls_and_results_encode_and_decode() {
    assert_eq!(printed(&["encode", "-31", "--hex"]), "be");
    assert_eq!(
        printed(&["encode", "--assembly", "'{bytes, 63}", "--hex"]),
        "977e"
    );
    assert_eq!(printed(&["decode", "0x6F3F"]), "127");
    assert_eq!(printed(&["decode", "--type", "char", "6f21"]), "'a'");
    let result = printed(&["encode", "result", TOKEN, "meta_info", META_INFO]);
    assert_eq!(
        printed(&["decode", "result", ACI, "meta_info", &result]),
        META_INFO
    );
    assert_eq!(
        printed(&["decode", &result, "--type", "meta_info", "--aci", ACI]),
        META_INFO
    );
    let call = printed(&["encode", "call", TOKEN, "mint", ACCOUNT, "-5"]);
    assert_eq!(
        printed(&["decode", "call", TOKEN, &call]),
        format!("mint({ACCOUNT}, -5)")
    );

    fate(&["decode", "result", ACI, "owner", &result]).refuses("expected a value of type address");
    fate(&["decode", ACCOUNT]).refuses("wrong prefix");
    fate(&["decode", "6f"]).refuses("truncated");
    fate(&["decode", TOKEN]).refuses("this is a contract");
}

#[test]
fn a_transaction_decodes_to_the_json_that_encodes_it() {
    let spend = "examples/fate/spend.json";
    let fields: serde_json::Value = serde_json::from_str(&read(spend)).unwrap();
    assert_eq!(
        fate(&["decode", &printed(&["encode", "tx", spend])]).json(0),
        fields
    );

    let scratch = Scratch::new();
    let signed = scratch.file(
        "signed.json",
        json!({"tx": fields, "signatures": []}).to_string(),
    );
    let decoded = fate(&[
        "decode",
        "tx",
        &printed(&["encode", "tx", &signed, "--hex"]),
    ])
    .json(0);
    assert_eq!(decoded["tx"], fields);
    assert!(decoded["hash"].as_str().unwrap().starts_with("th_"));
}
