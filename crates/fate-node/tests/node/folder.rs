use tempfile::TempDir;
use twinvm_fate_chain::tx::Transaction;
use twinvm_fate_node::{Config, Funds, NETWORK_ID, Node};
use twinvm_fate_project::dev_chain::{DevChain, Genesis, system_clock};
use twinvm_store::Store;

use crate::client::transfer;
use crate::support::{self, STRANGER, TestNode, alice, spend};

fn config(folder: &TempDir) -> Config {
    support::config(|it| it.folder = Some(folder.path().to_owned()))
}

fn refusal(config: &Config) -> String {
    Node::open(config).err().unwrap().to_string()
}

#[test]
fn blocks_contracts_and_the_pool_outlast_a_restart() {
    let folder = TempDir::new().unwrap();
    let mut node = TestNode::with(config(&folder));
    let token = node.deploy_token(&alice(), 1);
    let call = node.send(transfer(token, (&alice(), 2), STRANGER, 25));
    node.get("/emit_kb?n=40");
    node.get("/emit_mb");
    node.pay(4, 10);
    let before = (node.get("/v3/headers/top"), node.call_info(&call));
    drop(node);

    let mut node = TestNode::with(config(&folder));
    assert_eq!((node.get("/v3/headers/top"), node.call_info(&call)), before);
    let call = node.send(transfer(token, (&alice(), 3), STRANGER, 25));
    assert_eq!(node.call_info(&call)["return_type"], "ok");
    assert_eq!((node.received(""), node.received("/height/20")), (10, 0));
}

#[test]
fn a_rollback_outlasts_a_restart() {
    let folder = TempDir::new().unwrap();
    let mut node = TestNode::with(config(&folder));
    node.pay(1, 1);
    node.get("/emit_kb?n=10");
    let undone = node.pay(2, 10);
    node.get("/rollback?height=7");
    drop(node);

    let mut node = TestNode::with(config(&folder));
    assert_eq!((node.height(), node.received("")), (7, 1));
    assert_eq!(node.pay(2, 10), undone);
    assert_eq!((node.height(), node.received("")), (8, 11));
}

#[test]
fn the_node_goes_on_from_a_chain_that_was_mined_without_it() {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path(), "fate").unwrap();
    let mut chain = DevChain::open(store.clone(), &Genesis::default(), system_clock()).unwrap();
    let tx = Transaction::from(spend(1, 5));
    let tx = tx.sign(NETWORK_ID, &alice().seed).unwrap();
    chain.mine(&tx).unwrap();
    let repeated = chain.mine(&tx).unwrap_err();
    assert!(repeated.to_string().contains("the nonce has been used"));
    store.commit().unwrap();
    assert!(refusal(&config(&folder)).contains("another process is using this chain"));
    drop((chain, store));

    let mut node = TestNode::with(config(&folder));
    assert_eq!((node.height(), node.received("")), (2, 5));
}

#[test]
fn accounts_are_funded_only_in_a_new_chain() {
    let folder = TempDir::new().unwrap();
    let with_balance = |balance: u8| {
        let mut config = config(&folder);
        config.funds = Funds::from([(STRANGER, balance.into())]);
        config
    };
    TestNode::with(with_balance(3)).pay(1, 1);
    assert_eq!(TestNode::with(with_balance(3)).received(""), 4);
    assert!(refusal(&with_balance(5)).ends_with("accounts are funded only in a new chain"));
}
