//! Fuel's binary (RFC 6962) and sparse Merkle trees, over SHA-256.

mod batch;
#[cfg(target_arch = "x86_64")]
mod constants;
#[cfg(target_arch = "x86_64")]
mod lanes;
#[cfg(target_arch = "x86_64")]
mod pairs;

use std::collections::BTreeMap;

use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::{sha256, sha256_of};

use batch::Batch;

const LEAF_PREFIX: u8 = 0;
const NODE_PREFIX: u8 = 1;

fn leaf_hash(data: &[u8]) -> Bytes32 {
    sha256_of(&[&[LEAF_PREFIX], data])
}

fn node_hash(left: &Bytes32, right: &Bytes32) -> Bytes32 {
    sha256_of(&[&[NODE_PREFIX], left, right])
}

/// How many of `count` leaves, at least two, lie in the left subtree.
fn left_size(count: usize) -> usize {
    count.next_power_of_two() / 2
}

/// The root of the binary tree with a leaf for each item, whose bytes `write` appends.
pub(crate) fn root_of<T>(items: &[T], write: impl Fn(&T, &mut Vec<u8>)) -> Bytes32 {
    let mut batch = Batch::for_count(items.len());
    // Each level is written over the level below the one that it is made from.
    let mut room = vec![Bytes32::default(); items.len() + items.len().div_ceil(2)];
    let (mut level, mut spare) = room.split_at_mut(items.len());
    batch.hash_each(items, level, |item, message| {
        message.push(LEAF_PREFIX);
        write(item, message);
    });
    while level.len() > 1 {
        let parents = &mut spare[..level.len().div_ceil(2)];
        let (pairs, unpaired) = level.as_chunks::<2>();
        batch.hash_pairs(NODE_PREFIX, pairs, parents);
        parents[pairs.len()..].copy_from_slice(unpaired);
        (level, spare) = (parents, level);
    }
    level.first().copied().unwrap_or_else(|| sha256(&[]))
}

/// The root of the binary Merkle tree over `leaves`.
pub fn binary_root(leaves: &[impl AsRef<[u8]>]) -> Bytes32 {
    root_of(leaves, |leaf, bytes| bytes.extend_from_slice(leaf.as_ref()))
}

/// The hashes that lead from the leaf at `index` to the [`binary_root`], nearest first; none if
/// there is no such leaf.
pub fn binary_proof(leaves: &[impl AsRef<[u8]>], mut index: usize) -> Option<Vec<Bytes32>> {
    leaves.get(index)?;
    let mut subtree = leaves;
    let mut proof = Vec::new();
    while subtree.len() > 1 {
        let (left, right) = subtree.split_at(left_size(subtree.len()));
        let goes_left = index < left.len();
        proof.push(binary_root(if goes_left { right } else { left }));
        (subtree, index) = if goes_left {
            (left, index)
        } else {
            (right, index - left.len())
        };
    }
    proof.reverse();
    Some(proof)
}

/// The root that `proof` gives to a tree of `count` leaves with `leaf` at `index`; none if the
/// proof has the wrong shape for that place.
pub(crate) fn proven_root(
    leaf: &[u8],
    index: usize,
    count: usize,
    proof: &[Bytes32],
) -> Option<Bytes32> {
    if index >= count {
        return None;
    }
    let Some((sibling, nearer)) = proof.split_last() else {
        return (count == 1).then(|| leaf_hash(leaf));
    };
    let left = left_size(count);
    if count == 1 {
        None
    } else if index < left {
        Some(node_hash(&proven_root(leaf, index, left, nearer)?, sibling))
    } else {
        Some(node_hash(
            sibling,
            &proven_root(leaf, index - left, count - left, nearer)?,
        ))
    }
}

/// The root of the sparse Merkle tree that holds each value at the path given with it. Of two
/// values at one path, the later counts.
pub fn sparse_root(entries: impl IntoIterator<Item = (Bytes32, impl AsRef<[u8]>)>) -> Bytes32 {
    let leaves: BTreeMap<Bytes32, Bytes32> = entries
        .into_iter()
        .map(|(path, value)| {
            (
                path,
                leaf_hash([path, sha256(value.as_ref())].as_flattened()),
            )
        })
        .collect();
    sparse_subtree(&leaves.into_iter().collect::<Vec<_>>(), 0)
}

/// `leaves` ascend, and their paths agree in the first `depth` bits.
fn sparse_subtree(leaves: &[(Bytes32, Bytes32)], depth: usize) -> Bytes32 {
    match leaves {
        [] => Bytes32::default(),
        [(_, only)] => *only,
        _ => {
            let goes_left = |path: &Bytes32| path[depth / 8] & (0x80 >> (depth % 8)) == 0;
            let (left, right) =
                leaves.split_at(leaves.partition_point(|(path, _)| goes_left(path)));
            node_hash(
                &sparse_subtree(left, depth + 1),
                &sparse_subtree(right, depth + 1),
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_leaf_has_a_proof_that_fits_its_place_alone() {
        for count in 1..20 {
            let leaves: Vec<[u8; 1]> = (0..count as u8).map(|byte| [byte]).collect();
            let root = Some(binary_root(&leaves));
            for index in 0..count {
                let proof = binary_proof(&leaves, index).unwrap();
                assert_eq!(proven_root(&leaves[index], index, count, &proof), root);
                assert_ne!(proven_root(&leaves[index], index + 1, count, &proof), root);
                assert_ne!(proven_root(b"other", index, count, &proof), root);
            }
            assert_eq!(binary_proof(&leaves, count), None);
        }
    }

    #[test]
    fn sparse_root_keeps_the_later_of_two_values() {
        let mut neighbour = [0; 32];
        neighbour[31] = 1;
        let twice = sparse_root([([0; 32], "old"), (neighbour, "b"), ([0; 32], "a")]);
        assert_eq!(twice, sparse_root([(neighbour, "b"), ([0; 32], "a")]));
        assert_ne!(twice, sparse_root([(neighbour, "a"), ([0; 32], "b")]));
    }
}
