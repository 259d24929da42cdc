//! Oracles and their queries.

use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_vm::host::{Amount, Oracle, Pubkey};

use super::{Record, read_key};
use crate::id::IdKind;
use crate::state::Tree;

impl Record for Oracle {
    const TREE: Tree = Tree::Oracles;
    const TAG: u64 = 20;

    fn write(&self, fields: &mut Writer) {
        fields
            .bytes(&self.query_format)
            .bytes(&self.response_format);
        fields.int(&self.query_fee).u64(self.expires);
        fields.u64(self.abi_version.into());
    }

    fn read(_: u64, fields: &mut Reader<'_>) -> Result<Self, RlpError> {
        Ok(Self {
            query_format: fields.bytes()?.to_vec(),
            response_format: fields.bytes()?.to_vec(),
            query_fee: fields.int()?,
            expires: fields.u64()?,
            abi_version: fields.u64()? as u16,
        })
    }
}

/// A query that was put to an oracle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Query {
    /// Who asked.
    pub sender: Pubkey,
    /// The nonce that the sender used.
    pub sender_nonce: u64,
    /// The oracle.
    pub oracle: Pubkey,
    /// The query, in the oracle's format.
    pub query: Vec<u8>,
    /// The response, once there is one.
    pub response: Option<Vec<u8>>,
    /// The last height at which it exists.
    pub expires: u64,
    /// For how many blocks the response is kept.
    pub response_ttl: u64,
    /// What the oracle earns by answering.
    pub fee: Amount,
}

impl Record for Query {
    const TREE: Tree = Tree::Oracles;
    const TAG: u64 = 21;

    fn write(&self, fields: &mut Writer) {
        IdKind::Account.id(self.sender).write(fields);
        fields.u64(self.sender_nonce);
        IdKind::Oracle.id(self.oracle).write(fields);
        fields.bytes(&self.query).bool(self.response.is_some());
        fields.bytes(self.response.as_deref().unwrap_or_default());
        fields
            .u64(self.expires)
            .u64(self.response_ttl)
            .int(&self.fee);
    }

    fn read(_: u64, fields: &mut Reader<'_>) -> Result<Self, RlpError> {
        Ok(Self {
            sender: read_key(fields)?,
            sender_nonce: fields.u64()?,
            oracle: read_key(fields)?,
            query: fields.bytes()?.to_vec(),
            response: fields.bool()?.then_some(fields.bytes()?.to_vec()),
            expires: fields.u64()?,
            response_ttl: fields.u64()?,
            fee: fields.int()?,
        })
    }
}
