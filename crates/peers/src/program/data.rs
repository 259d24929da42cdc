//! The ids and numbers that a generated program finds in its script data.

use fastrand::Rng;
use twinvm_fuel_chain::asset_id;
use twinvm_fuel_vm::Bytes32;

pub(super) const ID: u32 = 32;
pub(super) const CALL_SIZE: u32 = ID + 16;

/// Contracts that can be called. The next one only holds code to load, and the last is no input
/// and may not exist.
pub(super) const CALLABLE: u32 = 3;
pub(super) const CONTRACT_COUNT: u32 = CALLABLE + 2;
/// The base asset, another that the transaction brings, and one that the first contract mints.
pub(super) const ASSET_COUNT: u32 = 3;
/// The last blob does not exist.
pub(super) const BLOB_COUNT: u32 = 3;
pub(super) const KEY_COUNT: u32 = 4;
pub(super) const WORD_COUNT: u32 = 40;

// Where each table starts.
pub(super) const CONTRACTS: u32 = 0;
pub(super) const ASSETS: u32 = CONTRACTS + CONTRACT_COUNT * ID;
pub(super) const BLOBS: u32 = ASSETS + ASSET_COUNT * ID;
pub(super) const KEYS: u32 = BLOBS + BLOB_COUNT * ID;
pub(super) const CALLS: u32 = KEYS + KEY_COUNT * ID;
pub(super) const WORDS: u32 = CALLS + CALLABLE * CALL_SIZE;
/// An address that is also code, for `TRO` to write into the transaction.
pub(super) const RECIPIENT: u32 = WORDS + WORD_COUNT * 8;
/// Code to jump to or to load, which starts up to three bytes later.
pub(super) const LIBRARY: u32 = RECIPIENT + ID;

pub(super) fn contract(index: u32) -> Bytes32 {
    [0xc0 + index as u8; 32]
}

pub(super) fn blob(index: u32) -> Bytes32 {
    [0xb0 + index as u8; 32]
}

pub(super) fn assets(base_asset: Bytes32) -> [Bytes32; ASSET_COUNT as usize] {
    [base_asset, [0xa1; 32], asset_id(&contract(0), &key(0))]
}

/// Neighbours, so that ranges overlap, and one from which a range carries into the next byte.
pub(super) fn key(index: u32) -> Bytes32 {
    let mut key = Bytes32::default();
    key[31] = [0, 1, 3, 0xfe][index as usize];
    key
}

/// A number that is often at the edge of some range.
pub(crate) fn word(rng: &mut Rng) -> u64 {
    match rng.u8(..8) {
        0 => 0,
        1 | 2 => rng.u64(..70),
        3 => u64::MAX - rng.u64(..3),
        4 => (1u64 << rng.u32(..64)).wrapping_add_signed(rng.i64(-1..=1)),
        5 => rng.u64(..),
        _ => rng.u64(..) >> rng.u32(..64),
    }
}

/// All the tables before [`RECIPIENT`].
pub(super) fn tables(rng: &mut Rng, base_asset: Bytes32) -> Vec<u8> {
    let mut data = Vec::with_capacity(2 * LIBRARY as usize);
    data.extend((0..CONTRACT_COUNT).flat_map(contract));
    data.extend(assets(base_asset).as_flattened());
    data.extend((0..BLOB_COUNT).flat_map(blob));
    data.extend((0..KEY_COUNT).flat_map(key));
    for index in 0..CALLABLE {
        data.extend(contract(index));
        data.extend([word(rng), word(rng)].map(u64::to_be_bytes).as_flattened());
    }
    data.extend((0..WORD_COUNT).flat_map(|_| word(rng).to_be_bytes()));
    data
}
