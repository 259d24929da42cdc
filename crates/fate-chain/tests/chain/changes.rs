//! The state that work on a chain changed.

use twinvm_fate_bytecode::{Prefix, Value, assemble};
use twinvm_fate_chain::{Chain, StoreSlot};

use crate::support::{FUNDS, User};

const KEEPER: &str = "
FUNCTION init() : {tuple, []}
  STORE store1 1
  STORE store2 {}
  RETURNR ()
FUNCTION keep(integer, string) : integer
  STORE store1 arg0
  MAP_UPDATE store2 store2 arg0 arg1
  RETURNR 0
";

#[test]
fn a_spend_changes_two_accounts() {
    let mut chain = Chain::default();
    let user = User::funded(&mut chain, 1);
    let tx = user.sign(&chain, user.spend(&chain, &[0; 32], 5u8));
    let (_, changes) = chain.apply_with_changes(&tx).unwrap();
    let [recipient, sender] = &changes.accounts[..] else {
        panic!("{changes}");
    };
    assert_eq!((recipient.key, &recipient.before), ([0; 32], &None));
    let [before, after] = [&sender.before, &sender.after].map(|side| side.clone().unwrap());
    assert_eq!((before.balance, before.nonce), (FUNDS.into(), 0));
    assert_eq!(after.balance + tx.tx().fee() + 5u8, FUNDS.into());
    let address = Prefix::Account.encode(&[0; 32]);
    let line = format!("account {address}: none -> 5 aettos, nonce 0");
    assert_eq!(changes.to_string().lines().next(), Some(&line[..]));
}

#[test]
fn a_deployment_and_a_call_show_their_contract_and_slots() {
    let mut chain = Chain::default();
    let code = assemble(KEEPER).unwrap().encode();
    let (outcome, changes) = chain.record_changes(|chain| chain.deploy(&code, &[]));
    let (contract, changes) = (outcome.unwrap().contract, changes.unwrap());
    assert_eq!(changes.contracts[0].key, contract);
    assert_eq!(changes.contracts[0].after.as_ref().unwrap().code, code);

    let long = Value::string([b'x'; 100]);
    let args = [7.into(), long.clone()];
    let (_, changes) = chain.record_changes(|chain| chain.call(&contract, "keep", &args));
    let changes = changes.unwrap();
    let [_table, number, _map, entry] = &changes.stores[..] else {
        panic!("{changes}");
    };
    let encoded = |value: Value| value.encode().ok();
    assert_eq!(number.key, (contract, StoreSlot::Register(1u8.into())));
    assert_eq!(number.before, encoded(1.into()));
    assert_eq!(number.after, encoded(7.into()));
    let key = encoded(7.into()).unwrap();
    assert_eq!(entry.key.1, StoreSlot::MapEntry { map: 0, key });
    assert_eq!((&entry.before, &entry.after), (&None, &encoded(long)));
    assert!(changes.contracts.is_empty());
}

#[test]
fn what_a_new_height_ends_is_a_change() {
    let mut chain = Chain::default();
    let user = User::funded(&mut chain, 1);
    user.become_oracle(&mut chain, 3);
    let (_, changes) = chain.record_changes(|chain| chain.advance(4));
    let ended = &changes.unwrap().oracles[0];
    assert_eq!((ended.key, &ended.after), (user.key, &None));
    assert_eq!(ended.before.as_ref().unwrap().expires, 4);
}

#[test]
fn what_is_undone_is_no_change_and_recordings_nest() {
    let mut chain = Chain::default();
    let (inner, outer) = chain.record_changes(|chain| {
        let start = chain.snapshot();
        let (_, inner) = chain.record_changes(|chain| chain.fund(&[1; 32], 1u8));
        chain.restore(start);
        chain.dry_run(|chain| chain.fund(&[2; 32], 1u8)).unwrap();
        inner
    });
    assert_eq!(inner.unwrap().accounts.len(), 1);
    assert!(outer.unwrap().is_empty());
}
