//! The routes, one file to a group. Status codes, reasons and fields are the node's.

mod absent;
mod accounts;
mod blocks;
mod compiler;
mod contracts;
mod description;
mod dev;
mod dry_run;
mod names;
mod oracles;
mod status;
mod summary;
mod transactions;

use twinvm_fate_bytecode::Prefix;
use twinvm_fate_vm::host::{Hash, Pubkey};

pub(crate) use self::absent::refusal;
pub(crate) use self::compiler::{Compilation, ROUTES as COMPILER};
pub(crate) use self::dev::ROUTES as DEV_MODE;
pub(crate) use self::summary::ROUTES as SUMMARY;
use crate::http::{ApiError, Reply, Request, Route};
use crate::node::Node;

pub(crate) type NodeRoute = Route<fn(&mut Node, &Request) -> Reply>;

/// The routes of the node's own API that use the chain.
pub(crate) const API: [&[NodeRoute]; 8] = [
    transactions::ROUTES,
    accounts::ROUTES,
    dry_run::ROUTES,
    blocks::ROUTES,
    contracts::ROUTES,
    status::ROUTES,
    names::ROUTES,
    oracles::ROUTES,
];

const BLOCK_HASHES: [Prefix; 2] = [Prefix::KeyBlockHash, Prefix::MicroBlockHash];

fn pubkey(request: &Request, prefixes: &[Prefix]) -> Reply<Pubkey> {
    request.key("pubkey", prefixes, "Invalid public key")
}

fn hash(request: &Request, prefixes: &[Prefix]) -> Reply<Hash> {
    request.key("hash", prefixes, "Invalid hash")
}

fn no_channels() -> ApiError {
    ApiError::bad_request("State channels are not supported by twinvm").code("unsupported")
}
