//! Deploying, calling and running without making transactions.

use twinvm_fuel_bytecode::{Edition, Instruction, PanicReason, assemble};
use twinvm_fuel_chain::{
    Call, Chain, Contract, Options, Output, Parameters, Predicate, Rejection, Script, Value,
};
use twinvm_fuel_vm::{Status, Tracer, View};

use crate::support::{COUNTER, KEY, code, rejection};

#[derive(Default)]
struct StepCounter(usize);

impl Tracer for StepCounter {
    fn step(&mut self, _: &View<'_>, _: Instruction) {
        self.0 += 1;
    }
}

#[test]
fn only_a_successful_call_changes_storage() {
    let mut chain = Chain::new();
    let mut seven = [0; 32];
    seven[7] = 7;
    let id = chain
        .deploy(&Contract::new(code(COUNTER)).slot(KEY, seven))
        .unwrap();
    let reverted = chain.call(&Call::new(id).words(100, 9)).unwrap();
    assert_eq!(
        (reverted.status, reverted.value),
        (Status::Revert, Some(Value::Word(9)))
    );
    let starved = chain
        .call_with(&Call::new(id).words(100, 0), Options::new().gas_limit(900))
        .unwrap();
    assert_eq!(
        (starved.panic, starved.gas_used),
        (Some(PanicReason::OutOfGas), 900)
    );
    assert_eq!(
        chain.call(&Call::new(id).words(5, 0)).unwrap().value,
        Some(Value::Word(12))
    );
    assert_eq!(
        chain.slot(&id, &KEY).unwrap().unwrap()[..8],
        12u64.to_be_bytes()
    );
}

#[test]
fn every_edition_deploys_calls_and_forwards_coins() {
    for &edition in Edition::ALL {
        let mut chain = Chain::with_parameters(Parameters::for_edition(edition));
        let contract = Contract::new(assemble(edition, "ret $bal").unwrap());
        let id = chain.deploy(&contract).unwrap();
        assert_eq!(
            rejection(chain.deploy(&contract)),
            Rejection::ContractExists(id)
        );
        assert_ne!(chain.deploy(&contract.salt([1; 32])).unwrap(), id);
        for asset in [chain.parameters().base_asset_id, [0xa5; 32]] {
            let outcome = chain.call(&Call::new(id).coin(asset, 50)).unwrap();
            assert_eq!(outcome.value, Some(Value::Word(50)), "{edition}");
            assert_eq!(chain.balance(&id, &asset).unwrap(), 50);
        }
    }
}

#[test]
fn a_method_gets_its_name_and_arguments_as_sway_expects() {
    let echo = "lw $r16, $fp, 73 \n lw $r17, $fp, 74 \n sub $r17, $r17, $r16 \n addi $r17, $r17, 2 \n retd $r16, $r17";
    let mut chain = Chain::new();
    let id = chain.deploy(&Contract::new(code(echo))).unwrap();
    let outcome = chain.call(&Call::new(id).method("get", [1, 2])).unwrap();
    assert_eq!(
        outcome.value,
        Some(Value::Data(b"\0\0\0\0\0\0\0\x03get\x01\x02".to_vec()))
    );
}

#[test]
fn a_script_is_given_the_contracts_that_it_needs_and_is_traced_once() {
    let mut chain = Chain::new();
    let id = chain
        .deploy(&Contract::new(code("noop \n ret $one")))
        .unwrap();
    let size_of =
        |id| Script::new(code("gtf $r16, $zero, 10 \n csiz $r16, $r16 \n ret $r16")).data(id);
    assert_eq!(chain.run(&size_of(id)).unwrap().value, Some(Value::Word(8)));
    let mut steps = StepCounter::default();
    assert_eq!(
        chain
            .run_with(&size_of(id), Options::new().tracer(&mut steps))
            .unwrap()
            .value,
        Some(Value::Word(8))
    );
    assert_eq!(steps.0, 3);
    assert_eq!(chain.run(&size_of([9; 32])).unwrap().status, Status::Panic);
    assert_eq!(
        rejection(chain.call(&Call::new([9; 32]))),
        Rejection::UnknownContract([9; 32])
    );
}

#[test]
fn the_fee_and_the_change_add_up_to_the_coins() {
    for &edition in Edition::ALL {
        let mut chain = Chain::with_parameters(Parameters::for_edition(edition));
        let mut block = *chain.block();
        block.gas_price = 2_000_000_000;
        chain.set_block(block);
        let base_asset = chain.parameters().base_asset_id;
        let outcome = chain
            .run(&Script::new(assemble(edition, "ret $one").unwrap()).coin(base_asset, 77))
            .unwrap();
        let brought = outcome.transaction.to_json()["inputs"][0]["amount"]
            .as_str()
            .unwrap()
            .parse::<u64>()
            .unwrap();
        let change = outcome
            .transaction
            .outputs()
            .find_map(|output| match output {
                Output::Change { amount, .. } => Some(amount),
                _ => None,
            });
        assert!(outcome.fee > 0);
        assert_eq!(change, Some(brought - outcome.fee), "{edition}");
    }
}

#[test]
fn a_predicate_reads_its_data_and_blobs() {
    let mut chain = Chain::new();
    let blob = chain.deploy_blob(b"!").unwrap();
    let is_one_byte_long = code("gtf $r16, $zero, 0x20c \n bsiz $r16, $r16 \n ret $r16");
    let outcome = chain
        .run_predicate(&Predicate::new(is_one_byte_long.clone()).data(blob))
        .unwrap();
    assert_eq!(
        (outcome.status, outcome.gas_used),
        (Status::Success, 3 + 30 + 64)
    );
    let longer = chain.deploy_blob(b"!!").unwrap();
    let outcome = chain
        .run_predicate(&Predicate::new(is_one_byte_long).data(longer))
        .unwrap();
    assert_eq!(outcome.panic, Some(PanicReason::PredicateReturnedNonOne));
    assert_eq!(
        chain.run_predicate(&Predicate::new([])).unwrap().status,
        Status::Panic
    );
}

#[test]
fn what_does_not_fit_is_named() {
    let message = |edition, script: Script| {
        Chain::with_parameters(Parameters::for_edition(edition))
            .run(&script)
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        message(Edition::Mainnet, Script::new(vec![0; 102_404])),
        "transaction rejected: the script's length is 102404, above the limit of 102400"
    );
    assert_eq!(
        message(Edition::Y2021, Script::new([]).data(vec![0; 65_536])),
        "cannot make the transaction, in the 2021 edition: script_data_length is 65536, above the limit of 65535"
    );
}

#[test]
fn a_predicate_sees_the_coin_and_the_witness_that_it_is_given() {
    // It accepts if its coin's amount is the first byte of the first witness.
    let source = "gtf $r16, $zero, 0x204 \n gtf $r17, $zero, 0x401 \n lb $r17, $r17, 0
                  eq $r16, $r16, $r17 \n ret $r16";
    let code = assemble(Edition::Mainnet, source).unwrap();
    let mut chain = Chain::new();
    for asset in [chain.parameters().base_asset_id, [7; 32]] {
        for (amount, status) in [(42, Status::Success), (41, Status::Panic)] {
            let predicate = Predicate::new(code.clone()).coin(asset, amount);
            let outcome = chain.run_predicate(&predicate.witness([42])).unwrap();
            assert_eq!(outcome.status, status);
        }
    }
}
