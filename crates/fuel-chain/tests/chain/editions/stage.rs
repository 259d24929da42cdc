//! The setting in which a case runs.
//!
//! The block's height is 10. The transaction has a maturity of 3, and one coin of 1,000 with a
//! maturity of 7. Its outputs are a variable, the change, a contract and, in 2023, a message.
//! Every instruction costs 1, a contract has at most 2,048 bytes and a message 64.
//!
//! A case runs as the script, unless its first word makes it a contract that is sent 50 coins:
//! `contract`, `high` (called near the end of memory) or `nested` (called by another contract).

use twinvm_fuel_bytecode::{Edition, Instruction, assemble};
use twinvm_fuel_chain::{
    Body, Chain, Contract, Draft, Input, Lock, Outcome, Output, Parameters, code_root,
};
use twinvm_fuel_vm::{Bytes32, Cost, crypto};

const OTHER: Bytes32 = [0x0a; 32];
const STRANGER: Bytes32 = [0x0b; 32];
const RELAY: Bytes32 = [0x0c; 32];
const SECRET: Bytes32 = [7; 32];

/// Returns its first parameter plus its coins. From byte 16 it is code to load, which logs 99.
const OTHER_SOURCE: &str = "lw $r16 $fp 73; aloc $r16; add $r16 $r16 $bal; ret $r16; \
                            addi $r16 $zero 99; log $r16 $r17 $zero $zero; ret $one";

/// The registers that a case may name, and what sets them.
const NAMES: [(&str, &str); 16] = [
    // The results, in `$r16` and `$r17`.
    ("$a", "move $a $zero"),
    ("$b", "move $b $zero"),
    ("$seven", "addi $seven $zero 7"),
    ("$three", "addi $three $zero 3"),
    ("$max", "not $max $zero"),
    // The last byte of memory, its size, and one more.
    ("$last", "ori $last $hp 4095"),
    ("$end", "addi $end $last 1"),
    ("$over", "addi $over $last 2"),
    // 256 bytes of the heap.
    ("$buf", "addi $buf $zero 256; aloc $buf; addi $buf $hp 1"),
    // A call of a contract among the inputs, with the parameters 5 and 6, and its code's root.
    ("$other", "addi $other $is other"),
    ("$root", "addi $root $is root"),
    // A call of a contract that exists but is not an input.
    ("$stranger", "addi $stranger $is stranger"),
    // The base asset, which is all zeros.
    ("$asset", "addi $asset $is zeros"),
    // A signature of the id at `$other`, and the key that made it.
    ("$signature", "addi $signature $is signature"),
    ("$key", "addi $key $is key"),
    ("$callee", "addi $callee $is callee"),
];

const CLIMB: &str =
    "up: cfei 512; sub $a $hp $sp; addi $b $zero 2048; gt $a $a $b; jnei $a $zero up";
const CALL: &str = "addi $a $zero 50; call $callee $a $asset $cgas; ret $one";

pub struct Ran {
    pub outcome: Outcome,
    /// The offset of the case's last statement in its code.
    pub last_statement: u64,
}

