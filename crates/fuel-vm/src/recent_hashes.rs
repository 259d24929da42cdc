//! SHA-256 hashes of short inputs, remembered.
//!
//! Sway finds a map's slot by hashing the key on every access, so the same few words are hashed
//! again within a call and, for busy accounts, across transactions.

use crate::Bytes32;
use crate::crypto::sha256;

const ENTRIES: usize = 1 << 12;
const PLACES: usize = 1 << 14;
const WORD: usize = size_of::<u64>();
/// The longest input makes an entry two cache lines. Sway's keys are never shorter than a word.
const LENGTHS: std::ops::RangeInclusive<usize> = WORD..=95;

#[repr(C, align(64))]
struct Entry {
    input: [u8; *LENGTHS.end()],
    length: u8,
    hash: Bytes32,
}

/// Where an input may be remembered.
#[derive(Clone, Copy, Default)]
struct Place {
    /// Part of the input's [`fingerprint`], so that a new input seldom has to look at an entry.
    tag: u16,
    entry: u16,
}

/// The last [`ENTRIES`] inputs that had to be hashed.
#[derive(Default)]
pub(crate) struct RecentHashes {
    entries: Vec<Entry>,
    /// The entry to replace next, once there are enough.
    oldest: usize,
    /// By [`fingerprint`]. Empty until first used.
    places: Vec<Place>,
}

impl RecentHashes {
    #[inline]
    pub fn sha256(&mut self, input: &[u8]) -> Bytes32 {
        if !LENGTHS.contains(&input.len()) {
            return sha256(input);
        }
        let (place, tag) = fingerprint(input);
        let found = self.places.get(place).filter(|place| place.tag == tag);
        match found.and_then(|place| self.entries.get(usize::from(place.entry))) {
            Some(entry) if entry.holds(input) => entry.hash,
            _ => self.remember(place, tag, input),
        }
    }

    #[inline(never)]
    fn remember(&mut self, place: usize, tag: u16, input: &[u8]) -> Bytes32 {
        if self.entries.len() < ENTRIES {
            self.places.resize(PLACES, Place::default());
            self.entries.push(Entry {
                input: [0; _],
                length: 0,
                hash: Bytes32::default(),
            });
        }
        let entry = self.oldest as u16;
        self.places[place] = Place { tag, entry };
        let entry = &mut self.entries[self.oldest];
        self.oldest = (self.oldest + 1) % ENTRIES;
        entry.input[..input.len()].copy_from_slice(input);
        entry.length = input.len() as u8;
        entry.hash = sha256(input);
        entry.hash
    }
}

impl Entry {
    /// Compares by words: the input was often just written so, and a wider load of it would stall.
    #[inline(always)]
    fn holds(&self, input: &[u8]) -> bool {
        let own = &self.input[..self.length.into()];
        let Some((own_last, last)) = own.last_chunk::<WORD>().zip(input.last_chunk()) else {
            return false;
        };
        let mut pairs = own.as_chunks::<WORD>().0.iter().zip(input.as_chunks().0);
        own.len() == input.len() && pairs.all(|(own, word)| own == word) && own_last == last
    }
}

/// An input's place and tag. A collision only costs a hash, so this need not resist anyone.
#[inline(always)]
fn fingerprint(input: &[u8]) -> (usize, u16) {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    // The last word overlaps the one before, unless the length is a multiple of eight.
    let words = input.as_chunks().0.iter().chain(input.last_chunk());
    let sum = words.fold(0u64, |sum, word| {
        sum.rotate_left(13).wrapping_add(u64::from_be_bytes(*word))
    });
    let product = u128::from(sum) * u128::from(GOLDEN_RATIO);
    let mixed = ((product >> u64::BITS) as u64 ^ product as u64).wrapping_mul(GOLDEN_RATIO);
    (
        (mixed >> (u64::BITS - PLACES.ilog2())) as usize,
        (mixed >> u32::BITS) as u16,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_true_hash_when_entries_are_reused_and_replaced() {
        let mut recent = RecentHashes::default();
        for round in (0..3 * ENTRIES).chain(0..ENTRIES) {
            let mut input = vec![0; round % (LENGTHS.end() + 3)];
            for (byte, value) in input.iter_mut().rev().zip((round / 100).to_le_bytes()) {
                *byte = value;
            }
            assert_eq!(recent.sha256(&input), sha256(&input), "{input:?}");
        }
    }
}
