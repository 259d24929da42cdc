//! A stop, or one of twinvm's own limits, undoes the whole transaction and is no outcome.

use std::time::Instant;

use twinvm_fate_bytecode::{Instruction, Opcode, assemble};
use twinvm_fate_chain::{CancelToken, Chain, ChainError, Options, Reason, Stopped};
use twinvm_fate_vm::host::Pubkey;
use twinvm_fate_vm::{Tracer, View};

use crate::contracts::{call_data, call_tx, generalized_user, in_meta};

const SOURCE: &str = "FUNCTION init() : {tuple, []} NOP RETURNR ()
    FUNCTION spin() : integer STORE store1 1 NOP again: JUMP again
    FUNCTION pad() : integer INT_TO_BYTES var0 1 2147483648 RETURNR 0";
const MUCH_GAS: u64 = 100_000_000_000_000;

fn deployed() -> (Chain, Pubkey) {
    let mut chain = Chain::default();
    let contract = chain.deploy(&assemble(SOURCE).unwrap().encode(), &[]);
    (chain, contract.unwrap().contract)
}

/// Cancels its token when a contract reaches an instruction.
struct CancelAt(Opcode, CancelToken);

impl Tracer for CancelAt {
    fn step(&mut self, _: &View<'_>, instruction: &Instruction) {
        if instruction.opcode == self.0 {
            self.1.cancel();
        }
    }
}

fn assert_cancelled_at(
    opcode: Opcode,
    chain: &mut Chain,
    send: impl FnOnce(&mut Chain, Options<'_>) -> Option<ChainError>,
) {
    let (root, token) = (chain.state().root(), CancelToken::new());
    let tracer = &mut CancelAt(opcode, token.clone());
    let options = Options::new().gas_limit(MUCH_GAS).cancel_on(&token);
    let error = send(chain, options.tracer(tracer));
    assert!(
        matches!(error, Some(ChainError::Stopped(Stopped::Cancelled))),
        "{error:?}"
    );
    assert_eq!(chain.state().root(), root);
}

#[test]
fn a_call_a_dry_run_and_a_deployment_are_stopped() {
    let (mut chain, contract) = deployed();
    let spin = |chain: &mut Chain, options: Options<'_>| {
        chain.call_with(&contract, "spin", &[], options).err()
    };
    assert_cancelled_at(Opcode::Nop, &mut chain, spin);
    chain.dry_run(|chain| assert_cancelled_at(Opcode::Nop, chain, spin));
    let code = assemble(SOURCE).unwrap().encode();
    assert_cancelled_at(Opcode::Nop, &mut chain, |chain, options| {
        chain.deploy_with(&code, &[], options).err()
    });
    let late = spin(&mut chain, Options::new().deadline(Instant::now()));
    assert!(matches!(
        late,
        Some(ChainError::Stopped(Stopped::DeadlinePassed))
    ));
}

#[test]
fn a_meta_transaction_is_stopped_in_its_authentication_or_in_its_inner_call() {
    let (mut chain, contract) = deployed();
    let user = generalized_user(&mut chain);
    let tx = in_meta(
        &chain,
        call_tx(&user, &chain, &contract, call_data("spin", &[])),
    );
    for opcode in [Opcode::ReturnR, Opcode::Nop] {
        assert_cancelled_at(opcode, &mut chain, |chain, options| {
            chain.apply_with(&tx, options).err()
        });
    }
}

#[test]
fn a_limit_has_its_own_reason_even_inside_a_meta_transaction() {
    let (mut chain, contract) = deployed();
    let user = generalized_user(&mut chain);
    let mut call = call_tx(&user, &chain, &contract, call_data("pad", &[]));
    call.gas = MUCH_GAS;
    let root = chain.state().root();
    for error in [
        chain.apply(&in_meta(&chain, call)).unwrap_err(),
        (chain.call_with(&contract, "pad", &[], Options::new().gas_limit(MUCH_GAS))).unwrap_err(),
    ] {
        assert_eq!(error.reason(), Some(Reason::Limit));
        let text = error.to_string();
        assert!(
            text.ends_with("(twinvm_limit)") && !text.contains("throws"),
            "{text}"
        );
    }
    assert_eq!(chain.state().root(), root);
}
