//! A chain with named accounts and contracts.

use std::error::Error;
use std::time::Instant;

use tempfile::TempDir;
use twinvm_fuel_bytecode::{Edition, assemble};
use twinvm_fuel_chain::{Key, Options, Parameters, Script};
use twinvm_fuel_project::{Artifact, DeployOptions, LocalChain, MACHINE, MethodCall};
use twinvm_fuel_vm::Status;
use twinvm_project::ErrorKind;
use twinvm_store::{Space, Store};

use crate::{forc_project, in_repository};

const FUNDS: u64 = 1_000_000_000_000_000;

fn counter() -> Artifact {
    Artifact::read(Edition::Mainnet, in_repository("examples/fuel/counter.asm")).unwrap()
}

fn with_counter(mut chain: LocalChain) -> LocalChain {
    chain.deploy(&counter()).unwrap();
    chain
}

fn in_memory() -> LocalChain {
    with_counter(LocalChain::in_memory().unwrap())
}

fn count(chain: &mut LocalChain) -> String {
    let report = chain.call("counter", "count", &[]).unwrap();
    report.value.unwrap().to_string()
}

fn paid_increment(amount: u64) -> MethodCall {
    MethodCall::new("counter", "increment", &["1"])
        .sender("bob")
        .amount(amount)
}

#[test]
fn a_contract_from_forc_is_called_by_name() {
    let mut chain = LocalChain::in_memory().unwrap();
    let inner = Artifact::read(Edition::Mainnet, forc_project()).unwrap();
    assert_eq!(chain.deploy(&inner).unwrap().name.as_deref(), Some("inner"));
    let divided = chain.call("inner", "divide", &["6", "2"]).unwrap();
    assert_eq!(divided.value.unwrap().to_string(), "4");

    let denied = chain.call("inner", "deny", &[]).unwrap();
    assert_eq!(
        (denied.outcome.status, denied.value),
        (Status::Revert, None)
    );
    assert_eq!(denied.events[0].to_string(), "Error::InnerBroke");
}

#[test]
fn a_log_behind_a_proxy_is_decoded_with_the_abi_of_the_code_that_made_it() {
    let mut chain = LocalChain::in_memory().unwrap();
    for name in ["outer", "front"] {
        let package = forc_project().with_file_name(name);
        chain
            .deploy(&Artifact::read(Edition::Mainnet, package).unwrap())
            .unwrap();
    }
    let denied = chain.call("outer", "ask_deny", &["@front"]).unwrap();
    let events: Vec<_> = denied.events.iter().map(ToString::to_string).collect();
    assert_eq!(events, ["Error::InnerBroke"]);
}

#[test]
fn a_call_moves_coins_and_tells_what_changed() {
    let mut chain = in_memory();
    let report = chain
        .call_with(&paid_increment(70), Options::new())
        .unwrap();
    let id = chain.catalogue().contract("counter").unwrap();
    let keys: Vec<_> = report.changes.iter().map(|change| change.key).collect();
    let base_asset = chain.parameters().base_asset_id;
    assert_eq!(keys, [Key::Slot(id, [0; 32]), Key::Balance(id, base_asset)]);
    assert_eq!(chain.balance("bob").unwrap(), FUNDS - 70);
    assert_eq!(chain.balances("counter").unwrap(), [(base_asset, 70)]);
    assert_eq!(chain.storage("counter", &[]).unwrap()[0].value[7], 11);
}

#[test]
fn a_sender_who_lacks_the_coins_changes_nothing() {
    let mut chain = in_memory();
    let before = chain.overview().unwrap();
    let error = chain.call_with(&paid_increment(FUNDS + 1), Options::new());
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Rejected);
    assert_eq!(count(&mut chain), "10");
    assert_eq!(chain.overview().unwrap(), before);
}

#[test]
fn errors_keep_their_kind() {
    let mut chain = in_memory();
    let mut kind = |call: MethodCall| chain.call_with(&call, Options::new()).unwrap_err().kind();
    let counting = || MethodCall::new("counter", "count", &[]);
    assert_eq!(
        kind(MethodCall::new("other", "count", &[])),
        ErrorKind::NotFound
    );
    assert_eq!(kind(counting().sender("counter")), ErrorKind::NotFound);
    assert_eq!(
        kind(MethodCall::new("counter", "increment", &["true"])),
        ErrorKind::BadInput
    );
    assert_eq!(kind(counting().amount(1)), ErrorKind::BadInput);

    let late = chain.call_with(&counting(), Options::new().deadline(Instant::now()));
    assert_eq!(late.unwrap_err().kind(), ErrorKind::Stopped);
    let mut options = DeployOptions::default();
    options.salt = Some([0; 32]);
    let twice = chain.deploy_with(&counter(), &options);
    assert_eq!(twice.unwrap_err().kind(), ErrorKind::Rejected);
    options.name = Some("alice".to_owned());
    let misnamed = chain.deploy_with(&counter(), &options);
    assert_eq!(misnamed.unwrap_err().kind(), ErrorKind::BadInput);
}

