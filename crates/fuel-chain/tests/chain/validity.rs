//! The rules that no recorded scenario reaches: Mint, estimation, and the 2021 edition.

use twinvm_fuel_bytecode::Edition::{Mainnet, Y2021};
use twinvm_fuel_bytecode::assemble;
use twinvm_fuel_chain::{
    Body, Contract, Draft, Input, Lock, Output, Rejection, code_root, contract_id,
};
use twinvm_fuel_vm::Status;

use crate::support::{
    OWNER, SIGNED, bytes, code, funded, predicate_coin, rejection, script, trusting_chain,
};

#[test]
fn a_mint_pays_the_producers_contract() {
    let mut chain = trusting_chain(Mainnet);
    let (contract, asset_id) = (
        chain.deploy(&Contract::new(code("ret $one"))).unwrap(),
        chain.parameters().base_asset_id,
    );
    let mint = |height, contract, amount, asset_id| {
        bytes(
            Mainnet,
            &Draft::new(Body::Mint {
                height,
                index: 0,
                contract,
                amount,
                asset_id,
            }),
        )
    };
    chain.apply(&mint(1, contract, 40, asset_id)).unwrap();
    chain.apply(&mint(1, contract, 2, asset_id)).unwrap();
    for (transaction, expected) in [
        (
            mint(2, contract, 1, asset_id),
            Rejection::WrongMint("height"),
        ),
        (mint(1, contract, 1, [1; 32]), Rejection::WrongMint("asset")),
        (
            mint(1, [1; 32], 1, asset_id),
            Rejection::UnknownContract([1; 32]),
        ),
        (mint(1, contract, u64::MAX, asset_id), Rejection::Overflow),
    ] {
        assert_eq!(rejection(chain.apply(&transaction)), expected);
    }
    assert_eq!(chain.balance(&contract, &asset_id).unwrap(), 42);
}

#[test]
fn estimation_makes_a_predicate_valid_and_keeps_the_id() {
    let mut chain = trusting_chain(Mainnet);
    let mut draft = script(Mainnet, "ret $one");
    draft
        .inputs
        .push(predicate_coin(Mainnet, "noop \n ret $one", &[]));
    let transaction = draft.encode(Mainnet).unwrap();
    assert!(matches!(
        rejection(chain.apply(transaction.as_bytes())),
        Rejection::PredicateFailed { input: 1, .. }
    ));
    let estimated = chain.estimate_predicates(&transaction).unwrap();
    assert!(matches!(
        estimated.inputs().last(),
        Some(Input::Coin {
            lock: Lock::Predicate { gas_used: 65, .. },
            ..
        })
    ));
    let outcome = chain.apply(estimated.as_bytes()).unwrap();
    assert_eq!(
        outcome.transaction_id,
        transaction.id(chain.parameters().chain_id)
    );
}

#[test]
fn a_dry_run_changes_nothing() {
    let mut chain = trusting_chain(Mainnet);
    let blob = bytes(
        Mainnet,
        &funded(
            Mainnet,
            Body::Blob {
                id: twinvm_fuel_chain::blob_id(b"!"),
                witness_index: 1,
            },
            b"!",
        ),
    );
    assert_eq!(
        chain.dry_run(|chain| chain.apply(&blob)).unwrap(),
        chain.apply(&blob).unwrap()
    );
    assert!(matches!(
        rejection(chain.dry_run(|chain| chain.apply(&blob))),
        Rejection::BlobExists(_)
    ));
}

#[test]
fn more_assets_than_the_machine_has_room_for_are_rejected() {
    let mut draft = script(Mainnet, "ret $one");
    let other_coin = |byte| Input::Coin {
        tx_id: [byte; 32],
        output_index: 0,
        owner: OWNER,
        amount: 1,
        asset_id: [byte; 32],
        maturity: 0,
        lock: SIGNED,
    };
    draft.inputs = (0..255).map(other_coin).collect();
    let expected = Rejection::AboveLimit {
        what: "the number of assets",
        actual: 256,
        limit: 255,
    };
    assert_eq!(
        rejection(trusting_chain(Mainnet).apply(&bytes(Mainnet, &draft))),
        expected
    );
    draft.inputs.pop();
    assert_eq!(
        trusting_chain(Mainnet)
            .apply(&bytes(Mainnet, &draft))
            .unwrap()
            .status,
        Status::Success
    );
}

