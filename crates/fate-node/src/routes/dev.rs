//! The routes of the node's dev mode, and setting the clock.

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{Prefix, UBig};
use twinvm_fate_chain::IdKind;
use twinvm_fate_chain::tx::{SpendTx, Transaction};
use twinvm_fate_project::dev_chain::NETWORK_ID;
use twinvm_fate_project::json;
use twinvm_fate_project::{TestAccount, parse_amount};

use super::{BLOCK_HASHES, NodeRoute, accounts, hash, transactions};
use crate::http::{ApiError, Reply, Request};
use crate::node::{MINER_GAS_PRICE, Node, Timer};

pub(crate) const ROUTES: &[NodeRoute] = &[
    NodeRoute::get("/", status),
    NodeRoute::get("/status", status),
    NodeRoute::get("/emit_kb", emit_key_blocks).long(),
    NodeRoute::get("/emit_mb", |node, _| {
        node.emit_micro_block()?;
        Ok(done(node))
    })
    .long(),
    NodeRoute::get("/kb_interval", |node, request| {
        node.key_block_timer = timer(node, request)?;
        Ok(done(node))
    }),
    NodeRoute::get("/mb_interval", |node, request| {
        node.micro_block_timer = timer(node, request)?;
        Ok(done(node))
    }),
    NodeRoute::get("/auto_emit_mb", auto_emit).long(),
    NodeRoute::get("/spend", spend).long(),
    NodeRoute::get("/rollback", roll_back).long(),
    NodeRoute::get("/set_time", set_time),
];

/// The gas that `/spend` pays for, which is enough for any spend that it makes.
const SPEND_GAS: u64 = 20_000;

fn timer(node: &Node, request: &Request) -> Reply<Timer> {
    let text = request.text("secs")?;
    let invalid = |error| ApiError::invalid("secs", error, text);
    let seconds = text.parse().map_err(|_| invalid("wrong_type"))?;
    Timer::every(seconds, node.clock.now()).ok_or_else(|| invalid("not_in_range"))
}

fn done(node: &Node) -> Json {
    with_top(node, json!({"result": "ok"}))
}

fn with_top(node: &Node, mut reply: Json) -> Json {
    let top = node.chain.top();
    reply["chain"] = json!({"height": top.height, "top_hash": top.id.text(), "time": top.time});
    if !node.stopped.is_empty() {
        let stopped = node.stopped.iter().map(|(hash, refusal)| {
            let tx_hash = Prefix::TransactionHash.encode(hash);
            json!({"tx_hash": tx_hash, "reason": refusal.explanation, "error_code": refusal.code})
        });
        reply["stopped"] = stopped.collect();
    }
    reply
}

fn status(node: &mut Node, _: &Request) -> Reply {
    let balances = node.chain.state().accounts()?.into_iter().map(|(id, account)| {
        json!({"pub_key": Prefix::Account.encode(&id), "balance": account.balance.to_string()})
    });
    let genesis = node.chain.state_after(0)?;
    let prefunded = TestAccount::all().into_iter().map(|test| -> Reply {
        let account = genesis.account(&test.address)?.unwrap_or_default();
        Ok(json!({
            "pub_key": Prefix::Account.encode(&test.address),
            "priv_key": Prefix::SecretKey.encode(&test.seed),
            "initial_balance": json::integer(&account.balance),
        }))
    });
    let top = node.chain.top();
    Ok(json!({
        "devmode_settings": {
            "auto_emit_microblocks": node.auto_mine(),
            "keyblock_interval": node.key_block_timer.seconds(),
            "microblock_interval": node.micro_block_timer.seconds(),
        },
        "chain": {
            "top_height": top.height,
            "top_hash": top.id.text(),
            "time": top.time,
            "mempool_height": node.pool.len(),
            "all_balances": balances.collect::<Json>(),
        },
        "prefunded_accounts": prefunded.collect::<Reply>()?,
    }))
}

fn emit_key_blocks(node: &mut Node, request: &Request) -> Reply {
    let old_height = node.chain.top().height;
    node.emit_key_blocks(request.integer_or("n", 1)?)?;
    Ok(with_top(node, json!({"old_height": old_height})))
}

fn auto_emit(node: &mut Node, request: &Request) -> Reply {
    // The node's page sends a cleared checkbox as `previous=true` alone.
    let is_cleared = request.get("auto_emit").is_none() && request.flag("previous");
    let setting = match is_cleared {
        true => "off",
        false => request.text("auto_emit")?,
    };
    match setting {
        "on" | "true" => node.set_auto_mine(true)?,
        "off" | "false" => node.set_auto_mine(false)?,
        other => return Err(ApiError::invalid("auto_emit", "not_in_enum", other)),
    }
    Ok(done(node))
}

fn spend(node: &mut Node, request: &Request) -> Reply {
    let account = |name| request.key(name, &[Prefix::Account], "Invalid public key");
    let (from, to) = (account("from")?, account("to")?);
    let text = request.text("amount")?;
    let amount = parse_amount(text).map_err(|_| ApiError::invalid("amount", "wrong_type", text))?;
    let sender = TestAccount::all()
        .into_iter()
        .find(|test| test.address == from);
    let unknown = || ApiError::bad_request("`from` must be a test account").code("unknown_account");
    let sender = sender.ok_or_else(unknown)?;
    let fee = UBig::from(SPEND_GAS * MINER_GAS_PRICE);
    if node
        .chain
        .state()
        .account(&from)?
        .unwrap_or_default()
        .balance
        < &amount + &fee
    {
        return Err(ApiError::bad_request("The balance is too low").code("insufficient_funds"));
    }
    let tx = Transaction::from(SpendTx {
        sender_id: from,
        recipient_id: IdKind::Account.id(to),
        amount,
        fee,
        ttl: UBig::ZERO,
        nonce: accounts::pick_nonce(node, &from, true)?,
        payload: Vec::new(),
    });
    let hash = transactions::submit(node, tx.sign(NETWORK_ID, &sender.seed)?)?;
    let mut reply = done(node);
    reply["tx_hash"] = Prefix::TransactionHash.encode(&hash).into();
    Ok(reply)
}

fn roll_back(node: &mut Node, request: &Request) -> Reply {
    // The node's page sends both fields, one of them empty.
    let is_given = |name| request.get(name).is_some_and(|value| !value.is_empty());
    let target = match (is_given("height"), is_given("hash")) {
        (true, false) => node.chain.key_block(request.integer("height")?)?,
        (false, true) => node.chain.block_by_hash(&hash(request, &BLOCK_HASHES)?)?,
        _ => return Err(ApiError::bad_request("Give either `height` or `hash`")),
    };
    let top = node.chain.top();
    let absent = format!("Block not found: the top is at height {}", top.height);
    let target = target.ok_or_else(|| ApiError::not_found(absent))?;
    let reply = json!({"old_height": top.height, "old_top": top.id.text()});
    node.roll_back(target.number)?;
    Ok(with_top(node, reply))
}

fn set_time(node: &mut Node, request: &Request) -> Reply {
    let time = match (request.get("ms"), request.get("forward_ms")) {
        (Some(_), None) => request.integer("ms")?,
        (None, Some(_)) => (node.chain.now()).saturating_add(request.integer("forward_ms")?),
        _ => return Err(ApiError::bad_request("Give either `ms` or `forward_ms`")),
    };
    node.chain.set_time(time)?;
    Ok(done(node))
}
