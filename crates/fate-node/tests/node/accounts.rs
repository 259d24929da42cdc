use serde_json::json;
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_node::parse_funds;

use crate::support::{STRANGER, TestNode, account, alice, config, text};

const ALICE: &str = "ak_fUq2NesPXcYZ1CcqBcGC3StpdnQw3iVxMA3YSeCNAwfN4myQk";

#[test]
fn integers_are_bare_digits_unless_strings_are_asked_for() {
    let mut node = TestNode::new();
    let digits = format!("1{}", "0".repeat(32));
    let bare = node.get(&format!("/v3/accounts/{ALICE}"));
    assert_eq!(
        bare.to_string(),
        format!(r#"{{"id":"{ALICE}","balance":{digits},"nonce":0,"payable":true,"kind":"basic"}}"#)
    );
    for query in ["int-as-string", "int-as-string=true"] {
        let quoted = node.get(&format!("/v3/accounts/{ALICE}?{query}"));
        assert_eq!(quoted["balance"], digits);
        assert_eq!(quoted["nonce"], "0");
    }
    let unquoted = node.get(&format!("/v3/accounts/{ALICE}?int-as-string=false"));
    assert_eq!(unquoted, bare);
}

#[test]
fn every_past_balance_can_be_read_by_height_and_by_hash() {
    let mut node = TestNode::new();
    // Enough blocks for states that are kept, replayed, and let go for their age.
    let mut hashes: Vec<String> = (1..=40).map(|nonce| node.pay(nonce, 1)).collect();
    node.get("/emit_kb?n=5000");
    hashes.extend((41..=80).map(|nonce| node.pay(nonce, 1)));
    for (before, hash) in (0..).zip(&hashes) {
        let tx = node.tx(hash);
        let (height, block) = (&tx["block_height"], text(&tx["block_hash"]));
        assert_eq!(node.received(&format!("/height/{height}")), before);
        assert_eq!(node.received(&format!("/hash/{block}")), before + 1);
    }
    assert_eq!(node.received(""), 80);
}

#[test]
fn errors_are_the_nodes() {
    let mut node = TestNode::new();
    let mut error = |path: &str| node.error(&format!("/v3/accounts/{path}"));
    assert_eq!(error("ak_test"), "400 Invalid public key");
    for suffix in ["", "/next-nonce", "/transactions/pending"] {
        let path = account(&STRANGER) + suffix;
        assert_eq!(error(&path), "404 Account not found");
    }
    let no_block = format!("hash/{}", Prefix::KeyBlockHash.encode(&[1; 32]));
    for (suffix, expected) in [
        ("height/2", "404 Height not available"),
        ("height/-1", "400 validation_error"),
        ("height/99999999999999999999", "400 validation_error"),
        (&no_block, "404 Hash not available"),
        ("next-nonce?strategy=min", "400 validation_error"),
    ] {
        assert_eq!(error(&format!("{ALICE}/{suffix}")), expected, "{suffix}");
    }
}

#[test]
fn a_file_of_accounts_adds_and_overrides_balances() {
    let file = json!({account(&STRANGER): "12", account(&alice().address): 5});
    let mut node = TestNode::with(config(|it| {
        it.funds = parse_funds(&file.to_string()).unwrap()
    }));
    assert_eq!(node.received(""), 12);
    assert_eq!(node.get(&format!("/v3/accounts/{ALICE}"))["balance"], 5);
    let balances = &node.get("/status")["chain"]["all_balances"];
    assert_eq!(balances.as_array().unwrap().len(), 11);
}

#[test]
fn a_bad_file_of_accounts_names_the_place() {
    let error = |file: &str| parse_funds(file).unwrap_err().to_string();
    assert!(error("[1]").contains("line 1"));
    assert!(error(r#"{"ak_x": 1}"#).starts_with("ak_x: bad checksum"));
    let expected = format!("{ALICE}: the balance must be a whole number");
    for balance in ["-1", "1.5", "1e3", "null", "\"\""] {
        assert_eq!(error(&format!(r#"{{"{ALICE}": {balance}}}"#)), expected);
    }
}
