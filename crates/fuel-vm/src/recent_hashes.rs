//! SHA-256 hashes of short inputs, remembered.
//!
//! Sway finds a map's slot by hashing the key on every access, so the same few words are hashed
//! again within a call and, for busy accounts, across transactions.

use crate::Bytes32;
use crate::crypto::sha256;

const ENTRIES: usize = 1 << 12;
const PLACES: usize = 1 << 15;
/// Makes an entry two cache lines.
const MAX_INPUT: usize = 95;

#[repr(align(64))]
struct Entry {
    hash: Bytes32,
    length: u8,
    input: [u8; MAX_INPUT],
}

/// The last [`ENTRIES`] inputs that had to be hashed.
#[derive(Default)]
pub(crate) struct RecentHashes {
    entries: Vec<Entry>,
    /// The entry to replace next, once there are enough.
    oldest: usize,
    /// By [`place_of`] an input, the entry that may hold it. Empty until first used.
    places: Vec<u16>,
}

impl RecentHashes {
    #[inline]
    pub fn sha256(&mut self, input: &[u8]) -> Bytes32 {
        if input.len() > MAX_INPUT {
            return sha256(input);
        }
        let place = place_of(input);
        let entry = self
            .places
            .get(place)
            .and_then(|&entry| self.entries.get(usize::from(entry)));
        match entry {
            Some(entry) if entry.input[..entry.length.into()] == *input => entry.hash,
            _ => self.remember(place, input),
        }
    }

    fn remember(&mut self, place: usize, input: &[u8]) -> Bytes32 {
        let hash = sha256(input);
        let mut entry = Entry {
            hash,
            length: input.len() as u8,
            input: [0; _],
        };
        entry.input[..input.len()].copy_from_slice(input);
        match self.entries.get_mut(self.oldest) {
            Some(oldest) => *oldest = entry,
            None => self.entries.push(entry),
        }
        self.places.resize(PLACES, 0);
        self.places[place] = self.oldest as u16;
        self.oldest = (self.oldest + 1) % ENTRIES;
        hash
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
    (hash >> (u64::BITS - PLACES.ilog2())) as usize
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
