use serde_json::json;
use twinvm_fate_bytecode::{Prefix, UBig};
use twinvm_fate_chain::IdKind;
use twinvm_fate_chain::tx::SpendTx;

use crate::client::{signed, token_deployment};
use crate::support::{TestNode, account, alice, bob, spend, text};

fn unaffordable(nonce: u64) -> SpendTx {
    SpendTx {
        amount: UBig::from(10_u8).pow(40),
        ..spend(nonce, 0)
    }
}

fn pool_status(node: &mut TestNode, hash: &str) -> String {
    text(&node.get(&format!("/v3/debug/check-tx/pool/{hash}"))["status"])
}

#[test]
fn nonces_that_arrive_out_of_order_wait_for_the_gap() {
    let mut node = TestNode::new();
    let (fourth, _) = (node.pay(4, 1000), node.pay(2, 10));
    let info = format!("/v3/transactions/{fourth}/info");
    assert_eq!(node.pay(4, 1000), fourth);
    assert_eq!(node.error(&info), "404 Tx not mined");
    assert_eq!(
        pool_status(&mut node, &fourth),
        "tx_nonce_too_high_for_account"
    );
    assert_eq!(node.height(), 1);

    node.pay(1, 1);
    assert_eq!((node.received(""), node.height()), (11, 2));
    node.pay(3, 100);
    assert_eq!((node.received(""), node.height()), (1111, 3));
    assert_eq!(pool_status(&mut node, &fourth), "included");
    assert_eq!(node.error(&info), "400 Tx has no info");
}

#[test]
fn a_burst_does_not_outlive_its_own_ttl() {
    let mut node = TestNode::new();
    let mut mine = |nonce, ttl: u8| {
        let hash = node.send(SpendTx {
            ttl: ttl.into(),
            ..spend(nonce, 1)
        });
        node.tx(&hash)["block_height"].take()
    };
    let heights = [1, 2, 3, 4, 5, 6].map(|nonce| mine(nonce, 4));
    assert_eq!(heights, [1, 2, 3, 4, 4, 4]);
    assert_eq!(mine(7, 7), 5);
    assert_eq!(node.height(), 6);
}

#[test]
fn pending_transactions_are_listed_and_take_their_nonces() {
    let mut node = TestNode::by_hand();
    let (fourth, _) = (node.pay(4, 1), node.pay(1, 1));
    let pending = node.tx(&fourth);
    assert_eq!(pending["block_height"], -1);
    assert_eq!(pending["block_hash"], "none");
    let own = format!("/v3/accounts/{}", account(&alice().address));
    for (query, next) in [("", 5), ("strategy=max", 5), ("strategy=continuity", 2)] {
        let reply = node.get(&format!("{own}/next-nonce?{query}"));
        assert_eq!(reply["next_nonce"], next);
    }
    let listed = node.get(&format!("{own}/transactions/pending"));
    assert_eq!(listed["transactions"][1], pending);
    assert_eq!(node.get("/v3/debug/transactions/pending"), listed);
}

#[test]
fn refusals_have_the_nodes_codes() {
    let mut node = TestNode::new();
    let token = IdKind::Contract.id(node.deploy_token(&alice(), 1));
    node.pay(2, 1);
    let junk = json!({"tx": Prefix::Transaction.encode(b"junk")});
    assert_eq!(node.refusal(&junk.to_string()), "broken_tx");
    let forged = signed(spend(3, 1), &bob());
    assert_eq!(node.refusal(&forged), "signature_check_failed");
    let mut code = |change: &dyn Fn(&mut SpendTx)| {
        let mut tx = spend(3, 1);
        change(&mut tx);
        node.refusal(&signed(tx, &alice()))
    };
    assert_eq!(code(&|tx| tx.nonce = 2), "already_accepted");
    assert_eq!(code(&|tx| tx.nonce = 1), "nonce_too_low");
    assert_eq!(code(&|tx| tx.nonce = 8), "nonce_too_high");
    assert_eq!(code(&|tx| tx.fee = 1000_u16.into()), "too_low_fee");
    assert_eq!(code(&|tx| tx.fee /= 100_u8), "too_low_gas_price_for_miner");
    assert_eq!(code(&|tx| tx.ttl = 2_u8.into()), "ttl_expired");
    assert_eq!(
        code(&|tx| tx.recipient_id = token),
        "account_is_not_payable"
    );
    let to_no_name = code(&|tx| tx.recipient_id.kind = IdKind::Name);
    assert_eq!(to_no_name, "could_not_resolve_recipient");
    node.pay(7, 1);
    assert_eq!(node.get("/v3/status")["pending_transactions_count"], 1);
}

#[test]
fn a_transaction_that_cannot_be_mined_is_dropped_with_its_reason() {
    let mut node = TestNode::new();
    let mut huge = token_deployment(&alice(), 1);
    huge.gas = 6_000_000;
    for (hash, code) in [
        (node.send(unaffordable(1)), "insufficient_funds"),
        (node.send(huge), "too_much_gas"),
    ] {
        let body = json!({"reason": "Transaction not found", "error_code": code});
        let path = format!("/v3/transactions/{hash}");
        assert_eq!(node.request("GET", &path, ""), (404, body));
    }
    let line = &node.log()[0];
    assert!(line.starts_with("dropped: alice sends 10"), "{line}");
    assert!(line.contains("the balance is too low"), "{line}");
    assert_eq!(node.height(), 1);
}

#[test]
fn mining_by_hand_tries_a_transaction_five_times() {
    let mut node = TestNode::by_hand();
    let hash = node.send(unaffordable(1));
    for _ in 0..5 {
        assert_eq!(pool_status(&mut node, &hash), "insufficient_funds");
        node.get("/emit_mb");
    }
    let error = node.error(&format!("/v3/debug/check-tx/pool/{hash}"));
    assert_eq!(error, "404 tx_not_found");
}

#[test]
fn the_higher_fee_wins_a_nonce() {
    let mut node = TestNode::by_hand();
    node.pay(1, 1);
    let mut better = spend(1, 2);
    better.fee += 1_u8;
    node.send(better);
    node.get("/emit_mb");
    assert_eq!(node.received(""), 2);
    assert_eq!(node.get("/v3/status")["pending_transactions_count"], 0);
}

#[test]
fn a_micro_block_takes_what_its_gas_allows() {
    let mut node = TestNode::by_hand();
    let hashes = [1, 2].map(|nonce| {
        let mut tx = token_deployment(&alice(), nonce);
        tx.gas = 5_800_000;
        node.send(tx)
    });
    node.get("/auto_emit_mb?auto_emit=on");
    let heights = hashes.map(|hash| node.tx(&hash)["block_height"].take());
    assert_eq!(heights, [1, 2]);
}

#[test]
fn a_pending_transaction_can_be_deleted() {
    let mut node = TestNode::by_hand();
    let hash = node.pay(1, 1);
    assert_eq!(pool_status(&mut node, &hash), "includable");
    let path = format!("/v3/node/operator/mempool/hash/{hash}");
    let mut delete = || node.request("DELETE", &path, "");
    assert_eq!(delete(), (200, json!({"status": "deleted"})));
    assert_eq!(delete(), (404, json!({"reason": "not_found"})));
    node.get("/emit_mb");
    assert_eq!(node.received(""), 0);
}
