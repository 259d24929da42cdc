//! The hashes of scripts and predicates that have run lately.
//!
//! A contract comes with its hash, but a script is only bytes in a transaction. Most transactions
//! carry one of a few scripts, and comparing its bytes takes far less time than hashing them.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use crate::crypto::sha256;
use crate::{Bytes32, Code};

const PLACES: usize = 32;
/// Longer code is hashed every time.
const MAX_LENGTH: usize = 32 << 10;

#[derive(Default)]
pub(super) struct KnownCode {
    hasher: RandomState,
    places: Box<[Option<Code>; PLACES]>,
}

impl KnownCode {
    pub fn sha256(&mut self, bytes: &[u8]) -> Bytes32 {
        if bytes.len() > MAX_LENGTH {
            return sha256(bytes);
        }
        let place = &mut self.places[self.hasher.hash_one(bytes) as usize % PLACES];
        match place {
            Some(code) if code.bytes() == bytes => *code.hash(),
            _ => *place.insert(Code::new(bytes)).hash(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_true_hash_when_places_are_shared() {
        let mut known = KnownCode::default();
        for length in (0..3 * PLACES).chain(0..3 * PLACES).chain([MAX_LENGTH + 1]) {
            for byte in [1, 2, 2] {
                let bytes = vec![byte; length];
                assert_eq!(known.sha256(&bytes), sha256(&bytes));
            }
        }
    }
}
