//! What a folder stores of a Fuel chain. These names and layouts never change.

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::Parameters;
use twinvm_fuel_vm::{AssetId, Bytes32};
use twinvm_project::{ErrorKind, ProjectError, Result, error};
use twinvm_store::{Space, Store};

/// A contract to its code.
pub(super) const CODE: Space = Space::new("fuel.code");
/// A contract and a slot's key, to the slot's value.
pub(super) const SLOTS: Space = Space::new("fuel.slots");
/// A contract and an asset, to a big-endian amount.
pub(super) const BALANCES: Space = Space::new("fuel.balances");
/// An address and an asset, to a big-endian amount.
pub(super) const COINS: Space = Space::new("fuel.coins");
/// A blob's id to its data.
pub(super) const BLOBS: Space = Space::new("fuel.blobs");
/// A contract to the ids of its static contracts, in the 2021 edition.
pub(super) const STATIC_CONTRACTS: Space = Space::new("fuel.static_contracts");
/// Each height that `advance` stopped at, to its Unix time in seconds. The last is the chain's top.
pub(super) const STOPS: Space = Space::new("fuel.stops");
/// A contract to the JSON of its source map.
pub(super) const SOURCE_MAPS: Space = Space::new("fuel.source_maps");
/// The SHA-256 of a source file to its text.
pub(super) const SOURCES: Space = Space::new("fuel.sources");
/// Each contract that was deployed only as another's dependency, to nothing.
pub(super) const UNCLAIMED: Space = Space::new("fuel.unclaimed");
/// The keys below, to the [`Settings`].
const SETTINGS: Space = Space::new("fuel.settings");
const EDITION_KEY: &[u8] = b"edition";
const BASE_ASSET_KEY: &[u8] = b"base_asset";

const ID: usize = size_of::<Bytes32>();

/// What the first transaction settles for good.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub edition: Edition,
    /// The asset with which the test accounts were funded.
    pub base_asset: AssetId,
}

impl Settings {
    pub(super) fn of(parameters: &Parameters) -> Self {
        Self {
            edition: parameters.edition,
            base_asset: parameters.base_asset_id,
        }
    }

    /// `None` before the first transaction.
    pub(super) fn read(store: &Store) -> Result<Option<Self>> {
        let Some(name) = store.get(SETTINGS, EDITION_KEY)? else {
            return Ok(None);
        };
        let known = str::from_utf8(&name).ok().and_then(Edition::from_name);
        let unknown = "this chain is of an edition that this twinvm lacks";
        Ok(Some(Self {
            edition: known.ok_or_else(|| error(ErrorKind::Storage, unknown))?,
            base_asset: fixed(&store.get(SETTINGS, BASE_ASSET_KEY)?.unwrap_or_default())?,
        }))
    }

    pub(super) fn stage(self, store: &Store) {
        store.put(SETTINGS, EDITION_KEY, self.edition.name());
        store.put(SETTINGS, BASE_ASSET_KEY, self.base_asset);
    }
}

/// A stored field of fixed length.
pub(super) fn fixed<const N: usize>(bytes: &[u8]) -> Result<[u8; N]> {
    bytes.try_into().map_err(|_| damaged())
}

pub(super) fn damaged() -> ProjectError {
    error(
        ErrorKind::Damaged,
        "the chain's file holds a damaged record",
    )
}

/// The entries under `owner`, in a space whose keys are an owner and an id.
pub(super) fn entries_of(
    store: &Store,
    space: Space,
    owner: &Bytes32,
) -> Result<Vec<(Bytes32, Vec<u8>)>> {
    let entries = store.scan(space, owner)?.into_iter();
    entries
        .map(|(key, value)| Ok((fixed(&key[ID..])?, value)))
        .collect()
}

/// Checks that every key and value has a length that its space allows.
pub(super) fn verify(store: &Store) -> Result<()> {
    let any: fn(usize) -> bool = |_| true;
    let word: fn(usize) -> bool = |length| length == size_of::<u64>();
    let spaces = [
        (CODE, ID, any),
        (SLOTS, 2 * ID, any),
        (BALANCES, 2 * ID, word),
        (COINS, 2 * ID, word),
        (BLOBS, ID, any),
        (STATIC_CONTRACTS, ID, |length| length % ID == 0),
        (SOURCE_MAPS, ID, any),
        (SOURCES, ID, any),
        (UNCLAIMED, ID, |length| length == 0),
        (STOPS, size_of::<u32>(), word),
    ];
    for (space, key_length, allows_length) in spaces {
        store.visit(space, |key, value| {
            let fits = key.len() == key_length && allows_length(value.len());
            fits.then_some(()).ok_or_else(damaged)
        })?;
    }
    Ok(())
}
