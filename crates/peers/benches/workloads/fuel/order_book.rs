//! Orders on the order book of the O2 exchange: 146 kB of Sway output, from the `o2-tools` crate.
//!
//! Each trader is a small model-written contract, which passes a call and its coins on to the book.
//! The scenario is made by running it on twinvm, so fuel-vm's check of it compares the two.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use serde_json::{Value, json};
use twinvm_fuel_bytecode::{Edition, assemble};
use twinvm_fuel_chain::scenario::{Decimal, Hex, Setup, SetupContract, Step};
use twinvm_fuel_chain::{Body, Draft, Input, Lock, Output, Replay, ReplayOptions};
use twinvm_fuel_vm::{Bytes32, Receipt, Status};
use twinvm_input::{read_bytes, read_text};
use twinvm_scenario::Runner;

use super::Missing;
use crate::Outcome;

const ARTIFACTS: &str = "o2-tools-0.4.8-rc8/artifacts/order-book";
const TRANSACTIONS: usize = 500;
const TRADERS: u8 = 8;
const BOOK: Bytes32 = [0xb0; 32];
const BASE: Bytes32 = [0xba; 32];
const QUOTE: Bytes32 = [0xc0; 32];
const USER: Bytes32 = [0x0e; 32];
/// One coin of the base asset, in which a price is quoted.
const BASE_UNIT: u64 = 1_000_000_000;
const GAS_LIMIT: u64 = 25_000_000;

// The numbers of the variants of Sway's enums.
const SPOT_ORDER: u64 = 1;
const CONTRACT_IDENTITY: u64 = 1;
const INITIALIZED: u64 = 1;

/// The script's data is the trader, the book, the asset, the amount, the method's name at 104 and
/// its arguments at 136. The script gives the trader that data and the coins.
const SCRIPT: &str = "gtf $r16, $zero, 10
    movi $r17, 48
    aloc $r17
    mcpi $hp, $r16, 32
    sw $hp, $r16, 4
    lw $r18, $r16, 12
    addi $r19, $r16, 64
    call $hp, $r18, $r19, $cgas
    ret $one";
const NAME_ROOM: usize = 32;
const TRADER: &str = "lw $r16, $fp, 73
    movi $r17, 48
    aloc $r17
    addi $r18, $r16, 32
    mcpi $hp, $r18, 32
    addi $r18, $r16, 104
    sw $hp, $r18, 4
    addi $r18, $r16, 136
    sw $hp, $r18, 5
    addi $r19, $r16, 64
    call $hp, $bal, $r19, $cgas
    retd $ret, $retl";

/// The scenario as a line of JSON.
pub fn scenario() -> Outcome<Result<String, Missing>> {
    let Some(artifacts) = find_artifacts() else {
        let remedy = "run `cargo info o2-tools@0.4.8-rc8` to get the order book's code";
        return Ok(Err(Missing(remedy)));
    };
    let mut setup = Setup::default();
    setup.contracts.push(book(&artifacts)?);
    for trader in 0..TRADERS {
        setup.contracts.push(SetupContract {
            id: Hex(trader_id(trader)),
            code: Hex(assemble(Edition::Mainnet, TRADER)?),
            ..SetupContract::default()
        });
    }
    let mut session = Session {
        replay: Replay::start(&setup, &ReplayOptions::default())?,
        steps: Vec::new(),
    };
    session.trade()?;
    let mut scenario = serde_json::to_value(setup)?;
    scenario["name"] = "order_book".into();
    scenario["steps"] = session.steps.into();
    Ok(Ok(scenario.to_string()))
}

/// Where Cargo has unpacked the book's files, if it has.
fn find_artifacts() -> Option<PathBuf> {
    let home = std::env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(std::env::home_dir()?.join(".cargo")))?;
    let registries = home.join("registry/src").read_dir().ok()?.flatten();
    registries
        .map(|registry| registry.path().join(ARTIFACTS))
        .find(|folder| folder.exists())
}