pub fn assembled(edition: Edition, statements: &str) -> Vec<u8> {
    let register = |word: &str| match NAMES.iter().position(|(name, _)| *name == word) {
        Some(index) => format!("$r{}", 16 + index),
        None => word.to_owned(),
    };
    let line = |statement: &str| {
        statement
            .split(' ')
            .map(register)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let source: Vec<_> = statements.split(';').map(line).collect();
    assemble(edition, &source.join("\n")).unwrap_or_else(|error| panic!("{statements}: {error}"))
}

fn prelude() -> String {
    NAMES.map(|(_, setting)| setting).join("; ")
}

/// The statements between the prelude and a log of the results. `loaded` is the end of the code.
fn program(edition: Edition, statements: &str, callee: &Bytes32) -> Vec<u8> {
    let call = |id: &Bytes32| format!("{}; .word 5 6", hex::encode(id));
    let data = [
        ("other", call(&OTHER)),
        ("stranger", call(&STRANGER)),
        ("callee", call(callee)),
        ("zeros", hex::encode([0; 64])),
        (
            "root",
            hex::encode(code_root(edition, &assembled(edition, OTHER_SOURCE))),
        ),
        (
            "signature",
            hex::encode(crypto::sign_k1(&SECRET, &OTHER).unwrap()),
        ),
        ("key", hex::encode(crypto::public_key_k1(&SECRET).unwrap())),
    ];
    let data = data
        .map(|(label, bytes)| format!("{label}: .bytes {bytes}"))
        .join("; ");
    let ending = "log $a $b $of $err; ret $one; .data";
    assembled(
        edition,
        &format!("{}; {statements}; {ending}; {data}; loaded:", prelude()),
    )
}

fn chain(edition: Edition) -> Chain {
    let mut parameters = Parameters::for_edition(edition);
    parameters.gas_costs = parameters
        .gas_costs
        .iter()
        .map(|(name, _)| (name, Cost::fixed(1)))
        .collect();
    parameters.contract_max_size = 2048;
    parameters.max_message_data_length = 64;
    let mut chain = Chain::with_parameters(parameters);
    chain.set_signature_checks(false);
    chain.advance(9);
    for id in [OTHER, STRANGER] {
        chain
            .install_contract(id, &assembled(edition, OTHER_SOURCE))
            .unwrap();
    }
    chain
}

fn transaction(edition: Edition, code: Vec<u8>, contracts: &[Bytes32]) -> Vec<u8> {
    let mut draft = Draft::new(Body::Script {
        gas_limit: 10_000_000,
        code,
        data: Vec::new(),
    });
    let (owner, asset_id) = ([1; 32], [0; 32]);
    let lock = Lock::Signature { witness_index: 0 };
    draft.policies.maturity = Some(3);
    draft.inputs.push(Input::Coin {
        tx_id: owner,
        output_index: 0,
        owner,
        amount: 1000,
        asset_id,
        maturity: 7,
        lock,
    });
    draft.outputs = vec![
        Output::EMPTY_VARIABLE,
        Output::Change {
            to: owner,
            amount: 0,
            asset_id,
        },
    ];
    draft.add_contract(OTHER);
    if edition == Edition::Y2023 {
        draft.outputs.push(Output::Message {
            to: [0; 32],
            amount: 0,
        });
    }
    contracts
        .iter()
        .for_each(|&contract| draft.add_contract(contract));
    draft.witnesses.push(vec![0; 64]);
    draft.encode(edition).unwrap().as_bytes().to_vec()
}

pub fn run(edition: Edition, case: &str) -> Ran {
    let mut chain = chain(edition);
    let (setting, statements) = match case.split_once(' ') {
        Some((word @ ("contract" | "high" | "nested"), rest)) => (word, rest),
        _ => ("script", case),
    };
    let mut code = program(edition, statements, &OTHER);
    let mut contracts = Vec::new();
    if setting != "script" {
        let statics = (edition == Edition::Y2021).then_some(OTHER);
        let contract = statics
            .into_iter()
            .fold(Contract::new(code), Contract::static_contract);
        let mut callee = chain.deploy(&contract).unwrap();
        contracts.push(callee);
        if setting == "nested" {
            chain
                .install_contract(RELAY, &program(edition, CALL, &callee))
                .unwrap();
            callee = RELAY;
            contracts.push(RELAY);
        }
        let climb = if setting == "high" { CLIMB } else { "noop" };
        code = program(edition, &format!("{climb}; {CALL}"), &callee);
    }
    let earlier = prelude().split(';').count() + statements.split(';').count() - 1;
    Ran {
        outcome: chain
            .apply(&transaction(edition, code, &contracts))
            .unwrap(),
        last_statement: (earlier * Instruction::SIZE) as u64,
    }
}
