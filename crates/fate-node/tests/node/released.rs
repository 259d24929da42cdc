//! Every route in `released.txt` is still there, with the fields that it had.

use std::fs;

use serde_json::json;
use tempfile::TempDir;
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::tx::Transaction;

use crate::client::{signed, transfer};
use crate::support::{STRANGER, TestNode, account, alice, config, spend, text};

#[test]
fn no_released_route_or_field_is_gone() {
    let folder = TempDir::new().unwrap();
    let compiler = folder.path().join("compiler");
    fs::write(&compiler, "").unwrap();
    let mut node = TestNode::with(config(|it| {
        it.compiler = Some(compiler);
        it.compiler_cache = Some(folder.path().to_owned());
    }));
    let token = node.deploy_token(&alice(), 1);
    let pay = |nonce| Transaction::from(transfer(token, (&alice(), nonce), STRANGER, 1));
    let call = node.send(pay(2));
    let placeholders = [
        ("{account}", account(&alice().address)),
        ("{contract}", Prefix::Contract.encode(&token)),
        ("{key}", text(&node.get("/v3/headers/top")["hash"])),
        ("{micro}", text(&node.tx(&call)["block_hash"])),
        ("{call}", call),
        ("{pending}", node.pay(6, 1)),
        ("{zeros}", account(&[0; 32]).replace("ak_", "")),
    ];
    let unsigned = json!({"tx": Prefix::Transaction.encode(&pay(4).encode())});
    let body_for = |target: &str| match target {
        "/v3/transactions" => signed(spend(3, 1), &alice()),
        _ => json!({"txs": [unsigned, unsigned], "code": "", "source": "", "bytecode": ""})
            .to_string(),
    };

    let list = include_str!("released.txt").replace("\n ", "");
    let list = (placeholders.iter()).fold(list, |list, (name, value)| list.replace(name, value));
    for line in list.lines().filter(|line| !line.starts_with('#')) {
        let words: Vec<_> = line.split_whitespace().collect();
        let [method, target, status, fields @ ..] = words.as_slice() else {
            assert!(line.is_empty(), "{line}");
            continue;
        };
        let (found, reply) = node.request(method, target, &body_for(target));
        assert_eq!(found.to_string(), *status, "{method} {target}: {reply}");
        for field in fields {
            let value = reply.pointer(&format!("/{}", field.replace('.', "/")));
            assert!(value.is_some(), "{method} {target} has lost {field}");
        }
    }
}
