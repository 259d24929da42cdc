//! The cost of snapshots and of recording changes, on states of growing size.
//!
//! `cargo bench -p twinvm-fuel-chain --bench snapshots`

use std::hint::black_box;
use std::time::Instant;

use twinvm_fuel_chain::{Chain, ChainError};

const SLOT_COUNTS: [u32; 4] = [1_000, 10_000, 100_000, 1_000_000];
const ROUNDS: u32 = 100_000;
/// How many slots each round writes, about as many as a token's transfer does.
const WRITES: u32 = 4;
/// How many snapshots are alive at once where they branch.
const BRANCHES: u32 = 1_000;
const CONTRACT: [u8; 32] = [1; 32];

type Outcome<T = ()> = Result<T, ChainError>;

fn set_slot(chain: &mut Chain, slot: u32, value: u32) -> Outcome {
    let mut key = [0; 32];
    key[..4].copy_from_slice(&slot.to_be_bytes());
    chain.set_slot(&CONTRACT, &key, &value.to_be_bytes())
}

/// Gives new values to a few of the slots that every size of state has.
fn write(chain: &mut Chain, round: u32) -> Outcome {
    (0..WRITES).try_for_each(|index| {
        let slot = (round * WRITES + index) % SLOT_COUNTS[0];
        set_slot(chain, slot, round + 1)
    })
}

fn nanoseconds_per_round(round: impl FnMut(u32) -> Outcome) -> Outcome<u128> {
    let start = Instant::now();
    (0..ROUNDS).try_for_each(round)?;
    Ok(start.elapsed().as_nanos() / u128::from(ROUNDS))
}

fn measure(chain: &mut Chain) -> Outcome<[u128; 4]> {
    let plain = nanoseconds_per_round(|round| write(chain, round))?;
    let recorded = nanoseconds_per_round(|round| {
        black_box(chain.record_changes(|chain| write(chain, round))).0
    })?;
    let undone = nanoseconds_per_round(|round| {
        let snapshot = chain.snapshot();
        write(chain, round)?;
        chain.restore(&snapshot)
    })?;
    let trunk = chain.snapshot();
    let mut branches = Vec::new();
    for round in 0..BRANCHES {
        chain.restore(&trunk)?;
        write(chain, round)?;
        branches.push(chain.snapshot());
    }
    let branching = nanoseconds_per_round(|round| {
        chain.restore(&branches[(round * 7 % BRANCHES) as usize])?;
        write(chain, round)
    })?;
    Ok([plain, recorded, undone, branching])
}

fn main() -> Outcome {
    println!("Nanoseconds for {WRITES} writes:\n");
    println!(
        "| Slots | Alone | Recorded | Snapshot, then restored | On one of {BRANCHES} branches |"
    );
    println!("|---|---|---|---|---|");
    for count in SLOT_COUNTS {
        let mut chain = Chain::new();
        (0..count).try_for_each(|slot| set_slot(&mut chain, slot, 0))?;
        let times = measure(&mut chain)?.map(|time| time.to_string());
        println!("| {count} | {} |", times.join(" | "));
    }
    Ok(())
}
