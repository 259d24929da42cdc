use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{AddressKind, FunctionId, Prefix, Value};
use twinvm_fate_chain::tx::{PayingForTx, Transaction};
use twinvm_fate_node::NETWORK_ID;

use crate::client::{FEE, SUPPLY, signed, token_deployment, transfer};
use crate::support::{STRANGER, TestNode, account, alice, bob, spend, text};

fn encoded(value: &Value) -> String {
    Prefix::ContractBytes.encode(&value.encode().unwrap())
}

fn unsigned(tx: impl Into<Transaction>) -> Json {
    json!({"tx": Prefix::Transaction.encode(&tx.into().encode())})
}

fn dry_run(node: &mut TestNode, input: Json) -> (u16, Json) {
    node.request("POST", "/v3/dry-run", &input.to_string())
}

/// A dry run's request for the tokens of [`STRANGER`].
fn balance_request(token: [u8; 32]) -> Json {
    let args = [Value::address(AddressKind::Account, STRANGER)];
    let call_data = FunctionId::of("balance").call_data(args).unwrap();
    json!({"call_req": {
        "contract": Prefix::Contract.encode(&token),
        "calldata": Prefix::ContractBytes.encode(&call_data),
    }})
}

#[test]
fn a_deployed_contract_and_its_code_can_be_read() {
    let mut node = TestNode::new();
    let address = Prefix::Contract.encode(&node.deploy_token(&alice(), 1));
    let path = format!("/v3/contracts/{address}");
    let contract = node.get(&path);
    assert_eq!(contract["owner_id"], account(&alice().address));
    assert_eq!([&contract["vm_version"], &contract["abi_version"]], [8, 3]);
    let code = Prefix::ContractBytes.encode(&token_deployment(&alice(), 1).code);
    assert_eq!(node.get(&format!("{path}/code"))["bytecode"], code);
    assert_eq!(
        node.get(&format!("/v3/accounts/{address}"))["payable"],
        false
    );
    let absent = format!("/v3/contracts/{}", Prefix::Contract.encode(&STRANGER));
    assert_eq!(node.error(&absent), "404 Contract not found");
}

#[test]
fn calls_have_an_info_and_a_line_in_the_log() {
    let mut node = TestNode::new();
    let token = node.deploy_token(&alice(), 1);
    let address = Prefix::Contract.encode(&token);
    assert!(node.log()[0].contains(&format!("deploys a contract: ok {address}, ")));

    let hash = node.send(transfer(token, (&alice(), 2), STRANGER, 25));
    let info = node.call_info(&hash);
    assert_eq!(info["return_type"], "ok");
    assert_eq!(info["log"][0]["address"], address);
    assert_eq!(info["log"][0]["topics"][3], 25);
    let (short, gas) = (&address[..11], &info["gas_used"]);
    let line = format!("height 2: alice calls {short} transfer: ok, {gas} gas  {hash}");
    assert_eq!(node.log(), [line]);

    let hash = node.send(transfer(token, (&alice(), 3), STRANGER, SUPPLY));
    let info = node.call_info(&hash);
    assert_eq!(info["return_type"], "revert");
    assert_eq!(
        info["return_value"],
        encoded(&Value::string("BALANCE_TOO_LOW"))
    );
    assert!(node.log()[0].contains("transfer: revert \"BALANCE_TOO_LOW\", "));
}

#[test]
fn a_call_that_another_pays_for_has_the_calls_info() {
    let mut node = TestNode::new();
    let token = node.deploy_token(&alice(), 1);
    let call = Transaction::from(transfer(token, (&alice(), 2), STRANGER, 1));
    let paying = PayingForTx {
        payer_id: bob().address,
        nonce: 1,
        fee: FEE.into(),
        tx: call.sign_inner(NETWORK_ID, &alice().seed).unwrap().into(),
    };
    let hash = node.post(&signed(paying, &bob()));
    assert_eq!(
        node.call_info(&hash)["caller_id"],
        account(&alice().address)
    );
    assert!(node.log()[1].contains("transfer, paid by bob: ok"));
}

#[test]
fn a_dry_run_applies_its_transactions_in_turn_and_keeps_nothing() {
    let mut node = TestNode::new();
    let token = node.deploy_token(&alice(), 1);
    let top = node.get("/v3/headers/top");
    let call = unsigned(transfer(token, (&alice(), 2), STRANGER, 25));
    let balance = balance_request(token);
    let (_, reply) = dry_run(&mut node, json!({"txs": [call, call, balance, balance]}));
    let results = &reply["results"];
    assert_eq!(results[0]["type"], "contract_call");
    assert!(text(&results[1]["reason"]).contains("tx_nonce_already_used_for_account"));
    for result in [&results[2], &results[3]] {
        let expected = encoded(&Value::option(Some(Value::int(25))));
        assert_eq!(result["call_obj"]["return_value"], expected);
    }
    assert_eq!(node.get("/v3/headers/top"), top);

    let hash = node.send(transfer(token, (&alice(), 2), STRANGER, 25));
    assert_eq!(node.call_info(&hash), results[0]["call_obj"]);
    let (_, earlier) = dry_run(&mut node, json!({"txs": [balance], "top": top["hash"]}));
    let value = &earlier["results"][0]["call_obj"]["return_value"];
    assert_eq!(*value, encoded(&Value::option(None)));
}

#[test]
fn a_dry_run_can_fund_accounts() {
    let mut node = TestNode::new();
    let mut tx = spend(1, 1);
    tx.sender_id = STRANGER;
    let gift = json!({"pub_key": account(&STRANGER), "amount": "2000000000000000"});
    let input = json!({"txs": [unsigned(tx)], "accounts": [gift]});
    let expected = json!({"results": [{"type": "spend", "result": "ok"}]});
    assert_eq!(dry_run(&mut node, input), (200, expected));
    assert_eq!(node.received(""), 0);
}

#[test]
fn a_dry_run_has_a_limit_of_gas() {
    let mut node = TestNode::new();
    let requests = |count| json!({"txs": vec![balance_request(STRANGER); count]});
    assert_eq!(dry_run(&mut node, requests(6)).0, 200);
    let refusal = (403, json!({"reason": "Over the gas limit"}));
    assert_eq!(dry_run(&mut node, requests(7)), refusal);
}

#[test]
fn a_dry_run_names_bad_input() {
    let mut node = TestNode::new();
    let no_block = Prefix::KeyBlockHash.encode(&STRANGER);
    for (input, reason) in [
        (json!({}), "validation_error"),
        (json!({"txs": [{}]}), "each of txs needs"),
        (json!({"txs": [{"tx": "tx_Xfbg4g=="}]}), "malformed"),
        (json!({"txs": [], "top": no_block}), "Invalid hash provided"),
        (json!({"txs": [], "top": "1"}), "top should be"),
    ] {
        let (status, reply) = dry_run(&mut node, input);
        assert_eq!(status, 400);
        assert!(text(&reply["reason"]).contains(reason), "{reply}");
    }
}
