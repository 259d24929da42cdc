//! The bytes and JSON of transactions and receipts, and the ids that follow from them.

use serde_json::json;
use twinvm_fuel_bytecode::{Edition, assemble};
use twinvm_fuel_chain::{
    Body, Chain, Draft, Input, Lock, Output, Parameters, Script, Transaction, code_root,
    contract_id, decode_receipts, encode_receipt, receipt_json, state_root,
};

use crate::support::{OWNER, SIGNED, bytes, coin, predicate_coin, script};

/// A script with every kind of input and output that the edition has.
fn full_draft(edition: Edition) -> Draft {
    let (to, amount, asset_id) = ([1; 32], 2, [3; 32]);
    let mut draft = script(edition, "ret $one");
    draft
        .inputs
        .push(predicate_coin(edition, "ret $one", b"abc"));
    draft.add_contract([4; 32]);
    draft.outputs.extend([
        Output::Coin {
            to,
            amount,
            asset_id,
        },
        Output::Change {
            to,
            amount,
            asset_id,
        },
        Output::Variable {
            to,
            amount,
            asset_id,
        },
        Output::ContractCreated {
            id: to,
            state_root: [0; 32],
        },
    ]);
    let mut nonce = [0; 32];
    nonce[31] = 5;
    let message = Input::Message {
        sender: to,
        recipient: OWNER,
        amount,
        nonce,
        data: b"hello".to_vec(),
        lock: SIGNED,
    };
    match edition {
        Edition::Y2021 => draft.outputs.push(Output::Withdrawal {
            to,
            amount,
            asset_id,
        }),
        Edition::Y2023 => {
            draft.inputs.push(message);
            draft.outputs.push(Output::Message { to, amount });
        }
        _ => draft.inputs.push(message),
    }
    draft
}

#[test]
fn what_is_encoded_reads_back() {
    for &edition in Edition::ALL {
        let draft = full_draft(edition);
        let transaction = Transaction::decode(edition, &bytes(edition, &draft)).unwrap();
        assert_eq!(
            transaction.inputs().collect::<Vec<_>>(),
            draft.inputs,
            "{edition}"
        );
        assert_eq!(
            transaction.outputs().collect::<Vec<_>>(),
            draft.outputs,
            "{edition}"
        );
        assert_eq!(
            transaction.witnesses().collect::<Vec<_>>(),
            draft.witnesses,
            "{edition}"
        );
    }
}

#[test]
fn every_kind_of_body_reads_back() {
    let (witness_index, root) = (1, [1; 32]);
    let create = |slots, static_contracts| Body::Create {
        witness_index,
        salt: root,
        slots,
        static_contracts,
    };
    let mint = Body::Mint {
        height: 2,
        index: 3,
        contract: root,
        amount: 4,
        asset_id: [5; 32],
    };
    let upload = Body::Upload {
        root,
        witness_index,
        index: 2,
        count: 3,
        proof: vec![[4; 32], [5; 32]],
    };
    let upgrade = Body::UpgradeParameters {
        witness_index,
        checksum: root,
    };
    let blob = Body::Blob {
        id: root,
        witness_index,
    };
    let bodies = [
        (Edition::Y2021, create(vec![], vec![[2; 32]])),
        (Edition::Y2023, create(vec![([2; 32], [3; 32])], vec![])),
        (Edition::Mainnet, create(vec![([2; 32], [3; 32])], vec![])),
        (Edition::Mainnet, mint),
        (Edition::Mainnet, upload),
        (Edition::Mainnet, upgrade),
        (Edition::Mainnet, Body::UpgradeBytecode { root }),
        (Edition::Mainnet, blob),
    ];
    let scripts = Edition::ALL.iter().map(|&it| (it, full_draft(it)));
    let others = bodies.map(|(edition, body)| (edition, Draft::new(body)));
    for (edition, mut draft) in scripts.chain(others) {
        draft.gas_price = 7;
        let transaction = draft.encode(edition).unwrap();
        assert_eq!(transaction.body(), draft.body);
        assert_eq!(transaction.to_draft().encode(edition), Ok(transaction));
    }
}

#[test]
fn every_truncation_is_an_error_and_no_damage_panics() {
    for &edition in Edition::ALL {
        let whole = bytes(edition, &full_draft(edition));
        let mut chain = crate::support::trusting_chain(edition);
        for at in 0..whole.len() {
            let error = Transaction::decode(edition, &whole[..at]).unwrap_err();
            assert!(
                error.to_string().ends_with("the bytes end too early") && error.offset() <= at,
                "{error}"
            );
            let mut damaged = whole.clone();
            damaged[at] ^= 0xff;
            if let Ok(transaction) = Transaction::decode(edition, &damaged) {
                assert_eq!(
                    Transaction::decode(edition, transaction.as_bytes()).as_ref(),
                    Ok(&transaction)
                );
                assert!(transaction.to_json().is_object());
                assert!(
                    chain.apply(&damaged).is_err(),
                    "a script may not create a contract"
                );
            }
        }
    }
}

#[test]
fn errors_name_the_record_and_the_byte() {
    let mut damaged = bytes(Edition::Mainnet, &script(Edition::Mainnet, "ret $one"));
    damaged[119] = 9;
    let error = Transaction::decode(Edition::Mainnet, &damaged).unwrap_err();
    assert_eq!(error.to_string(), "input 0, at byte 112: unknown type 9");
    let error = full_draft(Edition::Y2023)
        .encode(Edition::Mainnet)
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "output 5, in the mainnet edition: no such type as `message`"
    );
}

