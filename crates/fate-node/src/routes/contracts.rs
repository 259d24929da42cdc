//! Contracts and their code.

use serde_json::json;
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_project::json;

use super::{NodeRoute, pubkey};
use crate::http::{ApiError, Reply, Request, Route};
use crate::node::Node;

pub(super) const ROUTES: &[NodeRoute] = &[
    Route::get("/v3/contracts/{pubkey}", contract),
    Route::get("/v3/contracts/{pubkey}/code", code),
];

fn not_found() -> ApiError {
    ApiError::not_found("Contract not found").code("not_present")
}

fn contract(node: &mut Node, request: &Request) -> Reply {
    let id = pubkey(request, &[Prefix::Contract])?;
    let contract = node.chain.state().contract(&id)?.ok_or_else(not_found)?;
    Ok(json!({
        "id": Prefix::Contract.encode(&id),
        "owner_id": Prefix::Account.encode(&contract.owner),
        "vm_version": contract.versions.vm,
        "abi_version": contract.versions.abi,
        "active": true,
        "referrer_ids": [],
        "deposit": json::integer(&contract.deposit),
    }))
}

fn code(node: &mut Node, request: &Request) -> Reply {
    let id = pubkey(request, &[Prefix::Contract])?;
    let code = node.chain.state().code(&id)?.ok_or_else(not_found)?;
    Ok(json!({"bytecode": Prefix::ContractBytes.encode(&code)}))
}
