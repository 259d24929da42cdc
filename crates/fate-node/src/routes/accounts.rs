//! Accounts and their nonces.

use serde_json::json;
use twinvm_fate_bytecode::{FunctionId, Prefix};
use twinvm_fate_chain::{Account, State};
use twinvm_fate_project::json;
use twinvm_fate_vm::host::Pubkey;

use super::{BLOCK_HASHES, NodeRoute, pubkey, transactions};
use crate::http::{ApiError, Reply, Request, Route};
use crate::node::{Node, function_name};

pub(super) const ROUTES: &[NodeRoute] = &[
    Route::get("/v3/accounts/{pubkey}", at_top),
    Route::get("/v3/accounts/{pubkey}/next-nonce", next_nonce),
    Route::get("/v3/accounts/{pubkey}/height/{height}", at_height),
    Route::get("/v3/accounts/{pubkey}/hash/{hash}", at_hash),
    Route::get("/v3/accounts/{pubkey}/transactions/pending", pending),
];

const HOLDERS: [Prefix; 2] = [Prefix::Account, Prefix::Contract];

const NOT_FOUND: &str = "Account not found";

fn at_top(node: &mut Node, request: &Request) -> Reply {
    show(node.chain.state(), &pubkey(request, &HOLDERS)?)
}

fn at_height(node: &mut Node, request: &Request) -> Reply {
    let id = pubkey(request, &HOLDERS)?;
    let block = node.chain.key_block(request.integer("height")?)?;
    let absent = || ApiError::not_found("Height not available").code("chain_too_short");
    show(
        &node.chain.state_after(block.ok_or_else(absent)?.number)?,
        &id,
    )
}

fn at_hash(node: &mut Node, request: &Request) -> Reply {
    let id = pubkey(request, &HOLDERS)?;
    let hash = request.key("hash", &BLOCK_HASHES, "Illegal hash: invalid_encoding")?;
    let block = node.chain.block_by_hash(&hash)?;
    let absent = || ApiError::not_found("Hash not available").code("no_state_trees");
    show(
        &node.chain.state_after(block.ok_or_else(absent)?.number)?,
        &id,
    )
}

fn show(state: &State, id: &Pubkey) -> Reply {
    let account = find(state, id)?;
    let mut shown = json!({
        "id": Prefix::Account.encode(id),
        "balance": json::integer(&account.balance),
        "nonce": account.nonce,
        "payable": account.payable,
        "kind": "basic",
    });
    if let Some(attachment) = account.attachment {
        let function = attachment.function.first_chunk().copied().map(FunctionId);
        let name = function.and_then(|id| function_name(state, &attachment.contract, id));
        shown["kind"] = "generalized".into();
        shown["contract_id"] = Prefix::Contract.encode(&attachment.contract).into();
        shown["auth_fun"] = name.unwrap_or_default().into();
    }
    Ok(shown)
}

fn find(state: &State, id: &Pubkey) -> Reply<Account> {
    (state.account(id)?).ok_or_else(|| ApiError::not_found(NOT_FOUND))
}

fn next_nonce(node: &mut Node, request: &Request) -> Reply {
    let id = pubkey(request, &[Prefix::Account])?;
    let fills_gaps = match request.get("strategy").unwrap_or("max") {
        "max" => false,
        "continuity" => true,
        other => return Err(ApiError::invalid("strategy", "not_in_enum", other)),
    };
    Ok(json!({"next_nonce": pick_nonce(node, &id, fills_gaps)?}))
}

/// The nonce after the highest pending one or, if `fills_gaps`, the lowest that is free.
pub(super) fn pick_nonce(node: &Node, id: &Pubkey, fills_gaps: bool) -> Reply<u64> {
    let account = find(node.chain.state(), id).map_err(|error| error.code("account_not_found"))?;
    if account.attachment.is_some() {
        return Ok(0);
    }
    let pending = node.pool.nonces(id);
    if !fills_gaps {
        return Ok(pending
            .into_iter()
            .fold(account.nonce, u64::max)
            .saturating_add(1));
    }
    let mut next = account.nonce + 1;
    while pending.contains(&next) {
        next += 1;
    }
    Ok(next)
}

fn pending(node: &mut Node, request: &Request) -> Reply {
    let id = pubkey(request, &[Prefix::Account])?;
    find(node.chain.state(), &id)?;
    Ok(transactions::list_pending(node, Some(&id)))
}
