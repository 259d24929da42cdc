use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde_json::json;

use crate::support::{STRANGER, StillClock, TestNode, account, alice, config, text};

#[test]
fn a_rollback_to_any_height_leaves_the_top_there() {
    let mut node = TestNode::new();
    let mut tops = vec![node.get("/v3/headers/top")];
    let mut hashes = Vec::new();
    for nonce in 1..=40 {
        hashes.push(node.pay(nonce, 1));
        tops.push(node.get("/v3/headers/top"));
    }
    for height in [41, 40, 33, 32, 17, 16, 1] {
        let reply = node.get(&format!("/rollback?height={height}"));
        assert_eq!(reply["chain"]["height"], height);
        assert_eq!(node.get("/v3/headers/top"), tops[height - 1]);
        assert_eq!(node.received(""), height as u64 - 1);
    }
    let gone = format!("/v3/transactions/{}", hashes[0]);
    assert_eq!(node.error(&gone), "404 Transaction not found");
    assert_eq!(node.error("/v3/key-blocks/height/2"), "404 Block not found");
    assert_eq!(node.pay(1, 1), hashes[0]);
}

#[test]
fn states_from_before_a_rollback_do_not_come_back() {
    let mut node = TestNode::new();
    for amount in [1, 100] {
        for nonce in 1..=20 {
            node.pay(nonce, amount);
        }
        assert_eq!(node.received("/height/19"), 18 * amount);
        node.get("/rollback?height=19");
        node.get("/rollback?height=1");
    }
}

#[test]
fn a_rollback_takes_a_hash_and_empties_the_pool() {
    let mut node = TestNode::new();
    let hash = node.pay(1, 1);
    let block = text(&node.tx(&hash)["block_hash"]);
    node.pay(2, 10);
    node.pay(4, 100);
    let reply = node.get(&format!("/rollback?height=&hash={block}"));
    assert_eq!(reply["old_height"], 3);
    assert_eq!(reply["chain"]["top_hash"], block);
    assert_eq!(node.received(""), 1);
    assert_eq!(node.get("/status")["chain"]["mempool_height"], 0);
}

#[test]
fn mining_goes_on_after_a_rollback_to_the_genesis_block() {
    let mut node = TestNode::new();
    node.get("/rollback?height=0");
    assert_eq!(node.height(), 0);
    let hash = node.pay(1, 1);
    assert_eq!(node.tx(&hash)["block_height"], 1);
}

#[test]
fn the_clock_is_set_runs_on_and_is_rolled_back() {
    const YEAR_2100: u64 = 4_102_444_800_000;
    const HOUR: u64 = 3_600_000;
    let mut node = TestNode::new();
    let mut time = |path: &str| node.get(path)["chain"]["time"].as_u64().unwrap();
    let hour_from = |start| start..start + HOUR;
    assert_eq!(time(&format!("/set_time?ms={YEAR_2100}")), YEAR_2100);
    assert!(hour_from(YEAR_2100).contains(&time("/emit_mb")));
    let later = time(&format!("/set_time?forward_ms={HOUR}"));
    assert!(hour_from(YEAR_2100 + HOUR).contains(&later));
    assert_eq!(time("/set_time?ms=1000"), 1000);
    assert!(hour_from(1000).contains(&time("/emit_kb")));
    assert!(hour_from(time("/rollback?height=1")).contains(&time("/emit_kb")));
}

#[test]
fn blocks_are_emitted_by_hand_when_mining_is_off() {
    let mut node = TestNode::new();
    node.get("/auto_emit_mb?auto_emit=off");
    let (from, to) = (account(&alice().address), account(&STRANGER));
    for amount in [3, 4] {
        node.get(&format!("/spend?from={from}&to={to}&amount={amount}"));
    }
    assert_eq!(node.get("/emit_kb?n=3")["old_height"], 1);
    assert_eq!(node.received(""), 0);
    node.get("/emit_mb/");
    assert_eq!((node.received(""), node.height()), (7, 4));
}

#[test]
fn blocks_are_emitted_at_intervals() {
    let clock = Arc::new(StillClock(5000.into()));
    let mut node = TestNode::with(config(|it| {
        (it.auto_mine, it.clock) = (false, clock.clone())
    }));
    node.pay(1, 1);
    node.get("/kb_interval?secs=1");
    node.get("/mb_interval?secs=1");
    assert_eq!(
        node.get("/status")["devmode_settings"],
        json!({"auto_emit_microblocks": false, "keyblock_interval": 1, "microblock_interval": 1})
    );
    let mut at = |time| {
        clock.0.store(time, Ordering::Relaxed);
        (node.height(), node.received(""))
    };
    assert_eq!([at(5999), at(6000), at(6999)], [(1, 0), (2, 1), (2, 1)]);
    // The interval starts anew when the clock is set back.
    assert_eq!([at(0), at(1000)], [(2, 1), (3, 1)]);
    assert_eq!(node.get("/v3/headers/top")["time"], 6000);

    node.get("/kb_interval?secs=0.25");
    assert_eq!(
        node.get("/status")["devmode_settings"]["keyblock_interval"],
        0.25
    );
    let mut height_at = |time| {
        clock.0.store(time, Ordering::Relaxed);
        node.height()
    };
    assert_eq!([height_at(1249), height_at(1250)], [3, 4]);
}

#[test]
fn bad_parameters_change_nothing() {
    let mut node = TestNode::new();
    let (alice, stranger) = (account(&alice().address), account(&STRANGER));
    let keyless = format!("/spend?from={stranger}&to={alice}&amount=1");
    let too_much = format!("/spend?from={alice}&to={alice}&amount={}", u128::MAX);
    let too_late = format!("/set_time?forward_ms={}", u64::MAX);
    for (path, error) in [
        ("/emit_kb?n=x", "400 validation_error"),
        ("/emit_kb?n=1000001", "400 at most 1000000 key blocks"),
        ("/kb_interval", "400 validation_error"),
        ("/mb_interval?secs=99999999999", "400 validation_error"),
        ("/auto_emit_mb?auto_emit=maybe", "400 validation_error"),
        ("/rollback", "400 Give either"),
        ("/rollback?height=2", "404 Block not found"),
        ("/set_time", "400 Give either"),
        (&too_late, "400 the time must be at most"),
        (&keyless, "400 `from` must be a test account"),
        (&too_much, "400 The balance is too low"),
    ] {
        let found = node.error(path);
        assert!(found.starts_with(error), "{path}: {found}");
    }
    assert_eq!(node.height(), 1);
}
