//! Identifiers that say what kind of thing they identify.

use std::fmt;
use std::str::FromStr;

use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_bytecode::{Prefix, PrefixError};

/// What an [`Id`] identifies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IdKind {
    /// An account.
    Account = 1,
    /// A name, by its hash.
    Name,
    /// A commitment to a name.
    Commitment,
    /// An oracle.
    Oracle,
    /// A contract.
    Contract,
    /// A state channel.
    Channel,
}

/// Each kind with its text prefix, in the order of their tags.
const KINDS: [(IdKind, Prefix); 6] = [
    (IdKind::Account, Prefix::Account),
    (IdKind::Name, Prefix::Name),
    (IdKind::Commitment, Prefix::Commitment),
    (IdKind::Oracle, Prefix::Oracle),
    (IdKind::Contract, Prefix::Contract),
    (IdKind::Channel, Prefix::Channel),
];

impl IdKind {
    /// The id of this kind with these bytes.
    pub fn id(self, bytes: [u8; 32]) -> Id {
        Id { kind: self, bytes }
    }

    pub(crate) fn prefix(self) -> Prefix {
        KINDS[self as usize - 1].1
    }
}

/// An address or a hash with its kind. As text it is `ak_…`, `ct_…` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    /// What it identifies.
    pub kind: IdKind,
    /// The public key or the hash.
    pub bytes: [u8; 32],
}

impl Id {
    pub(crate) fn encode(&self) -> [u8; 33] {
        let mut encoded = [self.kind as u8; 33];
        encoded[1..].copy_from_slice(&self.bytes);
        encoded
    }

    pub(crate) fn decode(encoded: &[u8]) -> Result<Self, RlpError> {
        let decoded = encoded.split_first().and_then(|(tag, bytes)| {
            let (kind, _) = KINDS.get(usize::from(tag.checked_sub(1)?))?;
            Some(kind.id(bytes.try_into().ok()?))
        });
        decoded.ok_or(RlpError::Expected("an id"))
    }

    pub(crate) fn write(&self, writer: &mut Writer) {
        writer.bytes(&self.encode());
    }

    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self, RlpError> {
        Self::decode(reader.bytes()?)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.kind.prefix().encode(&self.bytes))
    }
}

impl FromStr for Id {
    type Err = PrefixError;

    fn from_str(text: &str) -> Result<Self, PrefixError> {
        let found = Prefix::of(text);
        let known = KINDS.into_iter().find(|(_, prefix)| Some(*prefix) == found);
        let (kind, prefix) = known.unwrap_or(KINDS[0]);
        prefix.decode_array(text).map(|bytes| kind.id(bytes))
    }
}
