//! What a script of 2021 leaves in its outputs.

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::{Body, Chain, Outcome, Output, Value};
use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::{sha256, sha256_of};

use super::stage::assembled;
use crate::support::{bytes, funded, trusting_chain};

const EDITION: Edition = Edition::Y2021;
const CONTRACT: Bytes32 = [0x0a; 32];
const OTHER: Bytes32 = [0x0b; 32];
const BASE_ASSET: Bytes32 = [0; 32];
const PRELUDE: &str = "addi $callee $is contract; addi $other $is other; addi $asset $is base; \
                       addi $seven $zero 7; addi $three $zero 3";
const CALL: &str = "call $callee $zero $asset $cgas";

fn program(statements: &str) -> Vec<u8> {
    let [contract, other] =
        [CONTRACT, OTHER].map(|id| format!(".bytes {}; .word 0 0", hex::encode(id)));
    let data = format!(".data; contract: {contract}; other: {other}; base: .zero 32");
    assembled(
        EDITION,
        &format!("{PRELUDE}; {statements}; ret $one; {data}"),
    )
}

fn chain_with(contract: &str) -> Chain {
    let mut chain = trusting_chain(EDITION);
    chain
        .install_contract(CONTRACT, &program(contract))
        .unwrap();
    chain.install_contract(OTHER, &program("noop")).unwrap();
    chain
}

/// Runs a script whose outputs are those of `CONTRACT` and `OTHER`, and then a variable one.
fn run(chain: &mut Chain, statements: &str) -> Outcome {
    let body = Body::Script {
        gas_limit: 10_000,
        code: program(statements),
        data: Vec::new(),
    };
    let mut draft = funded(EDITION, body, &[]);
    draft.add_contract(CONTRACT);
    draft.add_contract(OTHER);
    draft.outputs.push(Output::EMPTY_VARIABLE);
    chain.apply(&bytes(EDITION, &draft)).unwrap()
}

/// The balance root and the state root of a finished transaction's first contract input or output.
fn roots(outcome: &Outcome, list: &str) -> [String; 2] {
    let json = outcome.transaction.to_json();
    let records = json[list].as_array().unwrap();
    let record = records
        .iter()
        .find(|record| record["type"] == "contract")
        .unwrap();
    ["balance_root", "state_root"].map(|field| record[field].as_str().unwrap().to_owned())
}

fn leaf(key: &Bytes32, value: &[u8]) -> Bytes32 {
    sha256_of(&[&[0], key, &sha256(value)])
}

fn holding(asset: &Bytes32, amount: u64) -> Bytes32 {
    leaf(asset, &amount.to_be_bytes())
}

fn empty() -> Bytes32 {
    sha256(&[])
}

#[test]
fn a_failed_script_leaves_its_variable_output_empty() {
    let send = "addi $a $zero 2; tro $other $a $seven $asset";
    let sent = Output::Variable {
        to: OTHER,
        amount: 7,
        asset_id: BASE_ASSET,
    };
    for (ending, expected) in [
        ("noop", sent),
        ("rvrt $one", Output::EMPTY_VARIABLE),
        ("div $a $one $zero", Output::EMPTY_VARIABLE),
    ] {
        let outcome = run(&mut chain_with("noop"), &format!("{send}; {ending}"));
        assert_eq!(
            outcome.transaction.outputs().nth(2),
            Some(expected),
            "{ending}"
        );
    }
}

#[test]
fn the_balance_roots_in_memory_follow_every_move_of_coins() {
    let own = |amount| holding(&CONTRACT, amount);
    let base = |amount| holding(&BASE_ASSET, amount);
    // The base asset's path starts with eight zero bits, and the contract's with four.
    let mut both = sha256_of(&[&[1], &base(3), &own(7)]);
    for _ in 0..4 {
        both = sha256_of(&[&[1], &both, &[0; 32]]);
    }
    let pay = "call $callee $three $asset $cgas";
    for (script, contract, expected) in [
        ("noop", "noop", [empty(), empty()]),
        (CALL, "mint $seven", [own(7), empty()]),
        (CALL, "mint $seven; burn $three", [own(4), empty()]),
        (CALL, "mint $seven; burn $seven", [empty(), empty()]),
        (
            CALL,
            "mint $seven; tr $other $three $callee",
            [own(4), own(3)],
        ),
        (
            CALL,
            "mint $seven; call $other $three $callee $cgas",
            [own(4), own(3)],
        ),
        (
            CALL,
            "mint $seven; addi $a $zero 2; tro $other $a $three $callee",
            [own(4), empty()],
        ),
        ("tr $other $seven $asset", "noop", [empty(), base(7)]),
        (pay, "noop", [base(3), empty()]),
        (pay, "mint $seven", [both, empty()]),
    ] {
        for (output, root) in expected.into_iter().enumerate() {
            let read = format!(
                "addi $a $zero {output}; xos $a $a; addi $a $a 16; addi $b $zero 32; retd $a $b"
            );
            let outcome = run(&mut chain_with(contract), &format!("{script}; {read}"));
            assert_eq!(
                outcome.value,
                Some(Value::Data(root.to_vec())),
                "{script} / {contract}"
            );
        }
    }
}

#[test]
fn an_input_has_the_roots_from_before_and_an_output_those_from_after() {
    let mut chain = chain_with("mint $seven; swwq $other $callee");
    let before = [empty(), empty()].map(hex::encode);
    let after = [holding(&CONTRACT, 7), leaf(&OTHER, &CONTRACT)].map(hex::encode);

    let succeeded = run(&mut chain, CALL);
    assert_eq!(roots(&succeeded, "inputs"), before);
    assert_eq!(roots(&succeeded, "outputs"), after);

    let reverted = run(&mut chain, &format!("{CALL}; rvrt $one"));
    assert_eq!(roots(&reverted, "inputs"), after);
    assert_eq!(roots(&reverted, "outputs"), after);
}