#[test]
fn a_draft_that_would_read_back_as_another_is_refused() {
    let message = |draft: &Draft| draft.encode(Edition::Mainnet).unwrap_err().to_string();
    let mut draft = script(Edition::Mainnet, "ret $one");
    draft
        .inputs
        .push(predicate_coin(Edition::Mainnet, "", b"abc"));
    assert_eq!(
        message(&draft),
        "input 1, in the mainnet edition: the predicate has no code"
    );
    draft.body = Body::Mint {
        height: 1,
        index: 0,
        contract: OWNER,
        amount: 0,
        asset_id: OWNER,
    };
    assert_eq!(
        message(&draft),
        "transaction, in the mainnet edition: no such field as `inputs_count`"
    );
}

#[test]
fn the_2021_format_is_that_of_its_text() {
    let mut draft = Draft::new(Body::Script {
        gas_limit: 8,
        code: vec![0xaa; 4],
        data: vec![0xbb],
    });
    (draft.gas_price, draft.policies.maturity) = (7, Some(9));
    draft.inputs.push(coin(
        Edition::Y2021,
        10,
        OWNER,
        Lock::Predicate {
            code: vec![0xcc; 8],
            data: Vec::new(),
            gas_used: 0,
        },
    ));
    draft.witnesses.push(vec![0xdd; 2]);
    let words = |words: &[u64]| {
        words
            .iter()
            .flat_map(|word| word.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let expected = [
        words(&[0, 7, 8, 9, 1, 1, 1, 0, 1, 0xaaaa_aaaa << 32, 0xbb << 56]),
        [
            &words(&[0])[..],
            &OWNER,
            &OWNER,
            &words(&[10]),
            &[0; 32],
            &words(&[0, 0, 2, 0]),
            &[0xcc; 8],
        ]
        .concat(),
        words(&[2, 0xdddd << 48]),
    ];
    let mut encoded = bytes(Edition::Y2021, &draft);
    assert_eq!(encoded, expected.concat());
    encoded.push(0);
    let error = Transaction::decode(Edition::Y2021, &encoded).unwrap_err();
    assert_eq!(
        error.to_string(),
        "transaction, at byte 256: more bytes follow its end"
    );
}

#[test]
fn an_id_ignores_witnesses_and_what_execution_fills_in() {
    for &edition in Edition::ALL {
        let id = |draft: &Draft| draft.encode(edition).unwrap().id(0);
        let mut draft = full_draft(edition);
        let original = id(&draft);
        draft.witnesses.push(vec![1]);
        draft.outputs[3] = Output::EMPTY_VARIABLE;
        assert_eq!(id(&draft), original);
        draft.outputs[1] = Output::Coin {
            to: OWNER,
            amount: 2,
            asset_id: [3; 32],
        };
        assert_ne!(id(&draft), original);
    }
}

#[test]
fn the_empty_contract_has_the_id_that_fuel_tx_publishes() {
    let (code, state) = (
        code_root(Edition::Mainnet, &[]),
        state_root(Edition::Mainnet, []),
    );
    assert_eq!(
        hex::encode(contract_id(Edition::Mainnet, &[0; 32], &code, &state)),
        "37bb0d6ca5333ae64a6dd7e52145527851045536ac1e5473e2a4006367bd9af3"
    );
}

#[test]
fn json_names_every_field() {
    let mut draft = Draft::new(Body::Script {
        gas_limit: 8,
        code: vec![0xaa],
        data: Vec::new(),
    });
    draft.policies.tip = Some(3);
    draft.outputs.push(Output::Contract { input_index: 2 });
    draft.witnesses.push(vec![0xdd]);
    let zeros = "00".repeat(32);
    let expected = json!({
        "type": "script", "gas_limit": "8", "receipts_root": zeros, "script": "aa", "script_data": "",
        "policies": {"tip": "3", "max_fee": "0"},
        "inputs": [],
        "outputs": [{"type": "contract", "input_index": 2, "balance_root": zeros, "state_root": zeros}],
        "witnesses": ["dd"],
    });
    assert_eq!(draft.encode(Edition::Mainnet).unwrap().to_json(), expected);
}

#[test]
fn receipts_read_back_in_every_edition() {
    for &edition in Edition::ALL {
        let source = "log $one, $zero, $zero, $zero \n addi $r16, $zero, 3 \n logd $zero, $zero, $is, $r16 \n div $r16, $one, $zero";
        let script = Script::new(assemble(edition, source).unwrap());
        let receipts = Chain::with_parameters(Parameters::for_edition(edition))
            .run(&script)
            .unwrap()
            .receipts;
        let encoded: Vec<_> = receipts
            .iter()
            .flat_map(|receipt| encode_receipt(edition, receipt))
            .collect();
        let decoded = decode_receipts(edition, &encoded).unwrap();
        let types: Vec<_> = decoded.iter().map(|receipt| &receipt["type"]).collect();
        assert_eq!(types, ["log", "log_data", "panic", "script_result"]);
        assert_eq!(decoded[0], receipt_json(&receipts[0]));
        assert_eq!(
            decoded[1].get("data").is_some(),
            edition != Edition::Mainnet
        );
        assert_eq!(
            decoded[2]["instruction"],
            receipt_json(&receipts[2])["instruction"]
        );
        assert_eq!(decoded[3]["result"], "panic");
        let error = decode_receipts(edition, &encoded[..encoded.len() - 1]).unwrap_err();
        assert!(
            error.to_string().starts_with("receipt 3, at byte "),
            "{error}"
        );
    }
}