#[test]
fn a_rollback_reaches_a_chain_that_stays_open() {
    let mut chain = in_memory();
    chain.snapshot("start").unwrap();
    let before = chain.overview().unwrap();
    chain.call_with(&paid_increment(5), Options::new()).unwrap();
    assert_eq!(chain.advance(9).unwrap().height, 10);
    assert_eq!(chain.dry_run(|chain| chain.block().height), 10);
    chain.roll_back("start").unwrap();
    assert_eq!(count(&mut chain), "10");
    assert_eq!(chain.dry_run(|chain| chain.block().height), 1);
    assert_eq!(chain.overview().unwrap(), before);
}

#[test]
fn the_first_transaction_settles_the_edition() {
    let mut chain = LocalChain::in_memory().unwrap();
    let older = Parameters::for_edition(Edition::Y2023);
    chain.snapshot("empty").unwrap();
    assert_eq!(chain.balance("judy").unwrap(), FUNDS);
    let mut chain = with_counter(chain);
    assert!(chain.set_parameters(older.clone()).is_err());
    chain.roll_back("empty").unwrap();
    chain.set_parameters(older).unwrap();
    chain.deploy(&Artifact::new([0; 4])).unwrap();
    assert_eq!(chain.balance("judy").unwrap(), FUNDS);
    assert!(chain.set_parameters(Parameters::mainnet()).is_err());
}

#[test]
fn a_script_pays_an_account() -> Result<(), Box<dyn Error>> {
    let mut chain = LocalChain::in_memory()?;
    let catalogue = chain.catalogue();
    let source = "gtf $r16, $zero, 0x00a \n addi $r17, $r16, 32 \n movi $r18, 25
                  tro $r16, $zero, $r18, $r17 \n ret $one";
    let data = [catalogue.address("bob")?, chain.parameters().base_asset_id];
    let script = Script::new(assemble(Edition::Mainnet, source)?).data(data.concat());
    let options = Options::new().sender(catalogue.test_account("alice")?);
    chain.transact(|chain| Ok::<_, Box<dyn Error>>((chain.run_with(&script, options)?, ())))?;
    assert_eq!(chain.balance("alice")?, FUNDS - 25);
    assert_eq!(chain.balance("bob")?, FUNDS + 25);
    Ok(())
}

#[test]
fn a_folder_has_one_writer_or_many_readers() {
    let folder = TempDir::new().unwrap();
    let missing = LocalChain::open_read_only(&folder).unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::NotFound);
    let writer = with_counter(LocalChain::open(&folder).unwrap());
    let second = LocalChain::open(&folder).unwrap_err();
    assert_eq!(second.kind(), ErrorKind::InUse);
    drop(writer);

    let [mut first, mut second] = [(); 2].map(|()| LocalChain::open_read_only(&folder).unwrap());
    first.call("counter", "increment", &["5"]).unwrap();
    assert_eq!([count(&mut first), count(&mut second)], ["15", "10"]);
    drop((first, second));
    assert_eq!(count(&mut LocalChain::open(&folder).unwrap()), "10");
}

#[test]
fn verifying_finds_a_record_that_does_not_decode() {
    let faults: [(_, &[u8], &[u8]); 8] = [
        ("fuel.coins", &[1; 64], b"short"),
        ("fuel.balances", &[1; 64], b"short"),
        ("fuel.slots", &[1; 63], b""),
        ("fuel.stops", &[1; 4], b"short"),
        ("fuel.unclaimed", &[1; 32], b"long"),
        ("fuel.static_contracts", &[1; 32], b"short"),
        ("fuel.settings", b"base_asset", b"short"),
        ("cli.contracts", &[1; 32], b""),
    ];
    for (space, key, value) in faults {
        let folder = TempDir::new().unwrap();
        drop(with_counter(LocalChain::open(&folder).unwrap()));
        LocalChain::verify(&folder).unwrap();
        let store = Store::open(folder.path(), MACHINE).unwrap();
        store.put(Space::new(space), key, value);
        store.commit().unwrap();
        drop(store);
        let error = LocalChain::verify(&folder).expect_err(space);
        assert_eq!(error.kind(), ErrorKind::Damaged, "{space}");
    }
}
