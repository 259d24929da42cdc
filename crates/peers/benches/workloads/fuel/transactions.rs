//! What a Fuel transaction costs apart from its script.

use std::num::NonZeroUsize;
use std::time::Instant;

use twinvm_fuel_bytecode::{Edition, assemble};
use twinvm_fuel_chain::scenario::{Decimal, Hex, Setup, Step};
use twinvm_fuel_chain::{
    Body, Chain, Draft, Input, Lock, Output, Replay, ReplayOptions, predicate_owner,
};
use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::{public_key_k1, sha256, sign_k1};
use twinvm_scenario::Runner;

use crate::reference::FuelVm;
use crate::{Outcome, runs};

pub const WORKLOADS: &[&str] = &["empty_transaction", "verification"];

const RUNS: usize = 5;
const EMPTY_TRANSACTIONS: usize = 20_000;
const BATCH: usize = 2000;
const SECRET: Bytes32 = [1; 32];
const PREDICATE: &str =
    "movi $r16, 1000 \n again: subi $r16, $r16, 1 \n jnzb $r16, $zero, again \n ret $one";

pub fn print_lines(workloads: &[&str]) -> Outcome<()> {
    if workloads.contains(&"empty_transaction") {
        let tx = Hex(draft()?.encode(Edition::Mainnet)?.as_bytes().to_vec());
        let step = Step {
            height: 1,
            gas_price: Decimal(0),
            tx,
        };
        let peer = time_step::<FuelVm>(&step, &())?;
        let ours = time_step::<Replay>(&step, &ReplayOptions::default())?;
        println!(
            "\nAn empty transaction: fuel-vm {peer:.2} µs, twinvm {ours:.2} µs, ratio {:.1}",
            peer / ours
        );
    }
    if workloads.contains(&"verification") {
        let cores = std::thread::available_parallelism()?;
        let (one, all) = (time_batch(NonZeroUsize::MIN)?, time_batch(cores)?);
        println!(
            "\nVerifying a signature and a predicate: {one:.1} µs on 1 thread, {all:.1} µs on {cores}"
        );
    }
    Ok(())
}

/// A script of no instructions, with one coin and its change.
fn draft() -> Outcome<Draft> {
    let owner = sha256(&public_key_k1(&SECRET).ok_or("not a secret key")?);
    let mut draft = Draft::new(Body::Script {
        gas_limit: 100,
        code: Vec::new(),
        data: Vec::new(),
    });
    let asset_id = add_coin(&mut draft, owner, Lock::Signature { witness_index: 0 });
    draft.outputs.push(Output::Change {
        to: owner,
        amount: 0,
        asset_id,
    });
    draft.witnesses.push(vec![0; 64]);
    Ok(draft)
}

/// Gives the coin's asset.
fn add_coin(draft: &mut Draft, owner: Bytes32, lock: Lock) -> Bytes32 {
    let asset_id = twinvm_fuel_chain::Parameters::mainnet().base_asset_id;
    draft.inputs.push(Input::Coin {
        tx_id: owner,
        output_index: 0,
        owner,
        amount: 1,
        asset_id,
        maturity: 0,
        lock,
    });
    asset_id
}

/// The best time of `work`, in microseconds for each of its `count` transactions.
fn best_time(count: usize, mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    let mut best = f64::INFINITY;
    for _ in 0..runs(RUNS) {
        let started = Instant::now();
        work()?;
        best = best.min(started.elapsed().as_secs_f64() * 1e6 / count as f64);
    }
    Ok(best)
}

/// The signature is not checked.
fn time_step<R: Runner<Setup = Setup, Step = Step>>(
    step: &Step,
    options: &R::Options,
) -> Outcome<f64> {
    let mut runner = R::start(&Setup::default(), options)?;
    let applied = runner.apply(step)?;
    let described = runner.describe(applied);
    if described["status"] != "success" {
        return Err(format!("the empty transaction failed: {described}").into());
    }
    best_time(EMPTY_TRANSACTIONS, || {
        for _ in 0..EMPTY_TRANSACTIONS {
            std::hint::black_box(runner.apply(step)?);
        }
        Ok(())
    })
}

fn time_batch(threads: NonZeroUsize) -> Outcome<f64> {
    let (mut chain, mut draft) = (Chain::new(), draft()?);
    let code = assemble(Edition::Mainnet, PREDICATE)?;
    let owner = predicate_owner(Edition::Mainnet, &code);
    add_coin(
        &mut draft,
        owner,
        Lock::Predicate {
            code,
            data: Vec::new(),
            gas_used: 0,
        },
    );
    let id = draft
        .encode(Edition::Mainnet)?
        .id(chain.parameters().chain_id);
    draft.witnesses[0] = sign_k1(&SECRET, &id).ok_or("cannot sign")?.to_vec();
    let transaction = chain.estimate_predicates(&draft.encode(Edition::Mainnet)?)?;
    let batch = vec![transaction.as_bytes(); BATCH];
    best_time(BATCH, || {
        Ok(chain
            .verify_batch(&batch, threads)
            .into_iter()
            .try_for_each(|id| id.map(drop))?)
    })
}
