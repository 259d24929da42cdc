//! The values that store entries carry from call to call cannot be told from their bytes.

use twinvm_fate_bytecode::{Value, assemble};
use twinvm_fate_chain::{Chain, Options, Reason, State};
use twinvm_fate_vm::host::Pubkey;
use twinvm_fate_vm::{Call, Status};

/// Register 1 holds a record, and register 2 a store map of records.
const SOURCE: &str = r#"
FUNCTION init(any) : {tuple, []}
  STORE store1 arg0
  MAP_UPDATE a {} 0 arg0
  MAP_UPDATE store2 a 1 arg0
  RETURNR ()
FUNCTION set(any, boolean) : integer
  SETELEMENT store1 0 store1 arg0
  MAP_LOOKUP var0 store2 1
  SETELEMENT var0 0 var0 arg0
  MAP_UPDATE store2 store2 1 var0
  JUMPIF arg1 fail
  RETURNR 0
  fail: ABORT "no"
FUNCTION get() : any
  ELEMENT a 0 store1
  MAP_LOOKUP a store2 1
  ELEMENT a 0 a
  TUPLE a 2
  RETURN
"#;

fn deployed() -> (Chain, Pubkey) {
    let (mut chain, code) = (Chain::default(), assemble(SOURCE).unwrap().encode());
    let record = Value::tuple([0.into(), Value::list((0..60).map(Value::from))]);
    let contract = chain.deploy(&code, &[record]).unwrap().contract;
    (chain, contract)
}

fn set(chain: &mut Chain, contract: &Pubkey, number: i64, fails: bool) -> Status {
    let outcome = chain.call(contract, "set", &[number.into(), fails.into()]);
    outcome.unwrap().status
}

/// The number that both records start with.
fn get(state: &State, contract: &Pubkey) -> i64 {
    let outcome = Chain::from_state(state.clone()).call(contract, "get", &[]);
    let pair = outcome.unwrap().value().unwrap();
    let [one, other] = pair.as_tuple().unwrap() else {
        panic!("{pair:?}")
    };
    assert_eq!(one, other);
    one.as_i64().unwrap()
}

#[test]
fn a_failed_call_a_dry_run_and_a_later_call_leave_earlier_values_alone() {
    let (mut chain, contract) = deployed();
    assert_eq!(set(&mut chain, &contract, 1, false), Status::Success);
    let first = chain.snapshot();
    assert_eq!(set(&mut chain, &contract, 2, true), Status::Revert);
    chain.dry_run(|chain| set(chain, &contract, 3, false));
    assert_eq!(get(chain.state(), &contract), 1);
    set(&mut chain, &contract, 4, false);
    assert_eq!([&first, chain.state()].map(|it| get(it, &contract)), [1, 4]);
    let changes = chain.state().changes_since(&first).unwrap();
    let starts_with_four = |bytes: &&Vec<u8>| {
        let value = Value::decode(bytes).unwrap();
        value.as_tuple().is_some_and(|record| record[0] == 4.into())
    };
    let written = changes.stores.iter().filter_map(|it| it.after.as_ref());
    assert_eq!(written.filter(starts_with_four).count(), 2);
}

#[test]
fn gas_and_roots_are_those_of_a_chain_that_decodes_everything_anew() {
    let ((mut warm, contract), (mut cold, _)) = (deployed(), deployed());
    let deep = (0..40).fold(Value::NIL, |inner, _| Value::list([inner]));
    let large_map = Value::map((0..80).map(|key| (key.into(), Value::UNIT)));
    let small_map = Value::map([(1.into(), "one".into())]);
    let mut statuses = Vec::new();
    for value in [7.into(), deep, large_map, small_map, Value::bits(-5)] {
        let args = [value, false.into()];
        // Each limit runs out at another point of the call or of its commit.
        for gas in (6_000..16_000).step_by(500) {
            cold = Chain::from_state(cold.snapshot());
            let call = |chain: &mut Chain| {
                let options = Options::new().gas_limit(gas);
                chain.call_with(&contract, "set", &args, options).unwrap()
            };
            let outcome = call(&mut warm);
            assert_eq!(outcome, call(&mut cold));
            statuses.push(outcome.status);
        }
        assert_eq!(warm.state().root(), cold.state().root());
    }
    assert!(statuses.contains(&Status::Success) && statuses.contains(&Status::Error));
}

#[test]
fn long_call_data_is_refused_before_it_is_decoded() {
    let (code, args) = (
        assemble(SOURCE).unwrap().encode(),
        [Value::bytes(vec![0; Call::MAX_DATA_LEN])],
    );
    let refusal = Chain::default().deploy(&code, &args).unwrap_err();
    assert_eq!(refusal.reason(), Some(Reason::Limit));
}
