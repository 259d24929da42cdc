//! What the FATE commands say to people, and the short forms that they take from them.

use std::fs;

use crate::support::{Scratch, repository, twinvm};

const TOKEN: &str = "examples/token/token.bytecode";
const DEPLOY: [&str; 6] = ["deploy", TOKEN, "\"Coin\"", "18", "\"CN\"", "1000"];

#[test]
fn the_result_of_a_failed_call_decodes_to_its_message() {
    let error = "cb_TWFwczogS2V5IGRvZXMgbm90IGV4aXN0b81u5w==";
    let result = |data| twinvm(&["fate", "decode", "result", TOKEN, "total_supply", data]);
    for run in [twinvm(&["fate", "decode", error]), result(error)] {
        assert_eq!(run.exits_with(0), "error: Maps: Key does not exist\n");
    }
    let revert = result("cb_MW5vdCBwb3NpdGl2ZbcesOA=");
    assert_eq!(revert.exits_with(0), "revert: \"not positive\"\n");
    result("ff").refuses("expected a value of type int");
}

#[test]
fn an_argument_may_be_the_contract_itself() {
    let code = fs::read_to_string(repository().join(TOKEN)).unwrap();
    let disasm = |contract| twinvm(&["fate", "disasm", contract]);
    assert_eq!(disasm(code.trim()).exits_with(0), disasm(TOKEN).stdout);
    disasm("cb_AAAA").refuses("the code in the argument");
}

#[test]
fn an_error_names_the_function_that_the_network_gives_by_hash() {
    let scratch = Scratch::new();
    let file = scratch.file("a.fate", "FUNCTION twice() : integer RETURNR 2");
    let report = twinvm(&["fate", "run", &file, "twice", "--amount", "5", "--json"]).json(1);
    let message = "Function with hash <<151,251,170,149>> is not payable";
    assert_eq!(report["reason"], message);
    let explained = format!("{message} (the function is `twice`)");
    assert_eq!(report["failure"]["reason"], explained);
}

#[test]
fn an_amount_may_have_a_unit() {
    let scratch = Scratch::new();
    let deploy = [&DEPLOY[..], &["--amount", "1.5ae"]].concat();
    scratch.on_chain("fate", &deploy).exits_with(0);
    let state = scratch
        .on_chain("fate", &["state", "token", "--json"])
        .json(0);
    assert_eq!(state["balance"], "1500000000000000000");
}

#[test]
fn text_has_names_and_changed_entries_while_json_has_addresses_and_whole_values() {
    let scratch = Scratch::new();
    scratch.on_chain("fate", &DEPLOY).exits_with(0);
    let transfer = ["call", "token", "transfer", "@bob", "250", "--trace"];
    let run = scratch.on_chain("fate", &transfer);
    let text = run.exits_with(0);
    assert!(
        text.contains("event: Transfer(@alice, @bob, 250)"),
        "{text}"
    );
    assert!(text.contains("write state.balances[@alice]"), "{text}");
    let json = scratch.on_chain("fate", &[&transfer[..], &["--json"]].concat());
    assert!(!json.exits_with(0).contains("@"), "{json:?}");
    assert!(
        json.stdout.contains(r#""key":"state.balances""#),
        "{json:?}"
    );
}

#[test]
fn identical_frames_take_one_line() {
    let scratch = Scratch::new();
    let code = "FUNCTION down(integer) : integer
        EQ a arg0 0 JUMPIF a bottom SUB a arg0 1 CALL down RETURN
        bottom: ABORT \"deep\"";
    let file = scratch.file("down.fate", code);
    let run = twinvm(&["fate", "run", &file, "down", "20"]);
    let (_, backtrace) = run.exits_with(1).split_once("backtrace:\n").unwrap();
    assert_eq!(backtrace.lines().count(), 3, "{backtrace}");
    assert!(backtrace.contains("(19 times)"), "{backtrace}");
}

#[test]
fn a_new_chain_takes_a_protocol_unless_its_first_deployment_is_refused() {
    let scratch = Scratch::new();
    let deploy = |more: &[&str]| scratch.on_chain("fate", &[&DEPLOY, more].concat());
    deploy(&["--protocol", "lima", "--amount", "1e40"]).exits_with(1);
    deploy(&["--protocol", "iris"]).exits_with(0);
    deploy(&[]).exits_with(0);
    deploy(&["--protocol", "ceres"]).refuses("is under iris, not ceres");
}
