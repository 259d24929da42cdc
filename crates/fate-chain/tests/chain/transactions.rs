//! Encodings, fees and refusals.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_bytecode::rlp::Writer;
use twinvm_fate_chain::tx::{GaMetaTx, SignedTransaction, Transaction};
use twinvm_fate_chain::{Chain, IdKind, Reason};
use twinvm_fate_vm::host::Amount;
use twinvm_input::Lines;

use crate::support::{FUNDS, User, balance, vector, with_fee};

/// The well-formed transactions of the vectors that have every kind.
fn recorded() -> Vec<(Vec<u8>, SignedTransaction)> {
    let mut all = Vec::new();
    for file in ["transactions", "generalized_accounts", "names"] {
        for line in Lines::open(&vector(&format!("{file}.jsonl.gz"))).unwrap() {
            let scenario: Json = serde_json::from_str(&line.unwrap().text).unwrap();
            for step in scenario["steps"].as_array().unwrap() {
                let bytes = Prefix::Transaction.decode(step["tx"].as_str().unwrap());
                let bytes = bytes.unwrap();
                all.extend(SignedTransaction::decode(&bytes).map(|tx| (bytes, tx)));
            }
        }
    }
    all
}

fn one_of_each_kind() -> BTreeMap<&'static str, Vec<u8>> {
    let by_kind = |(bytes, signed): (_, SignedTransaction)| (signed.tx().type_name(), bytes);
    recorded().into_iter().map(by_kind).collect()
}

#[test]
fn recorded_transactions_round_trip_through_bytes_and_json() {
    for (bytes, signed) in recorded() {
        // Like the node, it writes a bare ABI version back together with a VM version.
        let has_bare_abi = matches!(
            signed.tx(),
            Transaction::ContractCreate(tx) if tx.versions.vm == tx.versions.abi
        );
        assert!(signed.encode() == bytes || has_bare_abi, "{signed:?}");
        let json = signed.tx().to_json();
        assert_eq!(Transaction::from_json(&json).unwrap().to_json(), json);
    }
}

#[test]
fn damaged_transactions_are_refused_or_read_whole() {
    let kinds = one_of_each_kind();
    assert_eq!(kinds.len(), 15);
    for bytes in kinds.values() {
        for at in 0..bytes.len().min(400) {
            assert!(SignedTransaction::decode(&bytes[..at]).is_err());
            for byte in [0, 0x7f, 0x80, 0xbf, 0xc0, 0xff] {
                let mut damaged = bytes.clone();
                damaged[at] = byte;
                if let Ok(signed) = SignedTransaction::decode(&damaged) {
                    assert_eq!(
                        Transaction::decode(&signed.tx().encode()).as_ref(),
                        Ok(signed.tx())
                    );
                }
            }
        }
    }
}

#[test]
fn json_has_the_nodes_fields() {
    let mut chain = Chain::default();
    let alice = User::funded(&mut chain, 1);
    let tx = with_fee(&chain, alice.spend(&chain, &[0; 32], 10u128.pow(20)));
    let expected = json!({
        "type": "SpendTx",
        "version": 1,
        "sender_id": Prefix::Account.encode(&alice.key),
        "recipient_id": "ak_11111111111111111111111111111111273Yts",
        "amount": 100_000_000_000_000_000_000u128,
        "fee": 16_820_000_000u64,
        "nonce": 1,
        "payload": "ba_Xfbg4g==",
    });
    assert_eq!(tx.to_json(), expected);
    let mut broken = expected;
    broken["nonce"] = json!(-1);
    let error = Transaction::from_json(&broken).unwrap_err().to_string();
    assert!(error.contains("nonce: it is not a whole number"), "{error}");
}

#[test]
fn the_least_fee_is_exact_and_a_rejection_changes_nothing() {
    let mut chain = Chain::default();
    let alice = User::funded(&mut chain, 1);
    let mut spend = alice.spend(&chain, &[7; 32], 5u8);
    let least = with_fee(&chain, spend.clone()).fee().clone();
    let root = chain.state().root();
    spend.fee = &least - 1u8;
    let cheap = Transaction::from(spend.clone()).sign("ae_dev", &alice.seed);
    let error = chain.apply(&cheap.unwrap()).unwrap_err();
    assert_eq!(error.reason(), Some(Reason::FeeTooLow));
    assert!(error.to_string().contains(&format!("at least {least}")));
    let too_much = alice.spend(&chain, &[7; 32], FUNDS);
    let error = alice.send(&mut chain, too_much).unwrap_err();
    assert_eq!(error.reason(), Some(Reason::InsufficientFunds));
    assert_eq!(chain.state().root(), root);

    alice.send(&mut chain, spend).unwrap();
    assert_eq!(balance(&chain, &alice.key), Amount::from(FUNDS - 5) - least);
}

#[test]
fn amounts_and_ttls_have_no_bound() {
    let mut chain = Chain::default();
    let alice = User::funded(&mut chain, 1);
    let huge = Amount::ONE << 300;
    chain.fund(&alice.key, huge.clone()).unwrap();
    let mut spend = alice.spend(&chain, &[7; 32], huge.clone());
    spend.ttl = huge.clone();
    alice.send(&mut chain, spend).unwrap();
    assert_eq!(balance(&chain, &[7; 32]), huge);
}

#[test]
fn an_id_of_the_wrong_kind_is_named() {
    let mut chain = Chain::default();
    let mut spend = User::funded(&mut chain, 1).spend(&chain, &[7; 32], 5u8);
    spend.recipient_id.kind = IdKind::Commitment;
    let error = SignedTransaction::new(spend.into(), Vec::new()).unwrap_err();
    assert!(
        error.to_string().contains("SpendTx's recipient_id"),
        "{error}"
    );
}

#[test]
fn state_channels_get_a_clear_refusal() {
    let error = Transaction::decode(&Writer::object(50, 2, |_| ())).unwrap_err();
    assert_eq!(error.reason(), Reason::Unsupported);
    assert!(error.to_string().contains("state channel"));
}

#[test]
fn nesting_is_limited() {
    // This is half of what Rust gives a thread, and must suffice in an unoptimised build too.
    let small_stack = std::thread::Builder::new().stack_size(1 << 20);
    small_stack
        .spawn(nest_to_the_limit)
        .unwrap()
        .join()
        .unwrap();
}

fn nest_to_the_limit() {
    let mut chain = Chain::default();
    let spend = User::funded(&mut chain, 1).spend(&chain, &[7; 32], 5u8);
    let wrap = |inner| {
        let meta = GaMetaTx {
            ga_id: [1; 32],
            auth_data: Vec::new(),
            abi_version: 3,
            fee: Amount::ZERO,
            gas: 7,
            gas_price: Amount::ZERO,
            ttl: None,
            tx: Box::new(inner),
        };
        SignedTransaction::new(meta.into(), Vec::new())
    };
    let innermost = SignedTransaction::new(spend.into(), Vec::new()).unwrap();
    let deepest = (0..100)
        .try_fold(innermost, |inner, _| wrap(inner))
        .unwrap();
    let size_gas = 20 * deepest.tx().encode().len() as u64;
    assert_eq!(deepest.gas_limit(1), Ok(100 * 75_007 + 15_000 + size_gas));
    assert!(SignedTransaction::decode(&deepest.encode()).as_ref() == Ok(&deepest));
    assert!(SignedTransaction::from_json(&deepest.to_json()) == Ok(deepest.clone()));
    assert_eq!(wrap(deepest).unwrap_err().reason(), Reason::Limit);
}