fn book(artifacts: &Path) -> Outcome<SetupContract> {
    let json = |name| -> Outcome<Value> { Ok(read_text(&artifacts.join(name))?.parse()?) };
    let mut code = read_bytes(&artifacts.join("order-book.bin"))?;
    let abi = json("order-book-abi.json")?;
    let owner = [&INITIALIZED.to_be_bytes()[..], &identity(0)].concat();
    for (name, value) in [
        ("BASE_ASSET", &BASE[..]),
        ("QUOTE_ASSET", &QUOTE),
        ("INITIAL_OWNER", &owner),
    ] {
        let mut configurables = abi["configurables"].as_array().into_iter().flatten();
        let found = configurables.find(|configurable| configurable["name"] == name);
        let offset = found.and_then(|configurable| configurable["offset"].as_u64());
        let offset = offset.ok_or(format!("the order book has no {name}"))?;
        code[offset as usize..][..value.len()].copy_from_slice(value);
    }
    let slots = json("order-book-storage_slots.json")?;
    let slots = slots.as_array().into_iter().flatten();
    let slots = slots.map(|slot| serde_json::from_value(json!([slot["key"], slot["value"]])));
    Ok(SetupContract {
        id: Hex(BOOK),
        code: Hex(code),
        storage: slots.collect::<Result<_, _>>()?,
        ..SetupContract::default()
    })
}

fn trader_id(trader: u8) -> Bytes32 {
    [0x70 + trader; 32]
}

fn identity(trader: u8) -> Vec<u8> {
    [&CONTRACT_IDENTITY.to_be_bytes()[..], &trader_id(trader)].concat()
}

struct Session {
    replay: Replay,
    steps: Vec<Value>,
}

impl Session {
    /// Mostly orders, around one price so that many match, and some cancellations and settlements.
    fn trade(&mut self) -> Outcome<()> {
        const NO_COINS: (Bytes32, u64) = (BASE, 0);
        self.call(0, "initialize", &[], NO_COINS)?;
        let mut rng = Rng::with_seed(1);
        let mut placed: Vec<(u8, Vec<u8>)> = Vec::new();
        for _ in 0..TRANSACTIONS {
            let trader = rng.u8(..TRADERS);
            match rng.u8(..10) {
                0 => _ = self.call(trader, "settle_balance", &identity(trader), NO_COINS)?,
                1 | 2 if !placed.is_empty() => {
                    let (trader, order) = placed.swap_remove(rng.usize(..placed.len()));
                    self.call(trader, "cancel_order", &order, NO_COINS)?;
                }
                _ => {
                    let units = rng.u64(1..10);
                    let quantity = units * BASE_UNIT;
                    let (price, coins) = if rng.bool() {
                        let price = rng.u64(990..1004) * 1000;
                        (price, (QUOTE, price * units))
                    } else {
                        (rng.u64(997..1011) * 1000, (BASE, quantity))
                    };
                    let order = [price, quantity, SPOT_ORDER].map(u64::to_be_bytes);
                    let id = self.call(trader, "create_order", order.as_flattened(), coins)?;
                    placed.push((trader, id));
                }
            }
        }
        Ok(())
    }

    /// Adds a transaction in which `trader` calls the book, and gives what the book returned.
    fn call(
        &mut self,
        trader: u8,
        method: &str,
        arguments: &[u8],
        (asset_id, amount): (Bytes32, u64),
    ) -> Outcome<Vec<u8>> {
        let mut name = [&(method.len() as u64).to_be_bytes(), method.as_bytes()].concat();
        name.resize(NAME_ROOM, 0);
        let ids = [trader_id(trader), BOOK, asset_id];
        let mut draft = Draft::new(Body::Script {
            gas_limit: GAS_LIMIT,
            code: assemble(Edition::Mainnet, SCRIPT)?,
            data: [ids.as_flattened(), &amount.to_be_bytes(), &name, arguments].concat(),
        });
        draft.inputs.push(Input::Coin {
            tx_id: USER,
            output_index: 0,
            owner: USER,
            amount,
            asset_id,
            maturity: 0,
            lock: Lock::Signature { witness_index: 0 },
        });
        draft.outputs.push(Output::Change {
            to: USER,
            amount: 0,
            asset_id,
        });
        draft.witnesses.push(vec![0; 64]);
        draft.add_contract(trader_id(trader));
        draft.add_contract(BOOK);
        let step = Step {
            height: self.steps.len() as u32 + 1,
            gas_price: Decimal(0),
            tx: Hex(draft.encode(Edition::Mainnet)?.as_bytes().to_vec()),
        };
        let outcome = self.replay.apply(&step)??;
        let returned = match outcome.receipts.iter().nth_back(2) {
            Some(Receipt::ReturnData { data, .. }) if outcome.status == Status::Success => {
                data.clone()
            }
            _ => return Err(format!("{method} failed: {:?}", outcome.receipts).into()),
        };
        let mut step = serde_json::to_value(step)?;
        step["timed"] = (!self.steps.is_empty()).into();
        step["expect"] = self.replay.describe(Ok(outcome));
        self.steps.push(step);
        Ok(returned)
    }
}
