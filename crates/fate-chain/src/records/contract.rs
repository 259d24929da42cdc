//! Deployed contracts.

use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer, trim_zeros};
use twinvm_fate_crypto::blake2b_256_concat;
use twinvm_fate_vm::host::{Amount, Pubkey, SharedBytes};

use super::{Record, read_key, read_list};
use crate::id::IdKind;
use crate::rules::has_first_contract_format;
use crate::state::Tree;
use crate::tx::Versions;

/// What follows a contract's address in the keys of its store.
pub(crate) const STORE: &[u8] = &[twinvm_fate_vm::store_keys::STORE_PREFIX];

/// The version of the format that can refer to another contract's code.
const WITH_CLONES: u64 = 2;

/// A deployed contract, without its store.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contract {
    /// The account or contract that created it.
    pub owner: Pubkey,
    /// Its VM and ABI versions.
    pub versions: Versions,
    /// Its code.
    pub code: ContractCode,
    /// The coins that its deployment locked.
    pub deposit: Amount,
}

/// A contract's code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ContractCode {
    /// Its own compiled form.
    Own(SharedBytes),
    /// That of another contract, which is not a clone itself.
    CloneOf(Pubkey),
}

/// The address of the contract that `owner` creates with `nonce`.
pub fn contract_address(owner: &Pubkey, nonce: u64) -> Pubkey {
    blake2b_256_concat(&[owner, trim_zeros(&nonce.to_be_bytes())])
}

impl Record for Contract {
    const TREE: Tree = Tree::Contracts;
    const TAG: u64 = 40;

    fn version(&self) -> u64 {
        match self.code {
            ContractCode::Own(_) if has_first_contract_format(self.versions.vm) => 1,
            _ => WITH_CLONES,
        }
    }

    fn write(&self, fields: &mut Writer) {
        IdKind::Account.id(self.owner).write(fields);
        let (code, original) = match &self.code {
            ContractCode::Own(code) => (&code[..], None),
            ContractCode::CloneOf(original) => (&[][..], Some(IdKind::Contract.id(*original))),
        };
        fields.u64(self.versions.pack()).bytes(code);
        if self.version() == WITH_CLONES {
            fields.list(|list| original.iter().for_each(|id| id.write(list)));
        }
        // The log, the flag "active" and the referrers never change.
        fields.bytes(&[]).bool(true).list(|_| ()).int(&self.deposit);
    }

    fn read(version: u64, fields: &mut Reader<'_>) -> Result<Self, RlpError> {
        let owner = read_key(fields)?;
        let versions = Versions::unpack(fields.u64()? as u32);
        let code = fields.bytes()?;
        let original = match version {
            WITH_CLONES => read_list(fields, read_key)?.pop(),
            _ => None,
        };
        let (_log, _active, _referrers) = (fields.bytes()?, fields.bool()?, fields.list()?);
        Ok(Self {
            owner,
            versions,
            code: original.map_or_else(|| ContractCode::Own(code.into()), ContractCode::CloneOf),
            deposit: fields.int()?,
        })
    }
}
