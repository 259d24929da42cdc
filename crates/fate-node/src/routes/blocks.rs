//! Key blocks, micro blocks and generations.

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_project::dev_chain::Block;

use super::summary::GENESIS_VERSION;
use super::{NodeRoute, hash, transactions};
use crate::http::{ApiError, Reply, Request, Route};
use crate::node::Node;
use crate::versions;

pub(super) const ROUTES: &[NodeRoute] = &[
    Route::get("/v3/headers/top", |node, _| {
        header(node, &node.chain.top().clone())
    }),
    Route::get("/v3/key-blocks/current", |node, _| {
        header(node, &current_key_block(node)?)
    }),
    Route::get("/v3/key-blocks/pending", |_, _| {
        Err(block_not_found().code("not_mining"))
    }),
    Route::get("/v3/key-blocks/hash/{hash}", key_block_by_hash),
    Route::get("/v3/key-blocks/height/{height}", key_block_by_height),
    Route::get("/v3/micro-blocks/hash/{hash}/header", |node, request| {
        header(node, &micro_block(node, request)?)
    }),
    Route::get("/v3/micro-blocks/hash/{hash}/transactions", all_txs),
    Route::get("/v3/micro-blocks/hash/{hash}/transactions/count", count),
    Route::get(
        "/v3/micro-blocks/hash/{hash}/transactions/index/{index}",
        one_tx,
    ),
    Route::get("/v3/generations/current", |node, _| {
        generation(node, &current_key_block(node)?)
    }),
    Route::get("/v3/generations/hash/{hash}", generation_by_hash),
    Route::get("/v3/generations/height/{height}", generation_by_height),
];

/// What the node puts for the proof of work's target when it mines on demand.
const TARGET: u32 = 1338;

/// The bits in the first of the four bytes of a header's flags.
const IS_KEY_BLOCK: u8 = 0x80;
const HAS_INFO: u8 = 0x40;

fn block_not_found() -> ApiError {
    ApiError::not_found("Block not found")
}

fn current_key_block(node: &Node) -> Reply<Block> {
    (node.chain.key_block(node.chain.top().height)?).ok_or_else(block_not_found)
}

fn key_block_by_hash(node: &mut Node, request: &Request) -> Reply {
    let hash = hash(request, &[Prefix::KeyBlockHash])?;
    match node.chain.block_by_hash(&hash)? {
        Some(block) if block.id.is_micro => Err(block_not_found().code("no_key_block")),
        Some(block) => header(node, &block),
        None => Err(block_not_found()),
    }
}

fn key_block_by_height(node: &mut Node, request: &Request) -> Reply {
    let block = node.chain.key_block(request.integer("height")?)?;
    header(
        node,
        &block.ok_or_else(|| block_not_found().code("chain_too_short"))?,
    )
}

fn micro_block(node: &Node, request: &Request) -> Reply<Block> {
    let hash = hash(request, &[Prefix::MicroBlockHash])?;
    let block = node.chain.block_by_hash(&hash)?.filter(|b| b.id.is_micro);
    block.ok_or_else(|| block_not_found().code("block_not_found"))
}

fn all_txs(node: &mut Node, request: &Request) -> Reply {
    let block = micro_block(node, request)?;
    let shown = block
        .txs
        .iter()
        .map(|tx| transactions::show_mined(tx, &block));
    Ok(json!({"transactions": shown.collect::<Reply>()?}))
}

fn count(node: &mut Node, request: &Request) -> Reply {
    Ok(json!({"count": micro_block(node, request)?.txs.len()}))
}

/// The index counts from 1.
fn one_tx(node: &mut Node, request: &Request) -> Reply {
    let block = micro_block(node, request)?;
    let index: usize = request.integer("index")?;
    let tx = index.checked_sub(1).and_then(|index| block.txs.get(index));
    let tx = tx.ok_or_else(|| ApiError::bad_request("Invalid hash or index"))?;
    transactions::show_mined(tx, &block)
}

fn generation_by_hash(node: &mut Node, request: &Request) -> Reply {
    let hash = hash(request, &[Prefix::KeyBlockHash])?;
    let block = node.chain.block_by_hash(&hash)?.filter(|b| !b.id.is_micro);
    let block = block.ok_or_else(|| ApiError::bad_request("Hash not on main chain"))?;
    generation(node, &block)
}

fn generation_by_height(node: &mut Node, request: &Request) -> Reply {
    let block = node.chain.key_block(request.integer("height")?)?;
    generation(
        node,
        &block.ok_or_else(|| ApiError::not_found("Chain too short"))?,
    )
}

fn generation(node: &mut Node, key_block: &Block) -> Reply {
    let micro_blocks = node.chain.generation(key_block)?;
    Ok(json!({
        "key_block": header(node, key_block)?,
        "micro_blocks": micro_blocks.iter().map(|block| block.id.text()).collect::<Json>(),
    }))
}

fn header(node: &mut Node, block: &Block) -> Reply {
    let state = node.chain.state_after(block.number)?;
    let protocol = node.chain.protocol();
    let mut header = json!({
        "hash": block.id.text(),
        "height": block.height,
        "prev_hash": block.previous.text(),
        "prev_key_hash": Prefix::KeyBlockHash.encode(&block.previous_key),
        "state_hash": Prefix::StateHash.encode(&state.root()),
        "time": block.time,
        "version": if block.height == 0 { GENESIS_VERSION } else { protocol.number() },
    });
    let flags = |first: u8| Json::from(Prefix::Bytes.encode(&[first, 0, 0, 0]));
    if block.id.is_micro {
        header["flags"] = flags(0);
        let hashes: Vec<u8> = block.txs.iter().flat_map(|tx| tx.hash()).collect();
        header["txs_hash"] = Prefix::BlockTxsHash.encode(&blake2b_256(&hashes)).into();
        header["pof_hash"] = "no_fraud".into();
        header["signature"] = Prefix::Signature.encode(&[0; 64]).into();
    } else {
        let beneficiary = Prefix::Account.encode(&state.block().beneficiary);
        header["miner"] = beneficiary.as_str().into();
        header["beneficiary"] = beneficiary.into();
        header["target"] = TARGET.into();
        // A mined block's info is the digits of its miner's release. The genesis block has none.
        let digits = versions::node(protocol).to_string().replace('.', "");
        let release = digits.parse::<u32>().unwrap_or_default().to_be_bytes();
        let (info, has_info) = match block.height {
            0 => (&[][..], 0),
            _ => (&release[..], HAS_INFO),
        };
        header["flags"] = flags(IS_KEY_BLOCK | has_info);
        header["info"] = Prefix::ContractBytes.encode(info).into();
    }
    Ok(header)
}
