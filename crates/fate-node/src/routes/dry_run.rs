//! Running transactions without keeping their effects.

use std::fmt::Display;

use http::StatusCode;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use twinvm_base::Stop;
use twinvm_fate_bytecode::{Prefix, Protocol};
use twinvm_fate_chain::tx::{ContractCallTx, SignedTransaction, Transaction, Versions};
use twinvm_fate_chain::{
    Chain, ChainError, IdKind, InternalTx, MIN_GAS_PRICE, Outcome, Reason, Rejection, State,
};
use twinvm_fate_project::dev_chain::{DevChainError, gas_limit};
use twinvm_fate_project::json;
use twinvm_fate_vm::Status;
use twinvm_fate_vm::host::{Amount, Hash, Pubkey};

use super::{BLOCK_HASHES, NodeRoute, no_channels};
use crate::http::{ApiError, Integer, Reply, Request};
use crate::node::{Node, ending};
use crate::observer::{self, Auth, Mode, Observer};

pub(super) const ROUTES: &[NodeRoute] = &[
    NodeRoute::post("/v3/dry-run", dry_run).long(),
    NodeRoute::post("/v3/debug/transactions/dry-run", dry_run).long(),
];

/// What every dry run gives [`Chain::SENDER`].
const SENDER_FUNDS: u128 = 10_u128.pow(21);

const CALL_REQUEST_GAS: u64 = 1_000_000;
const CALL_REQUEST_FEE: u64 = 1_000_000 * MIN_GAS_PRICE;

#[derive(Deserialize)]
struct Input {
    top: Option<String>,
    #[serde(default)]
    accounts: Vec<Gift>,
    txs: Vec<Item>,
    #[serde(default)]
    tx_events: bool,
}

#[derive(Deserialize)]
struct Gift {
    pub_key: String,
    amount: Integer,
}

#[derive(Deserialize)]
struct Item {
    tx_hash: Option<String>,
    tx: Option<String>,
    call_req: Option<CallRequest>,
}

#[derive(Deserialize)]
struct CallRequest {
    calldata: String,
    contract: String,
    #[serde(default)]
    amount: Integer,
    gas: Option<Integer<u64>>,
    caller: Option<String>,
    nonce: Option<Integer<u64>>,
    abi_version: Option<Integer<u64>>,
    #[serde(default)]
    context: CallContext,
}

#[derive(Default, Deserialize)]
struct CallContext {
    tx: Option<String>,
    tx_hash: Option<String>,
    #[serde(default)]
    stateful: bool,
}

/// A transaction to try.
struct Step {
    tx: SignedTransaction,
    /// What it counts towards the limit.
    gas: u64,
    auth: Auth,
    /// Whether later steps see its effects.
    is_stateful: bool,
}

/// What came of a step.
type Tried = Result<Vec<Outcome>, Rejection>;

fn dry_run(node: &mut Node, request: &Request) -> Reply {
    let input: Input = request.json()?;
    let steps = input.txs.iter().map(|item| step(node, item));
    let steps = steps.collect::<Reply<Vec<_>>>()?;
    let gas = steps.iter().map(|step| step.gas);
    if gas.fold(0, u64::saturating_add) > node.dry_run_gas {
        return Err(ApiError::new(StatusCode::FORBIDDEN, "Over the gas limit"));
    }
    let mut gifts = vec![(Chain::SENDER, SENDER_FUNDS.into())];
    for gift in input.accounts {
        gifts.push((key(Prefix::Account, &gift.pub_key)?, gift.amount.0));
    }
    steps.iter().for_each(|step| node.announce_source(&step.tx));
    let state = starting_state(node, input.top.as_deref())?;
    let observer = &mut *node.observer;
    let tried = node.chain.dry_run(|chain| {
        chain.restore(state);
        run_all(chain, observer, gifts, &steps, &node.stop)
    })?;
    let (mut results, mut events) = (Vec::new(), Vec::new());
    for (Step { tx, .. }, tried) in steps.iter().zip(tried) {
        match &tried {
            Ok(outcomes) if outcomes.iter().all(|it| it.status == Status::Success) => {
                let made = outcomes.iter().flat_map(|it| &it.internal_txs);
                events.extend(made.map(|made| event(tx, made)));
            }
            Ok(outcomes) => node.log_dry_run(tx, &ending(tx, outcomes)),
            Err(rejection) => node.log_dry_run(tx, &format!("refused, {rejection}")),
        }
        results.push(result(tx, tried));
    }
    let mut reply = json!({"results": results});
    if input.tx_events {
        reply["tx_events"] = events.into();
    }
    Ok(reply)
}

fn starting_state(node: &mut Node, top: Option<&str>) -> Reply<State> {
    let Some(top) = top else {
        return Ok(node.chain.state().clone());
    };
    let prefix = Prefix::of(top).filter(|prefix| BLOCK_HASHES.contains(prefix));
    let prefix = prefix.ok_or_else(|| bad("top should be micro block hash or key block hash"))?;
    let block = node.chain.block_by_hash(&key(prefix, top)?)?;
    let block = block.ok_or_else(|| bad("Invalid hash provided"))?;
    Ok(node.chain.state_after(block.number)?)
}

fn run_all(
    chain: &mut Chain,
    observer: &mut dyn Observer,
    gifts: Vec<(Pubkey, Amount)>,
    steps: &[Step],
    stop: &Stop,
) -> Reply<Vec<Tried>> {
    for (account, amount) in gifts {
        chain.fund(&account, amount)?;
    }
    let run = |step: &Step| match step.is_stateful {
        true => run(chain, observer, step, stop),
        false => chain.dry_run(|chain| run(chain, observer, step, stop)),
    };
    steps.iter().map(run).collect()
}

