//! The descriptions of the APIs, what a dry run tells, and the routes that read bytecode.

use http::Request;
use serde_json::{Value as Json, json};
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::{AddressKind, FunctionId, Prefix, Value, assemble};
use twinvm_fate_node::Node;

use crate::client::{token_deployment, transfer};
use crate::support::{STRANGER, TestNode, account, alice, config, text};

const PAYER: &str = r#"
    FUNCTION init() : {tuple, []} RETURNR ()
    FUNCTION pay(address) : {tuple, []} SPEND arg0 7 RETURNR ()
    FUNCTION undo(address) : {tuple, []} SPEND arg0 7 ABORT "undone"
"#;

fn post(node: &mut TestNode, path: &str, body: Json) -> (u16, Json) {
    node.request("POST", path, &body.to_string())
}

#[test]
fn a_dry_run_lists_what_contracts_did_and_logs_its_failures() {
    let mut node = TestNode::new();
    let mut deployment = token_deployment(&alice(), 1);
    deployment.code = assemble(PAYER).unwrap().encode();
    deployment.call_data = FunctionId::INIT.call_data([]).unwrap();
    deployment.amount = 100_u8.into();
    let hash = node.send(deployment);
    let contract = node.call_info(&hash)["contract_id"].take();
    let call = |function| {
        let to = Value::address(AddressKind::Account, STRANGER);
        let data = FunctionId::of(function).call_data([to]).unwrap();
        json!({"call_req": {"contract": contract, "calldata": Prefix::ContractBytes.encode(&data)}})
    };
    node.log();
    let input = json!({"txs": [call("undo"), call("pay")], "tx_events": true});
    let (_, reply) = post(&mut node, "/v3/dry-run", input);
    let [event] = &reply["tx_events"].as_array().unwrap()[..] else {
        panic!("{reply}");
    };
    assert_eq!(event["key"], "Chain.spend");
    assert_eq!(event["type"], "contract_call_tx");
    assert_eq!(event["info"]["recipient_id"], account(&STRANGER));
    assert_eq!(event["info"]["amount"], 7);
    let [line] = &node.log()[..] else {
        panic!("one of the two calls failed");
    };
    assert!(line.starts_with("dry run: "), "{line}");
    assert!(line.contains(r#" undo: revert "undone""#), "{line}");
}

#[test]
fn a_mined_call_that_ran_out_of_gas_says_so() {
    let mut node = TestNode::new();
    let mut call = transfer(node.deploy_token(&alice(), 1), (&alice(), 2), STRANGER, 1);
    call.gas = 10;
    let hash = node.send(call);
    let expected = Prefix::ContractBytes.encode(b"Out of gas");
    assert_eq!(node.call_info(&hash)["return_value"], expected);
}

#[test]
fn each_port_describes_its_own_api() {
    let mut node = Node::open(&config(|it| it.compiler_port = Some(3080))).unwrap();
    let mut paths = |host| {
        let request = Request::get("/api").header("host", host).body(Vec::new());
        let response = node.respond(request.unwrap(), &CancelToken::new());
        serde_json::from_slice::<Json>(response.body()).unwrap()["paths"].take()
    };
    let account = &paths("localhost:3001")["/accounts/{pubkey}"]["get"];
    assert_eq!(account["operationId"], "GetAccountByPubkey");
    assert_eq!(account["parameters"][0]["name"], "pubkey");
    let compile = &paths("localhost:3080")["/compile"]["post"];
    assert_eq!(compile["operationId"], "CompileContract");
}

#[test]
fn a_route_that_is_left_out_says_why() {
    let (status, reply) = post(&mut TestNode::new(), "/v3/debug/contracts/call", json!({}));
    assert_eq!((status, &reply["error_code"]), (404, &json!("unsupported")));
    assert!(text(&reply["reason"]).contains("the SDK builds its own"));
}

#[test]
fn a_key_block_has_flags_and_the_nodes_release() {
    let mut node = TestNode::new();
    let mut read = |height| {
        let block = node.get(&format!("/v3/key-blocks/height/{height}"));
        let flags = Prefix::Bytes.decode(&text(&block["flags"])).unwrap();
        (
            flags,
            Prefix::ContractBytes.decode(&text(&block["info"])).unwrap(),
        )
    };
    assert_eq!(read(0), (vec![0x80, 0, 0, 0], vec![]));
    assert_eq!(read(1), (vec![0xc0, 0, 0, 0], 722_u32.to_be_bytes().into()));
}

#[test]
fn bytecode_is_read_with_no_compiler() {
    let mut node = TestNode::new();
    let deployment = token_deployment(&alice(), 1);
    let bytecode = Prefix::ContractBytes.encode(&deployment.code);
    let mut ask = |path, mut body: Json| {
        body["bytecode"] = bytecode.as_str().into();
        post(&mut node, path, body).1
    };
    assert_eq!(
        ask("/compiler-version", json!({})),
        json!({"version": "8.0.0"})
    );
    let assembly = text(&ask("/fate-assembler", json!({}))["fate-assembler"]);
    assert_eq!(assemble(&assembly).unwrap().encode(), deployment.code);

    let calldata = Prefix::ContractBytes.encode(&deployment.call_data);
    let call = ask("/decode-calldata/bytecode", json!({"calldata": calldata}));
    assert_eq!(call["function"], "init");
    assert_eq!(call["arguments"][1], json!({"type": "int", "value": 18}));

    let mut result = |status, data: &[u8]| {
        let value = Prefix::ContractBytes.encode(data);
        let input = json!({"function": "f", "call-result": status, "call-value": value});
        ask("/decode-call-result/bytecode", input)["result"].take()
    };
    let no = Value::string("no").encode().unwrap();
    assert_eq!(result("ok", &no), json!({"type": "string", "value": "no"}));
    assert_eq!(result("revert", &no), json!({"abort": ["no"]}));
    assert_eq!(
        result("error", b"Out of gas"),
        json!({"error": ["Out of gas"]})
    );
}
