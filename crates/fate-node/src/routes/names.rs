//! Names and their auctions.

use serde_json::json;
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::tx::pointers_json;
use twinvm_fate_chain::{Rejection, commitment_hash, name_hash};
use twinvm_fate_project::json;
use twinvm_fate_vm::host::Hash;

use super::NodeRoute;
use crate::http::{ApiError, Reply, Request, Route};
use crate::node::Node;

pub(super) const ROUTES: &[NodeRoute] = &[
    Route::get("/v3/names/{name}", |node, request| {
        name(node, &hash_of_name(request)?)
    }),
    Route::get("/v3/names/hash/{hash}", |node, request| {
        name(
            node,
            &request.key("hash", &[Prefix::Name], "Invalid name hash")?,
        )
    }),
    Route::get("/v3/auctions/{name}", auction),
    Route::get("/v3/debug/names/commitment-id", commitment),
];

fn not_found() -> ApiError {
    ApiError::not_found("Name not found").code("name_not_found")
}

fn invalid(rejection: Rejection) -> ApiError {
    let code = rejection.reason().code();
    ApiError::bad_request(format_args!("Name validation failed with a reason: {code}")).code(code)
}

fn hash_of_name(request: &Request) -> Reply<Hash> {
    name_hash(request.text("name")?).map_err(invalid)
}

fn name(node: &Node, hash: &Hash) -> Reply {
    let entry = node.chain.state().name(hash)?.ok_or_else(not_found)?;
    if entry.revoked {
        return Err(ApiError::not_found("Name revoked").code("name_revoked"));
    }
    Ok(json!({
        "id": Prefix::Name.encode(hash),
        "owner": Prefix::Account.encode(&entry.owner),
        "ttl": entry.expires,
        "pointers": pointers_json(&entry.pointers),
    }))
}

fn auction(node: &mut Node, request: &Request) -> Reply {
    let hash = hash_of_name(request)?;
    let auction = node.chain.state().auction(&hash)?.ok_or_else(not_found)?;
    Ok(json!({
        "id": Prefix::Name.encode(&hash),
        "started_at": auction.started,
        "ends_at": auction.ends,
        "highest_bidder": Prefix::Account.encode(&auction.bidder),
        "highest_bid": json::integer(&auction.bid),
    }))
}

fn commitment(_: &mut Node, request: &Request) -> Reply {
    let hash = commitment_hash(request.text("name")?, &request.integer("salt")?);
    Ok(json!({"commitment_id": Prefix::Commitment.encode(&hash.map_err(invalid)?)}))
}
