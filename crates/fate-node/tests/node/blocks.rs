use serde_json::json;

use crate::client::{FEE, transfer};
use crate::support::{TestNode, alice, text};

#[test]
fn the_status_is_one_that_the_sdk_accepts() {
    let mut node = TestNode::new();
    let status = node.get("/v3/status");
    assert_eq!(status["network_id"], "ae_dev");
    assert_eq!(status["node_version"], "7.2.2+twinvm");
    let ceres = json!({"version": 6, "effective_at_height": 1});
    assert_eq!(status["protocols"][0], ceres);
    assert_eq!(status["top_block_height"], 1);
    let (top, genesis) = (
        node.get("/v3/headers/top"),
        node.get("/v3/key-blocks/height/0"),
    );
    assert_eq!(status["top_key_block_hash"], top["hash"]);
    assert_eq!(status["genesis_key_block_hash"], genesis["hash"]);
}

#[test]
fn a_transaction_gets_a_micro_block_between_two_key_blocks() {
    let mut node = TestNode::new();
    let hash = node.pay(1, 5);
    let micro = text(&node.tx(&hash)["block_hash"]);
    let generation = node.get("/v3/generations/height/1");
    assert_eq!(generation["micro_blocks"], json!([micro]));
    let (key_block, first) = (
        &generation["key_block"],
        text(&generation["key_block"]["hash"]),
    );
    assert_eq!(
        node.get(&format!("/v3/generations/hash/{first}")),
        generation
    );
    assert_eq!(
        node.get(&format!("/v3/key-blocks/hash/{first}")),
        *key_block
    );

    let header = node.get(&format!("/v3/micro-blocks/hash/{micro}/header"));
    assert_eq!(header["prev_hash"], first);
    assert_eq!(header["height"], 1);
    assert_ne!(header["state_hash"], key_block["state_hash"]);

    let top = node.get("/v3/key-blocks/current");
    assert_eq!(top["prev_hash"], micro);
    assert_eq!(top["prev_key_hash"], first);
    let current = json!({"key_block": top, "micro_blocks": []});
    assert_eq!(node.get("/v3/generations/current"), current);
}

#[test]
fn a_micro_block_lists_its_transactions() {
    let mut node = TestNode::new();
    let hash = node.pay(1, 5);
    let tx = node.tx(&hash);
    let list = format!(
        "/v3/micro-blocks/hash/{}/transactions",
        text(&tx["block_hash"])
    );
    assert_eq!(node.get(&list), json!({"transactions": [tx]}));
    assert_eq!(node.get(&format!("{list}/count")), json!({"count": 1}));
    assert_eq!(node.get(&format!("{list}/index/1")), tx);
    for index in [0, 2] {
        let error = node.error(&format!("{list}/index/{index}"));
        assert_eq!(error, "400 Invalid hash or index");
    }
}

#[test]
fn a_replayed_state_has_the_root_that_it_had_at_the_top() {
    let mut node = TestNode::new();
    let token = node.deploy_token(&alice(), 1);
    let mut tops = Vec::new();
    for nonce in 2..40 {
        node.send(transfer(token, (&alice(), nonce), [nonce as u8; 32], 1));
        tops.push(node.get("/v3/headers/top"));
    }
    for top in tops {
        let path = format!("/v3/key-blocks/height/{}", top["height"]);
        assert_eq!(node.get(&path), top);
    }
}

#[test]
fn absent_blocks_get_the_nodes_errors() {
    let mut node = TestNode::new();
    assert_eq!(node.error("/v3/key-blocks/height/2"), "404 Block not found");
    assert_eq!(
        node.error("/v3/generations/height/2"),
        "404 Chain too short"
    );
    assert_eq!(node.error("/v3/key-blocks/hash/kh_1"), "400 Invalid hash");
    let as_micro = text(&node.get("/v3/headers/top")["hash"]).replace("kh_", "mh_");
    let error = node.error(&format!("/v3/micro-blocks/hash/{as_micro}/header"));
    assert_eq!(error, "404 Block not found");
}

#[test]
fn gas_prices_cover_their_periods() {
    let mut node = TestNode::new();
    node.pay(1, 1);
    node.get("/set_time?forward_ms=120000");
    let prices = node.get("/v3/recent-gas-prices");
    let idle = json!({"minutes": 1, "min_gas_price": 0, "utilization": 0});
    assert_eq!(prices[0], idle);
    // The spend has 84 bytes, which cost 20 gas each on top of 15,000.
    assert_eq!(prices[1]["min_gas_price"], FEE.div_ceil(15_000 + 84 * 20));
}
