//! SHA-256 hashes of short inputs, remembered.
//!
//! Sway finds a map's slot by hashing the key on every access, so the same few words are hashed
//! again within a call and, for busy accounts, across transactions.

use crate::Bytes32;
use crate::crypto::sha256;

const ENTRIES: usize = 1 << 14;
/// An entry is the hash, one more than the input's length (so zero if unused), and the input.
const ENTRY_SIZE: usize = 128;
const MAX_INPUT: usize = ENTRY_SIZE - size_of::<Bytes32>() - 1;

/// A direct-mapped table: a new input replaces whichever had its place.
#[derive(Default)]
pub(crate) struct RecentHashes {
    /// Empty until first used. Plain bytes, so that the system maps only the pages touched.
    table: Vec<u8>,
}

impl RecentHashes {
    #[inline]
    pub fn sha256(&mut self, input: &[u8]) -> Bytes32 {
        if input.len() > MAX_INPUT {
            return sha256(input);
        }
        if self.table.is_empty() {
            self.table = vec![0; ENTRIES * ENTRY_SIZE];
        }
        let place = place_of(input);
        let entry = &mut self.table.as_chunks_mut::<ENTRY_SIZE>().0[place];
        let (hash, [mark, known @ ..]) = entry
            .split_first_chunk_mut()
            .expect("an entry starts with a hash")
        else {
            unreachable!("an entry is longer than a hash");
        };
        let (known, expected_mark) = (&mut known[..input.len()], input.len() as u8 + 1);
        if *mark != expected_mark || known != input {
            (*hash, *mark) = (sha256(input), expected_mark);
            known.copy_from_slice(input);
        }
        *hash
    }
}

/// A collision only costs a hash, so this need not resist anyone.
#[inline(always)]
fn place_of(input: &[u8]) -> usize {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(u64::BITS / 2) ^ word).wrapping_mul(GOLDEN_RATIO);
    let (words, bytes) = input.as_chunks();
    let hash = words.iter().copied().map(u64::from_be_bytes).fold(0, mix);
    let hash = bytes.iter().copied().map(u64::from).fold(hash, mix);
    (hash >> (u64::BITS - ENTRIES.ilog2())) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_true_hash_when_entries_are_reused_and_replaced() {
        let mut recent = RecentHashes::default();
        for round in (0..3 * ENTRIES).chain(0..ENTRIES) {
            let mut input = vec![0; round % (MAX_INPUT + 3)];
            for (byte, value) in input.iter_mut().rev().zip((round / 100).to_le_bytes()) {
                *byte = value;
            }
            assert_eq!(recent.sha256(&input), sha256(&input), "{input:?}");
        }
    }
}
