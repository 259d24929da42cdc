//! Small transactions and contracts that several tests use.

use twinvm_fuel_bytecode::{Edition, assemble};
use twinvm_fuel_chain::{
    Body, Chain, ChainError, Draft, Input, Lock, Parameters, Rejection, predicate_owner,
};
use twinvm_fuel_vm::Bytes32;

pub const OWNER: Bytes32 = [0x0e; 32];
pub const KEY: Bytes32 = [0; 32];
pub const SIGNED: Lock = Lock::Signature { witness_index: 0 };

/// Adds its first parameter to the slot at [`KEY`], and reverts if its second is not zero.
pub const COUNTER: &str = "
    move $r16, $sp
    cfei 32
    mcli $r16, 32
    srw $r17, $r18, $r16
    lw $r19, $fp, 73
    add $r17, $r17, $r19
    sww $r16, $r18, $r17
    lw $r19, $fp, 74
    jnzi $r19, fail
    ret $r17
    fail: rvrt $r19";

pub fn code(source: &str) -> Vec<u8> {
    assemble(Edition::Mainnet, source).unwrap()
}

/// A chain that takes signed inputs on trust.
pub fn trusting_chain(edition: Edition) -> Chain {
    let mut chain = Chain::with_parameters(Parameters::for_edition(edition));
    chain.set_signature_checks(false);
    chain
}

pub fn coin(edition: Edition, amount: u64, owner: Bytes32, lock: Lock) -> Input {
    let asset_id = Parameters::for_edition(edition).base_asset_id;
    Input::Coin {
        tx_id: owner,
        output_index: 0,
        owner,
        amount,
        asset_id,
        maturity: 0,
        lock,
    }
}

pub fn predicate_coin(edition: Edition, source: &str, data: &[u8]) -> Input {
    let code = assemble(edition, source).unwrap();
    let owner = predicate_owner(edition, &code);
    coin(
        edition,
        0,
        owner,
        Lock::Predicate {
            code,
            data: data.to_vec(),
            gas_used: 0,
        },
    )
}

/// `body` with one signed coin, and `payload` as its second witness.
pub fn funded(edition: Edition, body: Body, payload: &[u8]) -> Draft {
    let mut draft = Draft::new(body);
    draft.inputs.push(coin(edition, 1_000_000, OWNER, SIGNED));
    draft.witnesses = vec![vec![0; 64], payload.to_vec()];
    draft
}

pub fn script(edition: Edition, source: &str) -> Draft {
    let code = assemble(edition, source).unwrap();
    funded(
        edition,
        Body::Script {
            gas_limit: 10_000,
            code,
            data: Vec::new(),
        },
        &[],
    )
}

pub fn bytes(edition: Edition, draft: &Draft) -> Vec<u8> {
    draft.encode(edition).unwrap().as_bytes().to_vec()
}

pub fn rejection<T: std::fmt::Debug>(result: Result<T, ChainError>) -> Rejection {
    match result {
        Err(ChainError::Rejected(rejection)) => rejection,
        other => panic!("not rejected: {other:?}"),
    }
}
