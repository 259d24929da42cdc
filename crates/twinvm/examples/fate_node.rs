//! Starts the æternity dev node in this process, sends coins, and takes the payment back.

use twinvm::fate::Prefix;
use twinvm::fate::node::{Config, Node, NodeError, TestAccount};

/// The sender's nonce after a payment, and after the rollback.
fn pay_and_roll_back() -> Result<[Option<u64>; 2], NodeError> {
    let mut node = Node::open(&Config::default())?;
    let [alice, bob] = [0, 1].map(|n| Prefix::Account.encode(&TestAccount::nth(n).address));
    let account = format!("/v3/accounts/{alice}");

    let sent = node.get(&format!("/spend?from={alice}&to={bob}&amount=5"))?;
    println!("mined {}", sent["tx_hash"]);
    let after_payment = node.get(&account)?["nonce"].as_u64();

    node.get("/rollback?height=1")?;
    let after_rollback = node.get(&account)?["nonce"].as_u64();
    Ok([after_payment, after_rollback])
}

fn main() -> Result<(), NodeError> {
    println!("nonces: {:?}", pay_and_roll_back()?);
    Ok(())
}

#[test]
fn the_payment_is_mined_and_undone() {
    assert_eq!(pay_and_roll_back().unwrap(), [Some(1), Some(0)]);
}