#[test]
fn in_2021_bytes_gas_and_withdrawals_are_paid_from_the_inputs() {
    let mut draft = script(Y2021, "ret $one");
    draft.gas_price = 3;
    let withdrawal = |amount| Output::Withdrawal {
        to: OWNER,
        amount,
        asset_id: [0; 32],
    };
    draft.outputs = vec![
        Output::Change {
            to: OWNER,
            amount: 0,
            asset_id: [0; 32],
        },
        withdrawal(1000),
    ];
    let size = bytes(Y2021, &draft).len() as u64;
    let outcome = trusting_chain(Y2021).apply(&bytes(Y2021, &draft)).unwrap();
    assert_eq!(outcome.fee, 3 * (4 * size + outcome.gas_used));
    let change = Output::Change {
        to: OWNER,
        amount: 999_000 - outcome.fee,
        asset_id: [0; 32],
    };
    assert_eq!(outcome.transaction.outputs().next(), Some(change));

    let available = 1_000_000 - 3 * (4 * size + 10_000);
    draft.outputs[1] = withdrawal(available + 1);
    let short = Rejection::InsufficientFunds {
        asset_id: [0; 32],
        needed: available + 1,
        available,
    };
    assert_eq!(
        rejection(trusting_chain(Y2021).apply(&bytes(Y2021, &draft))),
        short
    );
}

#[test]
fn in_2021_a_predicate_is_free_but_needs_a_witness() {
    let mut draft = script(Y2021, "ret $one");
    let gas_without = trusting_chain(Y2021)
        .apply(&bytes(Y2021, &draft))
        .unwrap()
        .gas_used;
    draft.inputs = vec![predicate_coin(Y2021, "noop \n ret $one", &[])];
    assert_eq!(
        trusting_chain(Y2021)
            .apply(&bytes(Y2021, &draft))
            .unwrap()
            .gas_used,
        gas_without
    );
    draft.witnesses.clear();
    assert_eq!(
        rejection(trusting_chain(Y2021).apply(&bytes(Y2021, &draft))),
        Rejection::MissingWitness(0)
    );
}

#[test]
fn in_2021_static_contracts_must_exist_and_ascend() {
    let mut chain = trusting_chain(Y2021);
    let returns = assemble(Y2021, "ret $one").unwrap();
    let mut existing = [1, 2].map(|salt| {
        chain
            .deploy(&Contract::new(returns.clone()).salt([salt; 32]))
            .unwrap()
    });
    existing.sort_unstable();
    let mut create = |code: &[u8], static_contracts: &[[u8; 32]]| {
        let body = Body::Create {
            witness_index: 1,
            salt: [0; 32],
            slots: Vec::new(),
            static_contracts: static_contracts.to_vec(),
        };
        let mut draft = funded(Y2021, body, code);
        let id = contract_id(Y2021, &[0; 32], &code_root(Y2021, code), &[0; 32]);
        draft.outputs.push(Output::ContractCreated {
            id,
            state_root: [0; 32],
        });
        chain.apply(&bytes(Y2021, &draft))
    };
    assert_eq!(
        rejection(create(&returns, &[existing[1], existing[0]])),
        Rejection::Unordered("static contracts")
    );
    assert_eq!(
        rejection(create(&returns, &[[9; 32]])),
        Rejection::UnknownContract([9; 32])
    );
    assert_eq!(
        rejection(create(&returns[..3], &existing)),
        Rejection::WrongCodeLength(3)
    );
    assert_eq!(create(&returns, &existing).unwrap().status, Status::Success);
}
