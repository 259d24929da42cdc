//! Addresses of another length than 32 bytes that are the keys of other records.
//!
//! The node looks an address up in a tree whatever its length. The tree of contracts also holds
//! their stores, and that of oracles their queries. The node throws when it finds the wrong kind.

use super::layout::STORE_PREFIX;
use crate::fault::{Fault, Step};
use crate::machine::Machine;

impl Machine<'_> {
    /// Fails if `address` is about to be looked up as a contract, and is the key of a store entry.
    pub(crate) fn check_contract_address(&mut self, address: &[u8]) -> Step {
        match address.split_first_chunk() {
            Some((contract, [STORE_PREFIX, key @ ..]))
                if self.host.store_entry(contract, key).is_some() =>
            {
                Err(Fault::reject("an address is the key of a store entry"))
            }
            _ => Ok(()),
        }
    }

    /// Fails if `address` is about to be looked up as an oracle, and is the key of a query.
    pub(crate) fn check_oracle_address(&mut self, address: &[u8]) -> Step {
        match address.as_chunks() {
            ([oracle, id], []) if self.host.oracle_query(oracle, id).is_some() => {
                Err(Fault::reject("an address is the key of a query"))
            }
            _ => Ok(()),
        }
    }
}
