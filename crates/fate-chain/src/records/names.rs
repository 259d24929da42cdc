//! Names, their commitments and auctions, and the pointers that transactions carry too.

use dashu_int::UBig;
use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_vm::host::{Amount, Pointee, Pointer, Pubkey};

use super::{Record, read_key, read_list};
use crate::id::{Id, IdKind};
use crate::state::Tree;

/// What follows a name's hash in the key of its auction.
pub(crate) const AUCTION: &[u8] = &[0];

/// The version of the formats whose pointers start with one of the two tags.
const WITH_DATA: u64 = 2;
const ID_TAG: u8 = 1;
const DATA_TAG: u8 = 2;

const CLAIMED: &[u8] = b"claimed";
const REVOKED: &[u8] = b"revoked";

const BAD_POINTER: RlpError =
    RlpError::Expected("pointers to accounts, oracles, contracts, channels or up to 1,024 bytes");

/// A name that is claimed, or was so recently that no one can claim it yet.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NameEntry {
    /// The account that holds or held it.
    pub owner: Pubkey,
    /// The last height at which it is held or, if revoked, protected.
    pub expires: u64,
    /// Whether it was given up or ran out.
    pub revoked: bool,
    /// For how many seconds clients may cache it.
    pub client_ttl: UBig,
    /// What it points to.
    pub pointers: Vec<Pointer>,
}

impl Record for NameEntry {
    const TREE: Tree = Tree::Names;
    const TAG: u64 = 30;

    fn version(&self) -> u64 {
        pointers_version(&self.pointers)
    }

    fn write(&self, fields: &mut Writer) {
        IdKind::Account.id(self.owner).write(fields);
        let status = if self.revoked { REVOKED } else { CLAIMED };
        fields.u64(self.expires).bytes(status).int(&self.client_ttl);
        write_pointers(&self.pointers, fields);
    }

    fn read(version: u64, fields: &mut Reader<'_>) -> Result<Self, RlpError> {
        Ok(Self {
            owner: read_key(fields)?,
            expires: fields.u64()?,
            revoked: fields.bytes()? == REVOKED,
            client_ttl: fields.int()?,
            pointers: read_pointers(fields, version)?,
        })
    }
}

/// A preclaim.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Commitment {
    /// The account that can claim the name.
    pub owner: Pubkey,
    /// The height at which it was made.
    pub created: u64,
    /// The last height at which it can be used.
    pub expires: u64,
}

impl Record for Commitment {
    const TREE: Tree = Tree::Names;
    const TAG: u64 = 31;

    fn write(&self, fields: &mut Writer) {
        IdKind::Account.id(self.owner).write(fields);
        fields.u64(self.created).u64(self.expires);
    }

    fn read(_: u64, fields: &mut Reader<'_>) -> Result<Self, RlpError> {
        Ok(Self {
            owner: read_key(fields)?,
            created: fields.u64()?,
            expires: fields.u64()?,
        })
    }
}

/// The highest bid for a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Auction {
    /// Who made it.
    pub bidder: Pubkey,
    /// The bid.
    pub bid: Amount,
    /// The height at which it was made.
    pub started: u64,
    /// The last height at which it can be beaten.
    pub ends: u64,
}

impl Record for Auction {
    const TREE: Tree = Tree::Names;
    const TAG: u64 = 37;

    fn write(&self, fields: &mut Writer) {
        IdKind::Account.id(self.bidder).write(fields);
        fields.int(&self.bid).u64(self.started).u64(self.ends);
    }

    fn read(_: u64, fields: &mut Reader<'_>) -> Result<Self, RlpError> {
        Ok(Self {
            bidder: read_key(fields)?,
            bid: fields.int()?,
            started: fields.u64()?,
            ends: fields.u64()?,
        })
    }
}

impl Id {
    /// The id that a pointer holds, or else its data.
    pub(crate) fn of_pointee(target: &Pointee) -> Result<Self, &[u8]> {
        match target {
            Pointee::Account(bytes) => Ok(IdKind::Account.id(*bytes)),
            Pointee::Oracle(bytes) => Ok(IdKind::Oracle.id(*bytes)),
            Pointee::Contract(bytes) => Ok(IdKind::Contract.id(*bytes)),
            Pointee::Channel(bytes) => Ok(IdKind::Channel.id(*bytes)),
            data => Err(data.as_bytes()),
        }
    }

    pub(crate) fn into_pointee(self) -> Result<Pointee, RlpError> {
        match self.kind {
            IdKind::Account => Ok(Pointee::Account(self.bytes)),
            IdKind::Oracle => Ok(Pointee::Oracle(self.bytes)),
            IdKind::Contract => Ok(Pointee::Contract(self.bytes)),
            IdKind::Channel => Ok(Pointee::Channel(self.bytes)),
            IdKind::Name | IdKind::Commitment => Err(BAD_POINTER),
        }
    }
}

/// The version of the format that holds these pointers.
pub(crate) fn pointers_version(pointers: &[Pointer]) -> u64 {
    if pointers.iter().any(Pointer::holds_data) {
        WITH_DATA
    } else {
        1
    }
}

pub(crate) fn write_pointers(pointers: &[Pointer], fields: &mut Writer) {
    let tagged = pointers_version(pointers) == WITH_DATA;
    fields.list(|list| {
        for pointer in pointers {
            let target = match Id::of_pointee(&pointer.target) {
                Ok(id) if tagged => [&[ID_TAG], &id.encode()[..]].concat(),
                Ok(id) => id.encode().to_vec(),
                Err(data) => [&[DATA_TAG], data].concat(),
            };
            list.list(|pair| {
                pair.bytes(&pointer.key).bytes(&target);
            });
        }
    });
}

pub(crate) fn read_pointers(
    fields: &mut Reader<'_>,
    version: u64,
) -> Result<Vec<Pointer>, RlpError> {
    read_list(fields, |list| {
        let mut pair = list.list()?;
        let key = pair.bytes()?.to_vec();
        let target = match pair.bytes()? {
            id if version != WITH_DATA => Id::decode(id)?.into_pointee()?,
            [ID_TAG, id @ ..] => Id::decode(id)?.into_pointee()?,
            [DATA_TAG, data @ ..] if data.len() <= Pointee::MAX_DATA => Pointee::Data(data.into()),
            _ => return Err(BAD_POINTER),
        };
        pair.finish()?;
        Ok(Pointer { key, target })
    })
}
