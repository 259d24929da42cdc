//! Verifying many transactions at once.

use std::num::NonZeroUsize;

use twinvm_fuel_bytecode::Edition::Mainnet;
use twinvm_fuel_bytecode::{PanicReason, Register};
use twinvm_fuel_chain::{Body, Chain, ChainError, Draft, Outcome, Rejection, blob_id};
use twinvm_fuel_vm::crypto::{public_key_k1, sha256, sign_k1};
use twinvm_fuel_vm::{Ecal, EcalHandler};

use crate::support::{SIGNED, coin, funded, predicate_coin, rejection, script};

const BLOB: &[u8] = b"!";
const READS_BLOB: &str = "gtf $r16, $one, 0x20c \n bsiz $r16, $r16 \n ret $r16";

struct Approves;

impl EcalHandler for Approves {
    fn call(
        &mut self,
        machine: &mut Ecal<'_, '_>,
        [result, ..]: [Register; 4],
    ) -> Result<(), PanicReason> {
        machine.set_register(result, 1)
    }
}

fn chain() -> Chain {
    let mut chain = Chain::new();
    chain.set_ecal_handler(Box::new(Approves));
    chain
}

/// `draft` with its first coin owned by key `owner` and signed by key `signer`, and its predicates'
/// gas estimated as if the blob existed.
fn signed(mut draft: Draft, owner: u8, signer: u8) -> Vec<u8> {
    let mut estimator = chain();
    estimator.deploy_blob(BLOB).unwrap();
    draft.inputs[0] = coin(
        Mainnet,
        0,
        sha256(&public_key_k1(&[owner; 32]).unwrap()),
        SIGNED,
    );
    let id = draft
        .encode(Mainnet)
        .unwrap()
        .id(estimator.parameters().chain_id);
    draft.witnesses[0] = sign_k1(&[signer; 32], &id).unwrap().to_vec();
    estimator
        .estimate_predicates(&draft.encode(Mainnet).unwrap())
        .unwrap()
        .as_bytes()
        .to_vec()
}

fn guarded(predicate: &str) -> Vec<u8> {
    let mut draft = script(Mainnet, "ret $one");
    draft
        .inputs
        .push(predicate_coin(Mainnet, predicate, &blob_id(BLOB)));
    signed(draft, 1, 1)
}

/// Whether the third is accepted depends on whether the sixth has run.
fn round() -> [Vec<u8>; 7] {
    [
        signed(script(Mainnet, "ret $one"), 2, 2),
        signed(script(Mainnet, "ret $one"), 2, 3),
        guarded(READS_BLOB),
        guarded("ret $zero"),
        guarded("ecal $r16, $zero, $zero, $zero \n ret $r16"),
        signed(
            funded(
                Mainnet,
                Body::Blob {
                    id: blob_id(BLOB),
                    witness_index: 1,
                },
                BLOB,
            ),
            1,
            1,
        ),
        vec![0; 9],
    ]
}

fn comparable(result: Result<Outcome, ChainError>) -> Result<Outcome, String> {
    result.map_err(|error| error.to_string())
}

#[test]
fn any_number_of_threads_gives_the_results_of_taking_turns() {
    let transactions: Vec<_> = round().into_iter().cycle().take(70).collect();
    let mut in_turn = chain();
    let expected: Vec<_> = transactions
        .iter()
        .map(|bytes| comparable(in_turn.apply(bytes)))
        .collect();
    let accepted: Vec<_> = expected[..14]
        .iter()
        .map(|result| u8::from(result.is_ok()))
        .collect();
    assert_eq!(accepted, [1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 0, 1, 0, 0]);
    for threads in [1, 2, 5, 1000] {
        let results = chain().apply_batch(&transactions, NonZeroUsize::new(threads).unwrap());
        assert_eq!(
            results.into_iter().map(comparable).collect::<Vec<_>>(),
            expected,
            "{threads} threads"
        );
    }
}

#[test]
fn verifying_runs_nothing() {
    let transactions: Vec<_> = round().into_iter().cycle().take(14).collect();
    let mut chain = chain();
    let mut results = chain.verify_batch(&transactions, NonZeroUsize::new(3).unwrap());
    let reason = PanicReason::BlobNotFound;
    assert_eq!(
        rejection(results.remove(9)),
        Rejection::PredicateFailed { input: 1, reason }
    );
    assert_eq!(rejection(results.remove(8)), Rejection::BadSignature(0));
    assert_eq!(
        results.remove(5).unwrap(),
        chain.apply(&transactions[5]).unwrap().transaction_id
    );
}
