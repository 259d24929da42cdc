//! Artifacts and local chains, as an embedder uses them.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use twinvm_fate_bytecode::{AddressKind, Protocol, Value};
use twinvm_fate_chain::{CancelToken, ChainError, Options, Reason};
use twinvm_fate_project::dev_chain::{DevChain, Genesis, NETWORK_ID, system_clock};
use twinvm_fate_project::{Artifact, LocalChain, MACHINE, TestAccount};
use twinvm_project::ErrorKind;
use twinvm_store::Store;

const INIT: [&str; 4] = ["\"Coin\"", "18", "\"CN\"", "1000"];

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../examples/token")
        .join(name)
}

fn with_token(mut chain: LocalChain) -> LocalChain {
    let token = Artifact::read(example("token.bytecode")).unwrap();
    assert!(chain.deploy("token", &token, &INIT).unwrap().succeeded());
    chain
}

fn balance(chain: &mut LocalChain, owner: &str) -> String {
    chain
        .call("token", "balance", &[owner])
        .unwrap()
        .value
        .unwrap()
}

#[test]
fn an_artifact_comes_from_bytes_with_or_without_its_aci() {
    let bare = Artifact::from_bytes(&fs::read(example("token.bytecode")).unwrap()).unwrap();
    let aci = fs::read_to_string(example("token.aci.json")).unwrap();
    let typed = bare.clone().with_aci(aci).unwrap();
    let mut chain = LocalChain::in_memory().unwrap();
    let mut meta_info = |token| {
        chain.deploy("token", token, &INIT[..]).unwrap();
        chain
            .call("token", "meta_info", &[])
            .unwrap()
            .value
            .unwrap()
    };
    assert_eq!(
        meta_info(&typed),
        r#"{name = "Coin", symbol = "CN", decimals = 18}"#
    );
    assert_eq!(meta_info(&bare), r#"("Coin", "CN", 18)"#);
}

#[test]
fn a_rollback_in_memory_restores_state_and_names() {
    let mut chain = with_token(LocalChain::in_memory().unwrap());
    chain.snapshot("deployed").unwrap();
    chain.call("token", "transfer", &["@bob", "5"]).unwrap();
    let copy = chain
        .artifact(&chain.address("token").unwrap())
        .unwrap()
        .unwrap();
    chain.deploy("copy", &copy, &INIT).unwrap();
    assert_eq!(balance(&mut chain, "@bob"), "Some(5)");
    chain.roll_back("deployed").unwrap();
    assert_eq!(balance(&mut chain, "@bob"), "None");
    assert_eq!(
        chain.address("copy").unwrap_err().kind(),
        ErrorKind::NotFound
    );
}

#[test]
fn errors_keep_their_kind_and_change_nothing() {
    let folder = TempDir::new().unwrap();
    let mut chain = with_token(LocalChain::open(&folder).unwrap());
    let before = chain.overview().unwrap();
    let kind = |result: Result<_, twinvm_project::ProjectError>| result.unwrap_err().kind();
    assert_eq!(kind(chain.call("token", "steal", &[])), ErrorKind::NotFound);
    assert_eq!(
        kind(chain.call("token", "burn", &["true"])),
        ErrorKind::BadInput
    );
    assert_eq!(
        LocalChain::open_read_only(&folder).unwrap_err().kind(),
        ErrorKind::InUse
    );

    let burn = |chain: &mut LocalChain, options| {
        let prepared = chain.prepare_call("bob", "token", "burn", &["1"]).unwrap();
        chain.send(prepared, options)
    };
    let rejected = burn(&mut chain, Options::new().amount(u128::MAX)).unwrap_err();
    assert_eq!(rejected.kind(), ErrorKind::Rejected);
    assert_eq!(
        rejected.cause::<ChainError>().unwrap().reason(),
        Some(Reason::InsufficientFunds)
    );

    let token = CancelToken::new();
    token.cancel();
    let cancelled = burn(&mut chain, Options::new().cancel_on(&token));
    assert_eq!(kind(cancelled), ErrorKind::Stopped);
    assert_eq!(chain.overview().unwrap(), before);
}

#[test]
fn a_new_chain_keeps_its_protocol_from_its_first_change_on() {
    let folder = TempDir::new().unwrap();
    let under = |protocol| {
        let mut chain = LocalChain::open(&folder).unwrap();
        chain.set_protocol(protocol).map(|()| chain)
    };
    let token = Artifact::read(example("token.bytecode")).unwrap();
    let mut chain = under(Protocol::Lima).unwrap();
    let prepared = chain.prepare_deploy("bob", None, &token, &INIT).unwrap();
    assert!(
        chain
            .send(prepared, Options::new().amount(u128::MAX))
            .is_err()
    );
    assert_eq!(chain.protocol(), Protocol::Lima);
    drop(chain);

    drop(with_token(under(Protocol::Iris).unwrap()));
    assert_eq!(
        LocalChain::open(&folder).unwrap().protocol(),
        Protocol::Iris
    );
    let refusal = under(Protocol::Ceres).unwrap_err().to_string();
    assert!(refusal.contains("under iris, not ceres"), "{refusal}");
}

#[test]
fn a_report_lists_what_changed() {
    let mut chain = with_token(LocalChain::in_memory().unwrap());
    let before = chain.balance("alice").unwrap();
    let changes = chain.call("token", "burn", &["5"]).unwrap().changes;
    let [alice] = &changes.accounts[..] else {
        panic!("{changes}");
    };
    assert_eq!(alice.before.as_ref().unwrap().balance, before);
    assert!(!changes.stores.is_empty());
    let height = chain.clock().unwrap().height;
    assert_eq!(chain.advance(3).unwrap().height, height + 3);
}

#[test]
fn a_chain_opened_for_reading_forgets_its_transactions() {
    let folder = TempDir::new().unwrap();
    drop(with_token(LocalChain::open(&folder).unwrap()));
    let mut trial = LocalChain::open_read_only(&folder).unwrap();
    trial.call("token", "transfer", &["@bob", "5"]).unwrap();
    assert_eq!(balance(&mut trial, "@bob"), "Some(5)");
    assert_eq!(
        balance(&mut LocalChain::open_read_only(&folder).unwrap(), "@bob"),
        "None"
    );
}

/// Has alice send `amount` of the token to an account of its own.
fn transfer(chain: &mut DevChain, token: &[u8; 32], amount: u8) {
    let alice = TestAccount::nth(0);
    let arguments = [
        Value::address(AddressKind::Account, [amount; 32]),
        i64::from(amount).into(),
    ];
    let options = Options::new().sender(alice.address);
    let tx = chain.dry_run(|chain| chain.invocation(token, "transfer", &arguments, &options));
    let outcomes = chain.mine(&tx.unwrap().sign(NETWORK_ID, &alice.seed).unwrap());
    assert_eq!(outcomes.unwrap()[0].return_type(), "ok");
}

#[test]
fn a_rollback_of_blocks_gives_back_their_records_and_keeps_the_rest() {
    let folder = TempDir::new().unwrap();
    let token = with_token(LocalChain::open(&folder).unwrap())
        .address("token")
        .unwrap();
    let store = Store::open(folder.path(), MACHINE).unwrap();
    let open = || DevChain::open(store.clone(), &Genesis::default(), system_clock()).unwrap();
    let mut chain = open();
    transfer(&mut chain, &token, 1);
    // The state after a micro block is not kept, so returning to one replays it.
    let (start, entries) = (chain.top().number - 1, chain.state().store(&token).unwrap());
    let mut counts = Vec::new();
    for round in 0..4 {
        (1..=3).for_each(|step| transfer(&mut chain, &token, 10 * round + step));
        store.commit().unwrap();
        chain.roll_back(start).unwrap();
        store.commit().unwrap();
        counts.push(store.entry_count().unwrap());
        chain = open();
        assert_eq!(chain.state().store(&token).unwrap(), entries);
        chain.verify().unwrap();
    }
    assert_eq!(counts, [counts[0]; 4]);
}
