//! Calls that are cancelled or pass their deadline. Their code never ends otherwise.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use twinvm_fuel_bytecode::{Edition, PanicReason, Register, assemble};
use twinvm_fuel_chain::{
    Call, CancelToken, Chain, ChainError, Contract, Options, Parameters, Predicate, Script, Stopped,
};
use twinvm_fuel_vm::{Cost, Ecal, EcalHandler, Tracer};

use crate::support::{KEY, bytes, code, predicate_coin, script};

const FOREVER: &str = "again: ji again";
const CANCEL: &str = "ecal $zero, $zero, $zero, $zero";

struct Cancels(CancelToken);

impl EcalHandler for Cancels {
    fn call(&mut self, _: &mut Ecal<'_, '_>, _: [Register; 4]) -> Result<(), PanicReason> {
        self.0.cancel();
        Ok(())
    }
}

struct Silent;

impl Tracer for Silent {}

fn free_chain(edition: Edition) -> Chain {
    let mut parameters = Parameters::for_edition(edition);
    let prices = parameters.gas_costs.iter();
    parameters.gas_costs = prices.map(|(name, _)| (name, Cost::fixed(0))).collect();
    let mut chain = Chain::with_parameters(parameters);
    chain.set_signature_checks(false);
    chain
}

/// Options that stop a call on `chain` once it has run [`CANCEL`].
fn until_cancel(chain: &mut Chain) -> Options<'static> {
    let token = CancelToken::new();
    chain.set_ecal_handler(Box::new(Cancels(token.clone())));
    Options::new().cancel_on(&token)
}

fn briefly<'a>() -> Options<'a> {
    Options::new().deadline(Instant::now() + Duration::from_millis(20))
}

fn reason<T>(result: Result<T, ChainError>) -> Option<Stopped> {
    match result {
        Err(ChainError::Stopped(reason)) => Some(reason),
        _ => None,
    }
}

#[test]
fn a_stopped_call_leaves_neither_slots_nor_coins() {
    let mut chain = free_chain(Edition::Mainnet);
    let source = format!("cfei 32 \n sww $ssp, $r16, $one \n {CANCEL} \n {FOREVER}");
    let id = chain.deploy(&Contract::new(code(&source))).unwrap();
    let asset = chain.parameters().base_asset_id;
    let options = until_cancel(&mut chain);
    let result = chain.call_with(&Call::new(id).coin(asset, 5), options);
    assert_eq!(reason(result), Some(Stopped::Cancelled));
    assert_eq!(chain.slot(&id, &KEY).unwrap(), None);
    assert_eq!(chain.balance(&id, &asset).unwrap(), 0);
    assert_eq!(
        chain.run(&Script::new(code("ret $one"))).unwrap().panic,
        None
    );
}

#[test]
fn a_script_and_its_rehearsal_stop_at_the_deadline_in_every_edition() {
    for edition in [Edition::Mainnet, Edition::Y2023, Edition::Y2021] {
        let mut chain = free_chain(edition);
        let endless = Script::new(assemble(edition, FOREVER).unwrap());
        let results = [
            chain.run_with(&endless, briefly()),
            chain.run_with(&endless, briefly().tracer(&mut Silent)),
            chain.apply_with(&bytes(edition, &script(edition, FOREVER)), briefly()),
        ];
        assert_eq!(results.map(reason), [Some(Stopped::DeadlinePassed); 3]);
    }
}

#[test]
fn a_predicate_stops_wherever_it_runs() {
    let edition = Edition::Mainnet;
    let mut chain = free_chain(edition);
    let mut draft = script(edition, "ret $one");
    draft.inputs.push(predicate_coin(edition, FOREVER, &[]));
    let transaction = draft.encode(edition).unwrap();
    let mut reasons = vec![
        reason(chain.run_predicate_with(&Predicate::new(code(FOREVER)), briefly())),
        reason(chain.apply_with(transaction.as_bytes(), briefly())),
        reason(chain.estimate_predicates_with(&transaction, briefly())),
    ];
    let threads = NonZeroUsize::new(2).unwrap();
    let verified = chain.verify_batch_with(&[transaction.as_bytes(); 8], threads, briefly());
    reasons.extend(verified.into_iter().map(reason));
    assert_eq!(reasons, [Some(Stopped::DeadlinePassed); 11]);
}

#[test]
fn a_batch_applies_nothing_after_its_stop() {
    let edition = Edition::Mainnet;
    let mut chain = free_chain(edition);
    let batch =
        ["ret $one", CANCEL, "ret $one"].map(|source| bytes(edition, &script(edition, source)));
    let options = until_cancel(&mut chain);
    let results = chain.apply_batch_with(&batch, NonZeroUsize::MIN, options);
    assert!(results[0].is_ok());
    let reasons: Vec<_> = results.into_iter().skip(1).map(reason).collect();
    assert_eq!(reasons, [Some(Stopped::Cancelled); 2]);
}
