//! Oracles and their queries.

use std::ops::RangeInclusive;

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::Query;
use twinvm_fate_project::json;
use twinvm_fate_vm::host::{Hash, Oracle};

use super::{NodeRoute, pubkey};
use crate::http::{ApiError, Reply, Request, Route};
use crate::node::Node;

pub(super) const ROUTES: &[NodeRoute] = &[
    Route::get("/v3/oracles/{pubkey}", oracle),
    Route::get("/v3/oracles/{pubkey}/queries", queries),
    Route::get("/v3/oracles/{pubkey}/queries/{query-id}", query),
];

const DEFAULT_PAGE: usize = 20;
const PAGE_SIZES: RangeInclusive<usize> = 1..=1000;

const INVALID_IDS: &str = "Invalid public key or query ID";

fn oracle(node: &mut Node, request: &Request) -> Reply {
    let id = pubkey(request, &[Prefix::Oracle])?;
    let oracle = node.chain.state().oracle(&id)?;
    let oracle = oracle.ok_or_else(|| ApiError::not_found("Oracle not found").code("not_found"))?;
    let format = |bytes: &[u8]| match oracle.abi_version {
        Oracle::PLAIN_ABI => String::from_utf8_lossy(bytes).into_owned(),
        _ => Prefix::ContractBytes.encode(bytes),
    };
    Ok(json!({
        "id": Prefix::Oracle.encode(&id),
        "query_format": format(&oracle.query_format),
        "response_format": format(&oracle.response_format),
        "query_fee": json::integer(&oracle.query_fee),
        "ttl": oracle.expires,
        "abi_version": oracle.abi_version,
    }))
}

fn queries(node: &mut Node, request: &Request) -> Reply {
    let oracle = pubkey(request, &[Prefix::Oracle])?;
    let limit = request.integer_or("limit", DEFAULT_PAGE)?;
    if !PAGE_SIZES.contains(&limit) {
        return Err(ApiError::invalid("limit", "not_in_range", limit));
    }
    let after = request.get("from").map(|_| query_id(request, "from"));
    let after = after.transpose()?;
    let wants_open = match request.get("type").unwrap_or("all") {
        "all" => None,
        "open" => Some(true),
        "closed" => Some(false),
        other => return Err(ApiError::invalid("type", "not_in_enum", other)),
    };
    let all = node.chain.state().queries(&oracle)?;
    let page = (all.iter())
        .filter(|(id, _)| Some(*id) > after)
        .filter(|(_, query)| wants_open.is_none_or(|open| open == query.response.is_none()))
        .take(limit);
    Ok(json!({"oracle_queries": page.map(|(id, query)| show(id, query)).collect::<Json>()}))
}

fn query(node: &mut Node, request: &Request) -> Reply {
    let oracle = request.key("pubkey", &[Prefix::Oracle], INVALID_IDS)?;
    let id = query_id(request, "query-id")?;
    let query = node.chain.state().query(&oracle, &id)?;
    let query = query.ok_or_else(|| ApiError::not_found("Query not found").code("not_found"))?;
    Ok(show(&id, &query))
}

fn query_id(request: &Request, name: &str) -> Reply<Hash> {
    request.key(name, &[Prefix::OracleQueryId], INVALID_IDS)
}

fn show(id: &Hash, query: &Query) -> Json {
    json!({
        "id": Prefix::OracleQueryId.encode(id),
        "sender_id": Prefix::Account.encode(&query.sender),
        "sender_nonce": query.sender_nonce,
        "oracle_id": Prefix::Oracle.encode(&query.oracle),
        "query": Prefix::OracleQuery.encode(&query.query),
        "response": Prefix::OracleResponse.encode(query.response.as_deref().unwrap_or_default()),
        "ttl": query.expires,
        "response_ttl": {"type": "delta", "value": query.response_ttl},
        "fee": json::integer(&query.fee),
    })
}
