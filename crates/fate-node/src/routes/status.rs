//! Gas prices, the beneficiary, and state channels, which the node does not have.

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::BLOCK_GAS_LIMIT;
use twinvm_fate_project::json;

use super::{NodeRoute, no_channels};
use crate::http::{Reply, Request, Route};
use crate::node::Node;

pub(super) const ROUTES: &[NodeRoute] = &[
    Route::get("/v3/recent-gas-prices", recent_gas_prices),
    Route::get("/v3/debug/accounts/beneficiary", beneficiary),
    Route::get("/v3/debug/accounts/node", beneficiary),
    Route::get("/channel", refuse_channels),
    Route::get("/v3/channels/{pubkey}", refuse_channels),
    Route::get("/v3/contracts/{pubkey}/poi", refuse_channels),
    Route::get("/v3/debug/channels/fsm-count", refuse_channels),
    Route::post("/v3/debug/channels/{action}", refuse_channels),
    Route::post("/v3/debug/channels/{action}/{manner}", refuse_channels),
];

/// The periods that gas prices are reported for, in minutes.
const PERIODS: [u64; 4] = [1, 5, 15, 60];

/// How many blocks gas prices are drawn from at most, to keep the reply quick on a long chain.
const MAX_RECENT_BLOCKS: usize = 2000;

fn refuse_channels(_: &mut Node, _: &Request) -> Reply {
    Err(no_channels())
}

fn beneficiary(node: &mut Node, _: &Request) -> Reply {
    Ok(json!({"pub_key": Prefix::Account.encode(&node.chain.state().block().beneficiary)}))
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
