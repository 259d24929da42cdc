//! The three 256-bit hash functions.

use sha2::Digest as _;

const HASH_BYTES: usize = 32;
const PIECE_BYTES: usize = 1 << 20;

/// A 256-bit digest.
pub type Hash = [u8; HASH_BYTES];

/// BLAKE2b with a 256-bit digest: the chain's own hash, and the `BLAKE2B` instruction.
pub fn blake2b_256(data: &[u8]) -> Hash {
    digest_of(&blake2b_params().hash(data))
}

/// [`blake2b_256`] of the parts laid end to end.
pub fn blake2b_256_concat(parts: &[&[u8]]) -> Hash {
    let mut state = blake2b_params().to_state();
    for part in parts {
        state.update(part);
    }
    digest_of(&state.finalize())
}

/// SHA-256.
pub fn sha256(data: &[u8]) -> Hash {
    sha2::Sha256::digest(data).into()
}

/// Keccak-256, which is what the `SHA3` instruction computes; its padding is not that of FIPS 202.
pub fn keccak_256(data: &[u8]) -> Hash {
    sha3::Keccak256::digest(data).into()
}

/// One of the three hash functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HashFunction {
    /// [`blake2b_256`].
    Blake2b,
    /// [`sha256`].
    Sha256,
    /// [`keccak_256`].
    Keccak,
}

impl HashFunction {
    /// The digest of `data`. It calls `pause` between pieces of a mebibyte, and gives up if that
    /// fails.
    pub fn hash_in_pieces<E>(
        self,
        data: &[u8],
        pause: impl FnMut() -> Result<(), E>,
    ) -> Result<Hash, E> {
        Ok(match self {
            Self::Blake2b => {
                let mut state = blake2b_params().to_state();
                feed(data, pause, |piece| _ = state.update(piece))?;
                digest_of(&state.finalize())
            }
            Self::Sha256 => {
                let mut state = sha2::Sha256::new();
                feed(data, pause, |piece| state.update(piece))?;
                state.finalize().into()
            }
            Self::Keccak => {
                let mut state = sha3::Keccak256::new();
                feed(data, pause, |piece| state.update(piece))?;
                state.finalize().into()
            }
        })
    }
}

fn feed<E>(
    mut data: &[u8],
    mut pause: impl FnMut() -> Result<(), E>,
    mut update: impl FnMut(&[u8]),
) -> Result<(), E> {
    while data.len() > PIECE_BYTES {
        let (piece, rest) = data.split_at(PIECE_BYTES);
        update(piece);
        pause()?;
        data = rest;
    }
    update(data);
    Ok(())
}

fn blake2b_params() -> blake2b_simd::Params {
    let mut params = blake2b_simd::Params::new();
    params.hash_length(HASH_BYTES);
    params
}

fn digest_of(hash: &blake2b_simd::Hash) -> Hash {
    let mut digest = [0; HASH_BYTES];
    digest.copy_from_slice(hash.as_bytes());
    digest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digests_match_the_published_ones() {
        assert_eq!(
            hex::encode(blake2b_256(b"abc")),
            "bddd813c634239723171ef3fee98579b94964e3bb1cb3e427262c8c068d52319"
        );
        assert_eq!(
            hex::encode(sha256(b"abc")),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
        );
        assert_eq!(
            hex::encode(keccak_256(b"abc")),
            "4e03657aea45a94fc7d47ba826c8d667c0d1e6e33a64a036ec44f58fa12d6c45"
        );
    }

    #[test]
    fn hashing_in_pieces_gives_the_same_digest_unless_a_pause_fails() {
        let data: Vec<_> = (0..PIECE_BYTES + 5).map(|index| index as u8).collect();
        for (function, digest) in [
            (HashFunction::Blake2b, blake2b_256(&data)),
            (HashFunction::Sha256, sha256(&data)),
            (HashFunction::Keccak, keccak_256(&data)),
        ] {
            assert_eq!(
                function.hash_in_pieces(&data, || Ok::<_, ()>(())),
                Ok(digest)
            );
            assert_eq!(function.hash_in_pieces(&data, || Err(())), Err(()));
        }
    }

    #[test]
    fn parts_hash_as_their_concatenation() {
        assert_eq!(blake2b_256_concat(&[b"a", b"", b"bc"]), blake2b_256(b"abc"));
    }
}
