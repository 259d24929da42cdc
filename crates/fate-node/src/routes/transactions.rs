//! Posting transactions, reading them back, and the pool.

use http::Method;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_chain::{Options, Reason};
use twinvm_fate_project::dev_chain::{Block, DevChainError, MinedTx};
use twinvm_fate_vm::host::{Hash, Pubkey};

use super::{NodeRoute, hash, no_channels};
use crate::http::{ApiError, Reply, Request};
use crate::node::{Node, NotAdmitted, stopped_error};

pub(super) const ROUTES: &[NodeRoute] = &[
    NodeRoute::post("/v3/transactions", post).long(),
    NodeRoute::get("/v3/transactions/{hash}", transaction),
    NodeRoute::get("/v3/transactions/{hash}/info", info),
    NodeRoute::get("/v3/debug/transactions/pending", |node, _| {
        Ok(list_pending(node, None))
    }),
    NodeRoute::get("/v3/debug/check-tx/pool/{hash}", check).long(),
    NodeRoute::new(
        Method::DELETE,
        "/v3/node/operator/mempool/hash/{hash}",
        delete,
    ),
];

const INVALID_TX: &str = "Invalid tx";

#[derive(Deserialize)]
struct Posted {
    tx: String,
}

fn post(node: &mut Node, request: &Request) -> Reply {
    let encoded = Prefix::Transaction.decode(&request.json::<Posted>()?.tx);
    let encoded =
        encoded.map_err(|error| ApiError::bad_encoding("Invalid api encoding", &error))?;
    let tx = SignedTransaction::decode(&encoded).map_err(|rejection| {
        node.observer.log(&format!("refused: {rejection}"));
        match rejection.reason() {
            Reason::Unsupported => no_channels(),
            _ => ApiError::bad_request(INVALID_TX).code("broken_tx"),
        }
    })?;
    Ok(json!({"tx_hash": Prefix::TransactionHash.encode(&submit(node, tx)?)}))
}

pub(super) fn submit(node: &mut Node, tx: SignedTransaction) -> Reply<Hash> {
    node.submit(tx).map_err(|error| match error {
        NotAdmitted::Refused(refusal) => ApiError::bad_request(INVALID_TX).code(refusal.code),
        NotAdmitted::Stopped(refusal) => stopped_error(&refusal),
        NotAdmitted::Failed(error) => ApiError::Fatal(Box::new(error)),
    })
}

fn tx_hash(request: &Request) -> Reply<Hash> {
    hash(request, &[Prefix::TransactionHash])
}

/// Unlike the node, this says why a transaction was dropped.
fn not_found(node: &Node, hash: &Hash) -> ApiError {
    let error = ApiError::not_found("Transaction not found");
    match node.pool.why_dropped(hash) {
        Some(code) => error.code(code),
        None => error,
    }
}

fn transaction(node: &mut Node, request: &Request) -> Reply {
    let hash = tx_hash(request)?;
    match (node.chain.transaction(&hash)?, node.pool.get(&hash)) {
        (Some((tx, block)), _) => show_mined(&tx, &block),
        (None, Some(tx)) => Ok(show(tx, None)),
        (None, None) => Err(not_found(node, &hash)),
    }
}

fn info(node: &mut Node, request: &Request) -> Reply {
    let hash = tx_hash(request)?;
    match node.chain.transaction(&hash)? {
        Some((tx, _)) if tx.info.is_empty() => Err(ApiError::bad_request("Tx has no info")),
        Some((tx, block)) => serde_json::from_slice(&tx.info)
            .map_err(|_| DevChainError::Damaged(format!("block {}", block.number)).into()),
        None if node.pool.get(&hash).is_some() => Err(ApiError::not_found("Tx not mined")),
        None => Err(not_found(node, &hash)),
    }
}

fn check(node: &mut Node, request: &Request) -> Reply {
    let hash = tx_hash(request)?;
    if node.chain.transaction(&hash)?.is_some() {
        return Ok(json!({"status": "included"}));
    }
    let tx = node.pool.get(&hash);
    let tx = tx.ok_or_else(|| ApiError::not_found("tx_not_found"))?;
    let options = Options::new().stop(node.stop.clone());
    let status = match node.chain.dry_run(|chain| chain.apply_with(tx, options)) {
        Ok(_) => "includable",
        Err(error) => DevChainError::from(error).into_rejection()?.reason().code(),
    };
    Ok(json!({"status": status}))
}

fn delete(node: &mut Node, request: &Request) -> Reply {
    let hash = tx_hash(request)?;
    if node.chain.transaction(&hash)?.is_some() {
        Err(ApiError::not_found("included"))
    } else if node.pool.remove(&hash) {
        Ok(json!({"status": "deleted"}))
    } else {
        Err(ApiError::not_found("not_found"))
    }
}

/// The pool, or the part of it that `sender` sent.
pub(super) fn list_pending(node: &Node, sender: Option<&Pubkey>) -> Json {
    let all = node.pool.in_order();
    let wanted = (all.iter()).filter(|(_, tx)| sender.is_none_or(|id| tx.tx().origin() == id));
    json!({"transactions": wanted.map(|(_, tx)| show(tx, None)).collect::<Json>()})
}

pub(super) fn show_mined(tx: &MinedTx, block: &Block) -> Reply {
    Ok(show(&tx.decode()?, Some(block)))
}

fn show(tx: &SignedTransaction, block: Option<&Block>) -> Json {
    let mut shown = tx.to_json();
    shown["block_height"] = block.map_or((-1).into(), |block| block.height.into());
    shown["block_hash"] = block.map_or("none".into(), |block| block.id.text().into());
    shown["hash"] = Prefix::TransactionHash.encode(&tx.hash()).into();
    shown["encoded_tx"] = Prefix::Transaction.encode(&tx.encode()).into();
    shown
}
