use twinvm_fate_bytecode::{Prefix, UBig};
use twinvm_fate_chain::tx::{
    NameClaimTx, NameRevokeTx, OracleQueryTx, OracleRegisterTx, OracleRespondTx, Ttl,
};
use twinvm_fate_chain::{IdKind, name_hash};

use crate::client::FEE;
use crate::support::{TestNode, account, alice, text};

#[test]
fn a_short_name_goes_from_auction_to_owner_to_revoked() {
    let mut node = TestNode::new();
    node.send(NameClaimTx {
        account_id: alice().address,
        nonce: 1,
        name: "twinvmname.chain".into(),
        name_salt: UBig::ZERO,
        name_fee: Some(UBig::from(10_u8).pow(21)),
        fee: FEE.into(),
        ttl: UBig::ZERO,
    });
    let name = "/v3/names/%54winvmName.chain";
    let auction = node.get("/v3/auctions/twinvmname.chain");
    assert_eq!([&auction["started_at"], &auction["ends_at"]], [1, 481]);
    assert_eq!(node.error(name), "404 Name not found");

    node.get("/emit_kb?n=480");
    let entry = node.get(name);
    assert_eq!(entry["owner"], account(&alice().address));
    let by_hash = format!("/v3/names/hash/{}", text(&auction["id"]));
    assert_eq!(node.get(&by_hash), entry);

    node.send(NameRevokeTx {
        account_id: alice().address,
        nonce: 2,
        name_id: name_hash("twinvmname.chain").unwrap(),
        fee: FEE.into(),
        ttl: UBig::ZERO,
    });
    assert_eq!(node.error(name), "404 Name revoked");
    let invalid = "400 Name validation failed with a reason: no_registrar";
    assert_eq!(node.error("/v3/names/plain"), invalid);
}

fn register_and_ask(node: &mut TestNode, questions: u64) {
    node.send(OracleRegisterTx {
        account_id: alice().address,
        nonce: 1,
        query_format: "question".into(),
        response_format: "answer".into(),
        query_fee: UBig::ONE,
        oracle_ttl: Ttl::Delta(500),
        fee: FEE.into(),
        ttl: UBig::ZERO,
        abi_version: 0,
    });
    for nonce in 2..2 + questions {
        node.send(OracleQueryTx {
            sender_id: alice().address,
            nonce,
            oracle_id: IdKind::Oracle.id(alice().address),
            query: "why?".into(),
            query_fee: UBig::ONE,
            query_ttl: Ttl::Delta(100),
            response_ttl: 10,
            fee: FEE.into(),
            ttl: UBig::ZERO,
        });
    }
}

#[test]
fn an_oracles_queries_come_in_pages_and_by_type() {
    let mut node = TestNode::new();
    register_and_ask(&mut node, 3);
    let oracle = format!("/v3/oracles/{}", Prefix::Oracle.encode(&alice().address));
    assert_eq!(node.get(&oracle)["query_format"], "question");
    let ids = |node: &mut TestNode, query: &str| -> Vec<String> {
        let page = node.get(&format!("{oracle}/queries?{query}"));
        let queries = page["oracle_queries"].as_array().unwrap();
        queries.iter().map(|query| text(&query["id"])).collect()
    };
    let all = ids(&mut node, "");
    let second_page = format!("from={}&limit=1", all[0]);
    assert_eq!(ids(&mut node, &second_page), all[1..2]);

    node.send(OracleRespondTx {
        oracle_id: alice().address,
        nonce: 5,
        query_id: Prefix::OracleQueryId.decode(&all[0]).unwrap(),
        response: "because".into(),
        response_ttl: 10,
        fee: FEE.into(),
        ttl: UBig::ZERO,
    });
    assert_eq!(ids(&mut node, "type=closed"), all[..1]);
    assert_eq!(ids(&mut node, "type=open"), all[1..]);
    let answered = format!("{oracle}/queries/{}", all[0]);
    let response = Prefix::OracleResponse.encode(b"because");
    assert_eq!(node.get(&answered)["response"], response);
    let empty_page = format!("{oracle}/queries?limit=0");
    assert_eq!(node.error(&empty_page), "400 validation_error");

    node.get("/emit_kb?n=500");
    assert_eq!(node.error(&answered), "404 Query not found");
    assert_eq!(node.error(&oracle), "404 Oracle not found");
}
