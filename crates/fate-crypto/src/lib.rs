//! The hashes, signatures and curve arithmetic that FATE contracts can call.
//!
//! Everything here works on bytes and accepts exactly what the æternity node accepts.

pub mod bls12_381;
pub mod ed25519;
mod hash;
mod poseidon;
pub mod secp256k1;

pub use hash::{Hash, HashFunction, blake2b_256, blake2b_256_concat, keccak_256, sha256};
pub use poseidon::poseidon;
