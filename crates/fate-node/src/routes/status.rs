//! The node itself, and what it does not have: peers and state channels.

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::BLOCK_GAS_LIMIT;
use twinvm_fate_project::dev_chain::NETWORK_ID;
use twinvm_fate_project::json;

use super::{NodeRoute, no_channels};
use crate::http::{ApiError, Reply, Request, Route};
use crate::node::Node;

pub(super) const ROUTES: &[NodeRoute] = &[
    Route::get("/v3/status", status),
    Route::get("/v3/recent-gas-prices", recent_gas_prices),
    Route::get("/v3/currency", currency),
    Route::get("/v3/status/chain-ends", |node, _| {
        Ok(json!([
            Prefix::KeyBlockHash.encode(&node.chain.top().key_hash())
        ]))
    }),
    Route::get("/v3/sync-status", |_, _| {
        Err(ApiError::not_found("Node is not syncing"))
    }),
    Route::get("/v3/peers/pubkey", |_, _| Ok(json!({"pubkey": peer_key()}))),
    Route::get("/v3/debug/accounts/beneficiary", beneficiary),
    Route::get("/v3/debug/accounts/node", beneficiary),
    Route::get("/channel", refuse_channels),
    Route::get("/v3/channels/{pubkey}", refuse_channels),
    Route::get("/v3/contracts/{pubkey}/poi", refuse_channels),
    Route::get("/v3/debug/channels/fsm-count", refuse_channels),
    Route::post("/v3/debug/channels/{action}", refuse_channels),
    Route::post("/v3/debug/channels/{action}/{manner}", refuse_channels),
];

/// The release of the node whose behaviour this one has.
const NODE_VERSION: &str = "7.2.2+twinvm";

/// Ceres.
pub(super) const PROTOCOL_VERSION: u32 = 6;

/// As on the node in dev mode, the genesis block is of the first protocol.
pub(super) const GENESIS_VERSION: u32 = 1;

/// The periods that gas prices are reported for, in minutes.
const PERIODS: [u64; 4] = [1, 5, 15, 60];

/// How many blocks gas prices are drawn from at most, to keep the reply quick on a long chain.
const MAX_RECENT_BLOCKS: usize = 2000;

fn peer_key() -> String {
    Prefix::Peer.encode(&[0; 32])
}

fn refuse_channels(_: &mut Node, _: &Request) -> Reply {
    Err(no_channels())
}

fn status(node: &mut Node, _: &Request) -> Reply {
    let top = node.chain.top();
    let uptime = node.started.elapsed();
    Ok(json!({
        "genesis_key_block_hash": node.chain.block(0)?.id.text(),
        "solutions": 0,
        "difficulty": node.chain.state().block().difficulty,
        "hashrate": 0,
        "syncing": false,
        "sync_progress": 100.0,
        "uptime": format!("{}s.{}", uptime.as_secs(), uptime.subsec_millis()),
        "listening": true,
        "protocols": [
            {"version": PROTOCOL_VERSION, "effective_at_height": 1},
            {"version": GENESIS_VERSION, "effective_at_height": 0},
        ],
        "node_version": NODE_VERSION,
        "node_revision": concat!("twinvm-", env!("CARGO_PKG_VERSION")),
        "peer_count": 0,
        "peer_connections": {"inbound": 0, "outbound": 0},
        "pending_transactions_count": node.pool.len(),
        "network_id": NETWORK_ID,
        "peer_pubkey": peer_key(),
        "top_key_block_hash": Prefix::KeyBlockHash.encode(&top.key_hash()),
        "top_block_height": top.height,
    }))
}

fn beneficiary(node: &mut Node, _: &Request) -> Reply {
    Ok(json!({"pub_key": Prefix::Account.encode(&node.chain.state().block().beneficiary)}))
}

fn currency(_: &mut Node, _: &Request) -> Reply {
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

fn recent_gas_prices(node: &mut Node, _: &Request) -> Reply {
    const MINUTE: u64 = 60_000;
    let numbers = (0..=node.chain.top().number).rev().take(MAX_RECENT_BLOCKS);
    let recent = numbers.map(|number| node.chain.block(number));
    let recent = recent.collect::<Result<Vec<_>, _>>()?;
    let now = node.chain.now();
    let summary = |minutes: u64| -> Json {
        let since = now.saturating_sub(minutes * MINUTE);
        let in_period = recent.iter().take_while(|block| block.time >= since);
        let micro: Vec<_> = in_period.filter(|block| block.id.is_micro).collect();
        let with_txs = micro.iter().filter(|block| !block.txs.is_empty());
        let price = with_txs.map(|block| &block.gas_price).min();
        let used: u64 = micro.iter().map(|block| block.gas_used).sum();
        let room = (micro.len() as u64 * BLOCK_GAS_LIMIT).max(1);
        json!({
            "minutes": minutes,
            "min_gas_price": price.map_or(0.into(), json::integer),
            "utilization": (100 * used + room / 2) / room,
        })
    };
    Ok(PERIODS.into_iter().map(summary).collect())
}
