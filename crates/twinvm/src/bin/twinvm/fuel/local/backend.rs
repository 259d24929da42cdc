//! Contracts' state and the blocks' times, in the store.

use anyhow::Context;
use twinvm_fuel_chain::{Backend, BackendError, Key};
use twinvm_project::{Clock, Id, clock_at};
use twinvm_store::{Space, Store};

use super::{balances_of, entries_of, fixed};

const CODE: Space = Space::new("fuel.code");
const SLOTS: Space = Space::new("fuel.slots");
const BALANCES: Space = Space::new("fuel.balances");
const BLOBS: Space = Space::new("fuel.blobs");
const STATIC_CONTRACTS: Space = Space::new("fuel.static_contracts");
/// Each height that `advance` stopped at, to its Unix time in seconds. The last is the chain's top.
const STOPS: Space = Space::new("fuel.stops");

/// A new chain's height and Unix time.
const START: (u32, u64) = (1, 1_700_000_000);
/// The Unix epoch in TAI64, as Sway's standard library converts it.
const TAI64_UNIX_EPOCH: u64 = (1 << 62) + 10;

#[derive(Clone)]
pub struct Ledger(Store);

impl Ledger {
    pub fn over(store: &Store) -> Self {
        Self(store.clone())
    }

    pub fn has_contract(&self, id: &Id) -> anyhow::Result<bool> {
        Ok(self.0.get(CODE, id)?.is_some())
    }

    pub fn slots(&self, contract: &Id) -> anyhow::Result<Vec<(Id, Vec<u8>)>> {
        entries_of(&self.0, SLOTS, contract)
    }

    pub fn balances(&self, contract: &Id) -> anyhow::Result<Vec<(Id, u64)>> {
        balances_of(&self.0, BALANCES, contract)
    }

    pub fn height(&self) -> anyhow::Result<u32> {
        Ok(self.stops()?.last().unwrap_or(&START).0)
    }

    pub fn clock(&self) -> anyhow::Result<Clock> {
        let height = self.height()?;
        Ok(clock_at(
            height.into(),
            self.unix_time(height)?.saturating_mul(1000),
        ))
    }

    /// Stages a move to `height`, at `time_ms` or else a second later for each block.
    pub fn advance(&self, height: u64, time_ms: Option<u64>) -> anyhow::Result<()> {
        let stop = u32::try_from(height)
            .ok()
            .context("a Fuel height has at most 32 bits")?;
        let time = match time_ms {
            Some(time_ms) => clock_at(height, time_ms).unix_seconds(),
            None => self.unix_time(stop)?,
        };
        self.0.put(STOPS, &stop.to_be_bytes(), time.to_be_bytes());
        Ok(())
    }

    /// Blocks are a second apart after a stop, but never later than the next stop.
    fn unix_time(&self, height: u32) -> anyhow::Result<u64> {
        let stops = self.stops()?;
        let (earlier, later) = stops.split_at(stops.partition_point(|&(stop, _)| stop <= height));
        let &(stop, time) = earlier.last().unwrap_or(&START);
        let time = time.saturating_add_signed(i64::from(height) - i64::from(stop));
        Ok(later.first().map_or(time, |&(_, next)| time.min(next)))
    }

    fn stops(&self) -> anyhow::Result<Vec<(u32, u64)>> {
        let stops = self.0.scan(STOPS, &[])?.into_iter();
        stops
            .map(|(height, time)| {
                Ok((
                    u32::from_be_bytes(fixed(&height)?),
                    u64::from_be_bytes(fixed(&time)?),
                ))
            })
            .collect()
    }
}

fn place(key: &Key) -> Result<(Space, Vec<u8>), BackendError> {
    Ok(match *key {
        Key::Code(contract) => (CODE, contract.into()),
        Key::Slot(contract, slot) => (SLOTS, [contract, slot].concat()),
        Key::Balance(contract, asset) => (BALANCES, [contract, asset].concat()),
        Key::Blob(id) => (BLOBS, id.into()),
        Key::StaticContracts(contract) => (STATIC_CONTRACTS, contract.into()),
        _ => return Err("a chain in a folder takes no Upload transaction".into()),
    })
}

impl Backend for Ledger {
    fn get(&self, key: &Key) -> Result<Option<Vec<u8>>, BackendError> {
        let (space, key) = place(key)?;
        Ok(self.0.get(space, &key)?)
    }

    fn commit(&mut self, changes: &[(Key, Option<&[u8]>)]) -> Result<(), BackendError> {
        for (key, value) in changes {
            let (space, key) = place(key)?;
            match value {
                Some(value) => self.0.put(space, &key, *value),
                None => self.0.remove(space, &key),
            }
        }
        Ok(())
    }

    fn timestamp(&self, height: u32) -> Result<u64, BackendError> {
        Ok(TAI64_UNIX_EPOCH.saturating_add(self.unix_time(height)?))
    }
}