fn run(chain: &mut Chain, observer: &mut dyn Observer, step: &Step, stop: &Stop) -> Reply<Tried> {
    // A transaction that runs no contract never looks at `stop` itself.
    stop.check().map_err(ChainError::Stopped)?;
    match observer::apply(observer, chain, &step.tx, Mode::DryRun(&step.auth), stop) {
        Ok(outcomes) => Ok(Ok(outcomes)),
        Err(error) => Ok(Err(DevChainError::from(error).into_rejection()?)),
    }
}

fn result(tx: &SignedTransaction, tried: Tried) -> Json {
    let mut result = json!({"type": json::kind(tx.tx()), "result": "ok"});
    match tried.map(|mut outcomes| outcomes.pop()) {
        Ok(None) => {}
        Ok(Some(mut outcome)) => {
            explain_out_of_gas(&mut outcome.return_value, outcome.cause.as_deref());
            result["call_obj"] = json::call(&outcome);
        }
        Err(rejection) => {
            result["result"] = "error".into();
            // The node's wording, which clients match on.
            let code = rejection.reason().code();
            result["reason"] = Json::from(format!("Internal error:\n  {code}\n"));
        }
    }
    result
}

/// The network can run out of gas while it handles another error, and then hides that one. The SDK
/// shows this text. Any other stays the real node's, since clients match on it.
fn explain_out_of_gas(text: &mut Vec<u8>, cause: Option<&str>) {
    if let Some(cause) = cause.filter(|_| text == b"Out of gas") {
        text.extend(format!(" ({cause})").bytes());
    }
}

/// An entry of `tx_events`, for what a contract did in the course of `tx`.
fn event(tx: &SignedTransaction, made: &InternalTx) -> Json {
    let mut info = made.tx.to_json();
    if let Some(fields) = info.as_object_mut() {
        fields.retain(|name, _| name != "type" && name != "version");
    }
    json!({
        "kind": "internal_call_tx",
        "key": made.origin,
        "type": format!("{}_tx", json::kind(tx.tx())),
        "tx_hash": Prefix::TransactionHash.encode(&tx.hash()),
        "info": info,
    })
}

fn step(node: &Node, item: &Item) -> Reply<Step> {
    let tx = match (&item.tx_hash, &item.tx, &item.call_req) {
        (Some(hash), ..) => {
            let pending = node.pool.get(&key(Prefix::TransactionHash, hash)?);
            let pending = pending.ok_or_else(|| bad("Transaction not found in mempool"))?;
            SignedTransaction::clone(pending)
        }
        (_, Some(text), _) => match unsigned(text)? {
            tx if tx.inner().is_some() => {
                let kind = json::kind(&tx);
                return Err(bad(format_args!("Unsupported transaction type {kind}_tx")));
            }
            tx => SignedTransaction::new(tx, Vec::new())?,
        },
        (.., Some(request)) => return call_step(request, node.chain.protocol()),
        _ => return Err(bad("each of txs needs tx, tx_hash or call_req")),
    };
    Ok(Step {
        gas: gas_limit(&tx, node.chain.top().height),
        tx,
        auth: Auth::default(),
        is_stateful: true,
    })
}

fn call_step(request: &CallRequest, protocol: Protocol) -> Reply<Step> {
    let or = |given: &Option<Integer<u64>>, default| given.as_ref().map_or(default, |n| n.0);
    let optional_key =
        |prefix, text: &Option<String>| text.as_deref().map(|text| key(prefix, text)).transpose();
    let gas = or(&request.gas, CALL_REQUEST_GAS);
    let call = ContractCallTx {
        caller_id: optional_key(Prefix::Account, &request.caller)?.unwrap_or(Chain::SENDER),
        nonce: or(&request.nonce, 1),
        contract_id: IdKind::Contract.id(key(Prefix::Contract, &request.contract)?),
        abi_version: or(&request.abi_version, Versions::of(protocol).abi.into()),
        fee: CALL_REQUEST_FEE.into(),
        ttl: Amount::ZERO,
        amount: request.amount.0.clone(),
        gas,
        gas_price: MIN_GAS_PRICE.into(),
        call_data: Prefix::ContractBytes
            .decode(&request.calldata)
            .map_err(bad)?,
    };
    let context = &request.context;
    Ok(Step {
        tx: SignedTransaction::new(call.into(), Vec::new())?,
        gas,
        auth: Auth {
            hash: optional_key(Prefix::TransactionHash, &context.tx_hash)?,
            tx: context.tx.as_deref().map(unsigned).transpose()?,
        },
        is_stateful: context.stateful,
    })
}

fn unsigned(text: &str) -> Reply<Transaction> {
    let bytes = Prefix::Transaction.decode(text).map_err(bad)?;
    Transaction::decode(&bytes).map_err(|rejection| match rejection.reason() {
        Reason::Unsupported => no_channels(),
        _ => bad(format_args!("malformed transaction: {rejection}")),
    })
}

fn key(prefix: Prefix, text: &str) -> Reply<Hash> {
    prefix.decode_array(text).map_err(bad)
}

fn bad(why: impl Display) -> ApiError {
    ApiError::bad_request(format_args!("Bad request: {why}"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_an_out_of_gas_gets_its_hidden_cause() {
        for (text, shown) in [("Out of gas", "Out of gas (first)"), ("Other", "Other")] {
            let mut text = text.as_bytes().to_vec();
            super::explain_out_of_gas(&mut text, Some("first"));
            assert_eq!(text, shown.as_bytes());
        }
    }
}
