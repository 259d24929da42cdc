//! How the cost of a token transfer grows with the number of holders.
//!
//! The holders take turns to send to one picked at random. Each transfer is timed from its bytes,
//! and the state root is computed after each block of them. A second figure is the time to take a
//! snapshot, apply one transfer, list its changes and restore the snapshot.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use twinvm_fate_bytecode::{AddressKind, FunctionId, Prefix, Value};
use twinvm_fate_chain::tx::{ContractCallTx, SignedTransaction};
use twinvm_fate_chain::{Chain, IdKind, MIN_GAS_PRICE};
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::Status;
use twinvm_fate_vm::host::{Amount, Pubkey};

const TOKEN: &str = include_str!("../../../vectors/fate/contracts/token.bytecode");
const HOLDERS: [u32; 2] = [1_000, 100_000];
const TRANSFERS_PER_BLOCK: u32 = 30;
const BLOCKS: u32 = 500;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Market {
    chain: Chain,
    token: Pubkey,
    holders: u32,
    draws: u32,
}

fn holder(number: u32) -> Pubkey {
    blake2b_256(&number.to_be_bytes())
}

fn transfer_args(to: u32, amount: u32) -> [Value; 2] {
    [
        Value::address(AddressKind::Account, holder(to)),
        amount.into(),
    ]
}

impl Market {
    fn new(holders: u32) -> Result<Self> {
        let mut chain = Chain::default();
        chain.set_signature_checks(false);
        let code = Prefix::ContractBytes.decode(TOKEN.trim())?;
        let args = ["Coin".into(), 18.into(), "CN".into(), u64::MAX.into()];
        let token = chain.deploy(&code, &args)?.contract;
        for number in 0..holders {
            chain.fund(&holder(number), u64::MAX)?;
            chain.call(&token, "transfer", &transfer_args(number, 1_000_000))?;
            chain.advance(1)?;
        }
        chain.state().root();
        Ok(Self {
            chain,
            token,
            holders,
            draws: 0,
        })
    }

    fn draw(&mut self) -> u32 {
        self.draws += 1;
        let [a, b, c, d, ..] = holder(self.draws);
        u32::from_be_bytes([a, b, c, d]) % self.holders
    }

    /// A transfer by each of a run of holders, with the nonce that follows those of `earlier` blocks.
    fn next_block(&mut self, earlier: u32) -> Result<Vec<Vec<u8>>> {
        let senders = earlier * TRANSFERS_PER_BLOCK..(earlier + 1) * TRANSFERS_PER_BLOCK;
        let transfers = senders.map(|turn| {
            let tx = ContractCallTx {
                caller_id: holder(turn % self.holders),
                nonce: (turn / self.holders + 1).into(),
                contract_id: IdKind::Contract.id(self.token),
                abi_version: 3,
                fee: Amount::from(200_000 * MIN_GAS_PRICE),
                ttl: Amount::ZERO,
                amount: Amount::ZERO,
                gas: 100_000,
                gas_price: MIN_GAS_PRICE.into(),
                call_data: FunctionId::of("transfer").call_data(transfer_args(self.draw(), 1))?,
            };
            Ok(SignedTransaction::new(tx.into(), Vec::new())?.encode())
        });
        transfers.collect()
    }

    fn time_block(&mut self, earlier: u32) -> Result<Duration> {
        let block = self.next_block(earlier)?;
        let start = Instant::now();
        self.chain.advance(1)?;
        for bytes in &block {
            let outcomes = self.chain.apply(&SignedTransaction::decode(bytes)?)?;
            assert_eq!(outcomes[0].status, Status::Success);
        }
        black_box(self.chain.state().root());
        Ok(start.elapsed())
    }

    /// Tries out the transfers of the block after `earlier` ones, and undoes each.
    fn time_snapshots(&mut self, earlier: u32) -> Result<Duration> {
        let block = self.next_block(earlier)?;
        let start = Instant::now();
        for bytes in &block {
            let snapshot = self.chain.snapshot();
            self.chain.apply(&SignedTransaction::decode(bytes)?)?;
            black_box(self.chain.state().changes_since(&snapshot)?);
            self.chain.restore(snapshot);
        }
        Ok(start.elapsed())
    }
}

fn main() -> Result<()> {
    let mut markets = [Market::new(HOLDERS[0])?, Market::new(HOLDERS[1])?];
    let (mut transfers, mut snapshots) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    // In turns, so that a change in the machine's speed falls on both.
    for block in 0..BLOCKS {
        for (market, times) in markets.iter_mut().zip(&mut transfers) {
            times.push(market.time_block(block)?);
        }
    }
    for _ in 0..BLOCKS {
        for (market, times) in markets.iter_mut().zip(&mut snapshots) {
            times.push(market.time_snapshots(BLOCKS)?);
        }
    }
    report("a transfer", transfers);
    report("a transfer that is listed and undone", snapshots);
    Ok(())
}

fn report(what: &str, times: [Vec<Duration>; 2]) {
    let medians = times.map(|mut times| {
        times.sort_unstable();
        times[times.len() / 2].as_secs_f64() * 1e6 / f64::from(TRANSFERS_PER_BLOCK)
    });
    for (holders, median) in HOLDERS.iter().zip(medians) {
        println!("{holders:>7} holders: {median:5.2} µs {what}");
    }
    println!("ratio: {:.2}", medians[1] / medians[0]);
}
