//! Oracles, as contracts see them.

use super::Amount;

/// The gas for keeping an oracle or a query for `blocks`.
pub fn oracle_gas(blocks: u64) -> u64 {
    const GAS_PER_YEAR: u128 = 32_000;
    const BLOCKS_PER_YEAR: u128 = 175_200;
    (u128::from(blocks) * GAS_PER_YEAR).div_ceil(BLOCKS_PER_YEAR) as u64
}

/// A registered oracle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Oracle {
    /// A serialized FATE type, or free text if `abi_version` is 0.
    pub query_format: Vec<u8>,
    /// A serialized FATE type, or free text if `abi_version` is 0.
    pub response_format: Vec<u8>,
    /// The least that a query must pay.
    pub query_fee: Amount,
    /// The last height at which it exists.
    pub expires: u64,
    /// How queries and responses are encoded: [`Self::PLAIN_ABI`] or [`Self::FATE_ABI`].
    pub abi_version: u16,
}

impl Oracle {
    /// Queries and responses are plain strings.
    pub const PLAIN_ABI: u16 = 0;
    /// Queries and responses are serialized FATE values.
    pub const FATE_ABI: u16 = 3;
}

/// A query to be put to an oracle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Question {
    /// The query, in the oracle's encoding.
    pub query: Vec<u8>,
    /// What the oracle earns by answering.
    pub fee: Amount,
    /// For how many blocks the oracle can answer.
    pub query_ttl: u64,
    /// For how many blocks the answer is kept.
    pub response_ttl: u64,
}

/// A query that was put to an oracle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OracleQuery {
    /// The query, in the oracle's encoding.
    pub query: Vec<u8>,
    /// The response, once there is one.
    pub response: Option<Vec<u8>>,
    /// For how many blocks the response is kept.
    pub response_ttl: u64,
}
