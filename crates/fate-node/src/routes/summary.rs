//! The routes that need at most a summary of the chain, and so are answered while a contract runs.

use serde_json::json;
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_project::dev_chain::NETWORK_ID;

use crate::front::Front;
use crate::http::{ApiError, Reply, Request, Route};
use crate::versions;

type SummaryRoute = Route<fn(&Front, &Request) -> Reply>;

pub(crate) const ROUTES: &[SummaryRoute] = &[
    Route::get("/v3/status", status),
    Route::get("/v3/key-blocks/current/hash", |front, _| {
        Ok(json!({"hash": top_key_hash(front)}))
    }),
    Route::get("/v3/key-blocks/current/height", |front, _| {
        Ok(json!({"height": front.summary().height}))
    }),
    Route::get("/v3/currency", currency),
    Route::get("/v3/status/chain-ends", |front, _| {
        Ok(json!([top_key_hash(front)]))
    }),
    Route::get("/v3/sync-status", |_, _| {
        Err(ApiError::not_found("Node is not syncing"))
    }),
    Route::get("/v3/peers/pubkey", |_, _| Ok(json!({"pubkey": peer_key()}))),
];

/// As on the node in dev mode, the genesis block is of the first protocol.
pub(super) const GENESIS_VERSION: u8 = 1;

fn top_key_hash(front: &Front) -> String {
    Prefix::KeyBlockHash.encode(&front.summary().top_key_hash)
}

fn peer_key() -> String {
    Prefix::Peer.encode(&[0; 32])
}

fn status(front: &Front, _: &Request) -> Reply {
    let summary = *front.summary();
    let uptime = front.uptime();
    Ok(json!({
        "genesis_key_block_hash": Prefix::KeyBlockHash.encode(&summary.genesis_hash),
        "solutions": 0,
        "difficulty": summary.difficulty,
        "hashrate": 0,
        "syncing": false,
        "sync_progress": 100.0,
        "uptime": format!("{}s.{}", uptime.as_secs(), uptime.subsec_millis()),
        "listening": true,
        "protocols": [
            {"version": summary.protocol.number(), "effective_at_height": 1},
            {"version": GENESIS_VERSION, "effective_at_height": 0},
        ],
        "node_version": format!("{}+twinvm", versions::node(summary.protocol)),
        "node_revision": concat!("twinvm-", env!("CARGO_PKG_VERSION")),
        "peer_count": 0,
        "peer_connections": {"inbound": 0, "outbound": 0},
        "pending_transactions_count": summary.pending,
        "network_id": NETWORK_ID,
        "peer_pubkey": peer_key(),
        "top_key_block_hash": Prefix::KeyBlockHash.encode(&summary.top_key_hash),
        "top_block_height": summary.height,
    }))
}

fn currency(_: &Front, _: &Request) -> Reply {
    Ok(json!({
        "name": "aeternity",
        "symbol": "AE",
        "subunit": "aetto",
        "subunits_per_unit": 10_u64.pow(18),
        "primary_colour": "#f5274e",
        "secondary_colour": "#242424",
        "network_name": NETWORK_ID,
    }))
}
