//! The objects in the state trees, in the node's encoding.

mod account;
mod call;
mod contract;
mod names;
mod oracles;

use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_vm::host::Pubkey;

pub use self::account::{Account, Attachment};
pub use self::call::Outcome;
pub(crate) use self::contract::STORE;
pub use self::contract::contract_address;
pub use self::contract::{Contract, ContractCode};
pub(crate) use self::names::{AUCTION, pointers_version, read_pointers, write_pointers};
pub use self::names::{Auction, Commitment, NameEntry};
pub use self::oracles::Query;
use crate::id::Id;
use crate::state::Tree;

/// An object that one of the trees holds.
pub(crate) trait Record: Sized {
    const TREE: Tree;
    const TAG: u64;

    fn version(&self) -> u64 {
        1
    }

    fn write(&self, fields: &mut Writer);

    fn read(version: u64, fields: &mut Reader<'_>) -> Result<Self, RlpError>;

    fn encode(&self, out: &mut Writer) {
        out.write_object(Self::TAG, self.version(), |fields| self.write(fields));
    }

    /// Fails if `bytes` hold another kind of object.
    fn decode(bytes: &[u8]) -> Option<Self> {
        match Reader::object(bytes).ok()? {
            (tag, version, mut fields) if tag == Self::TAG => Self::read(version, &mut fields).ok(),
            _ => None,
        }
    }
}

/// Reads an id whose kind the object's format fixes.
fn read_key(fields: &mut Reader<'_>) -> Result<Pubkey, RlpError> {
    Ok(Id::read(fields)?.bytes)
}

/// Reads a list with `item`.
fn read_list<T>(
    fields: &mut Reader<'_>,
    mut item: impl FnMut(&mut Reader<'_>) -> Result<T, RlpError>,
) -> Result<Vec<T>, RlpError> {
    let mut list = fields.list()?;
    std::iter::from_fn(|| (!list.is_empty()).then(|| item(&mut list))).collect()
}
