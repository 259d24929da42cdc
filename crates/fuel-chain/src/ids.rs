//! How contracts, predicates, assets and blobs get their ids.

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::crypto::{sha256, sha256_of};
use twinvm_fuel_vm::{Address, AssetId, BlobId, Bytes32, ContractId};

use crate::merkle::{root_of, sparse_root};
use crate::transaction::layout::WORD;

const SEED: &[u8] = b"FUEL";
const MAINNET_CODE_LEAF: usize = 16 * 1024;

/// The Merkle root of a contract's or predicate's code.
pub fn code_root(edition: Edition, code: &[u8]) -> Bytes32 {
    let leaf_size = if edition == Edition::Mainnet {
        MAINNET_CODE_LEAF
    } else {
        WORD
    };
    root_of(
        &code.chunks(leaf_size).collect::<Vec<_>>(),
        |leaf, bytes| {
            bytes.extend_from_slice(leaf);
            bytes.extend(std::iter::repeat_n(
                0,
                leaf.len().next_multiple_of(WORD) - leaf.len(),
            ));
        },
    )
}

/// The Merkle root of the storage, as keys and values, with which a contract is created.
pub fn state_root(
    edition: Edition,
    slots: impl IntoIterator<Item = (Bytes32, Bytes32)>,
) -> Bytes32 {
    let path = |key: Bytes32| {
        if edition == Edition::Mainnet {
            sha256(&key)
        } else {
            key
        }
    };
    sparse_root(slots.into_iter().map(|(key, value)| (path(key), value)))
}

/// The id of the contract with this [`code_root`] and [`state_root`]. The 2021 edition leaves
/// the state root out.
pub fn contract_id(
    edition: Edition,
    salt: &Bytes32,
    code_root: &Bytes32,
    state_root: &Bytes32,
) -> ContractId {
    let state: &[u8] = if edition == Edition::Y2021 {
        &[]
    } else {
        state_root
    };
    sha256_of(&[SEED, salt, code_root, state])
}

/// The address whose coins the predicate `code` guards.
pub fn predicate_owner(edition: Edition, code: &[u8]) -> Address {
    let root = code_root(edition, code);
    if edition == Edition::Mainnet {
        sha256_of(&[SEED, &root])
    } else {
        root
    }
}

/// The asset that `contract` mints under `sub_id`. In the older editions a contract has one
/// asset, whose id is its own.
pub fn asset_id(contract: &ContractId, sub_id: &Bytes32) -> AssetId {
    sha256_of(&[contract, sub_id])
}

/// The id of the blob that holds `data`.
pub fn blob_id(data: &[u8]) -> BlobId {
    sha256(data)
}
