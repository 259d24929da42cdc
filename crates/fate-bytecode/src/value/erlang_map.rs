//! The orders in which the node goes through a map, which are those of Erlang/OTP 25.
//!
//! Erlang keeps up to 32 keys sorted. It keeps more in a trie that branches on four bits of a
//! key's hash at a time, from the lowest. The order depends only on the keys that the map has now,
//! and not on how it came to have them.

use super::erlang_hash::hash;
use super::{Map, Value};

/// Keys whose hashes are equal in this many rounds count as equal. Chance gives two rounds at most.
const MAX_ROUNDS: u32 = 8;
/// Each map inside a key at least doubles the hashing, so those below this depth are left sorted.
const MAX_NESTING: usize = 3;

type Entry<'a> = (&'a Value, &'a Value);

#[doc(hidden)]
impl Map {
    /// The most keys that Erlang keeps sorted, in a plain array.
    pub const MAX_SORTED_KEYS: usize = 32;

    /// The entries in the order of `maps:to_list` in Erlang/OTP 25, which the node runs on.
    ///
    /// Above 32 entries, Erlang goes by a hash of the keys. That hash differs from node to node
    /// unless the keys are made of integers, booleans, strings, account addresses, lists and maps.
    /// With any other key, the entries come sorted by Erlang's order, as those of a small map do.
    pub fn in_erlang_order(&self) -> Vec<(&Value, &Value)> {
        self.listed(0)
    }

    /// The entries in the order of `maps:fold` in Erlang/OTP 25. Where
    /// [`in_erlang_order`](Self::in_erlang_order) goes by a hash, this is its reverse.
    pub fn in_erlang_fold_order(&self) -> Vec<(&Value, &Value)> {
        self.by_hash(0).unwrap_or_else(|| self.by_erlang_key())
    }

    pub(super) fn listed(&self, nesting: usize) -> Vec<Entry<'_>> {
        let Some(mut entries) = self.by_hash(nesting) else {
            return self.by_erlang_key();
        };
        entries.reverse();
        entries
    }

    /// The entries from the trie's first branch to its last, if Erlang's trie is the same on
    /// every node.
    fn by_hash(&self, nesting: usize) -> Option<Vec<Entry<'_>>> {
        if self.len() <= Self::MAX_SORTED_KEYS || nesting > MAX_NESTING {
            return None;
        }
        let mut placed: Vec<_> = self.iter().map(|entry| (0, entry)).collect();
        sort_by_path(&mut placed, 0, nesting)?;
        Some(placed.into_iter().map(|(_, entry)| entry).collect())
    }
}

/// Sorts entries by their hashes of this `round`, and those that tie by the hashes of the next.
fn sort_by_path(placed: &mut [(u32, Entry<'_>)], round: u32, nesting: usize) -> Option<()> {
    for (path, (key, _)) in placed.iter_mut() {
        *path = reverse_nibbles(hash(key, round, nesting)?);
    }
    placed.sort_by_key(|&(path, _)| path);
    for tied in placed.chunk_by_mut(|a, b| a.0 == b.0) {
        if tied.len() > 1 && round + 1 < MAX_ROUNDS {
            sort_by_path(tied, round + 1, nesting)?;
        }
    }
    Some(())
}

fn reverse_nibbles(hash: u32) -> u32 {
    const LOW_NIBBLES: u32 = 0x0f0f_0f0f;
    let swapped = hash.swap_bytes();
    (swapped & LOW_NIBBLES) << 4 | swapped >> 4 & LOW_NIBBLES
}
