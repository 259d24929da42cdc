//! Accounts.

use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_vm::host::{Amount, Hash, Pubkey};

use super::{Record, read_key};
use crate::id::IdKind;
use crate::state::Tree;

const PLAIN: u64 = 1;
const GENERALIZED: u64 = 2;
const FLAGGED: u64 = 3;

/// The coins and the nonce of a user, a contract or an oracle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Account {
    /// The balance.
    pub balance: Amount,
    /// The last nonce that it used.
    pub nonce: u64,
    /// Whether a spend to it is accepted.
    pub payable: bool,
    /// What authenticates it, if it is generalized.
    pub attachment: Option<Attachment>,
}

/// The function that authenticates a generalized account.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attachment {
    /// The contract.
    pub contract: Pubkey,
    /// The function's id, padded to 32 bytes.
    pub function: Hash,
}

impl Default for Account {
    fn default() -> Self {
        Self {
            balance: Amount::ZERO,
            nonce: 0,
            payable: true,
            attachment: None,
        }
    }
}

impl Record for Account {
    const TREE: Tree = Tree::Accounts;
    const TAG: u64 = 10;

    fn version(&self) -> u64 {
        match self.attachment {
            Some(_) => GENERALIZED,
            None if self.payable => PLAIN,
            None => FLAGGED,
        }
    }

    fn write(&self, fields: &mut Writer) {
        if self.version() != PLAIN {
            // The only flag is "not payable".
            fields.bool(!self.payable);
        }
        fields.u64(self.nonce).int(&self.balance);
        if let Some(attachment) = &self.attachment {
            IdKind::Contract.id(attachment.contract).write(fields);
            fields.bytes(&attachment.function);
        }
    }

    fn read(version: u64, fields: &mut Reader<'_>) -> Result<Self, RlpError> {
        Ok(Self {
            payable: version == PLAIN || !fields.bool()?,
            nonce: fields.u64()?,
            balance: fields.int()?,
            attachment: match version {
                GENERALIZED => Some(Attachment {
                    contract: read_key(fields)?,
                    function: fields.array()?,
                }),
                _ => None,
            },
        })
    }
}
