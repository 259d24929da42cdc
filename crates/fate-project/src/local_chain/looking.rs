//! Reading a local chain's accounts and contracts.

use twinvm_fate_bytecode::{Bytecode, Prefix, SophiaType, UBig};
use twinvm_fate_vm::host::Pubkey;
use twinvm_fate_vm::stored_registers;
use twinvm_project::{ErrorKind, Explain, Overview, Result};

use super::{Catalogue, LocalChain};
use crate::artifact::Artifact;
use crate::dev_chain::DevChainError;

/// What one account or contract holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Holding {
    /// Its `ak_` or `ct_` address.
    pub address: String,
    /// Its aettos.
    pub balance: UBig,
    /// A contract's state as one Sophia literal, if its ACI gives the type.
    pub state: Option<String>,
    /// Otherwise, the name and the value of each of a contract's store registers.
    pub registers: Vec<(String, String)>,
}

impl LocalChain {
    /// The address of the account or contract that has this name, or is written as this text.
    pub fn address(&self, name: &str) -> Result<Pubkey> {
        self.directory.resolve(name)
    }

    /// The names and the interfaces of the contracts, which can be read while a transaction runs.
    pub fn catalogue(&self) -> Catalogue {
        Catalogue {
            directory: self.directory.clone(),
            store: self.store.clone(),
        }
    }

    /// The contract at `address`, if there is one, with the ACI and source map that it came with.
    pub fn artifact(&self, address: &Pubkey) -> Result<Option<Artifact>> {
        let Some(code) = self.state().code(address).map_err(DevChainError::from)? else {
            return Ok(None);
        };
        let bytecode = Bytecode::decode(&code).or_kind(ErrorKind::Damaged)?;
        let catalogue = self.catalogue();
        let artifact = Artifact::new(bytecode, catalogue.aci(address)?)?;
        Ok(Some(
            artifact.with_source_map(catalogue.source_map(address)?),
        ))
    }

    /// The height, the time, the accounts and contracts with their balances, and the snapshots.
    pub fn overview(&self) -> Result<Overview> {
        (self.directory).overview(self.clock()?, |id| Ok(self.balance_of(id)?.to_string()))
    }

    /// What the account or contract with this name or address holds.
    pub fn holding(&self, name: &str) -> Result<Holding> {
        let id = self.address(name)?;
        let mut holding = Holding {
            address: Prefix::Account.encode(&id),
            balance: self.balance_of(&id)?,
            state: None,
            registers: Vec::new(),
        };
        let Some(contract) = self.artifact(&id)? else {
            return Ok(holding);
        };
        let store = self.state().store(&id).map_err(DevChainError::from)?;
        let registers = stored_registers(&store).or_kind(ErrorKind::Damaged)?;
        holding.address = Prefix::Contract.encode(&id);
        holding.state = contract.interface().format_state(&registers);
        if holding.state.is_none() {
            for (number, value) in &registers {
                let literal = SophiaType::ANY.format_value(value).or_bad_input()?;
                holding.registers.push((format!("store{number}"), literal));
            }
        }
        Ok(holding)
    }

    /// The aettos of the account or contract with this name or address.
    pub fn balance(&self, holder: &str) -> Result<UBig> {
        self.balance_of(&self.address(holder)?)
    }

    fn balance_of(&self, id: &Pubkey) -> Result<UBig> {
        let account = self.state().account(id).map_err(DevChainError::from)?;
        Ok(account.unwrap_or_default().balance)
    }
}
