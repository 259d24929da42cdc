//! The names of a local chain's accounts and contracts, and the contracts' ABIs.

use std::fmt;

use twinvm_fuel_bytecode::Abi;
use twinvm_fuel_vm::{Address, Bytes32, ContractId};
use twinvm_project::{Directory, ErrorKind, ProjectError, Result, error};
use twinvm_store::Store;

use super::records::CODE;
use super::source_maps;
use crate::Artifact;
use crate::accounts::{ACCOUNTS, show_id};

/// The names of a [`LocalChain`](crate::LocalChain)'s accounts and contracts, and the ABIs with
/// which the contracts were deployed. Wherever it takes a name, it also takes an address in hex.
///
/// It follows the chain's changes, and keeps the chain's folder open until it is dropped.
pub struct Catalogue {
    pub(super) directory: Directory,
    store: Store,
}

impl Catalogue {
    pub(super) fn new(store: &Store) -> Self {
        Self {
            directory: Directory::new(store, ACCOUNTS),
            store: store.clone(),
        }
    }

    /// The address of the account or the contract with this name.
    pub fn address(&self, name: &str) -> Result<Bytes32> {
        self.directory.resolve(name)
    }

    /// The address of the test account with this name. Any other account is an error.
    pub fn test_account(&self, name: &str) -> Result<Address> {
        Ok(self.directory.sender(name)?.1)
    }

    /// The id of the contract with this name, which must be on the chain.
    pub fn contract(&self, name: &str) -> Result<ContractId> {
        let id = self.address(name)?;
        if !self.has_contract(&id)? {
            let message = format!("{name} is not a contract on this chain");
            return Err(error(ErrorKind::NotFound, message));
        }
        Ok(id)
    }

    /// The deployed contracts, in the order of their names. Those with no name come first.
    pub fn contracts(&self) -> Result<Vec<(Option<String>, ContractId)>> {
        self.directory.contracts()
    }

    /// The ABI of a contract, if it was deployed with one.
    pub fn abi(&self, contract: &ContractId) -> Result<Option<Abi>> {
        let abi = self
            .directory
            .interface(contract)?
            .map(|it| Abi::from_json(&it));
        abi.transpose()
            .map_err(|cause| damaged_abi(contract, cause))
    }

    /// Sway literals with each `@name` replaced by its address, except inside quotes.
    pub fn expand(&self, literals: &[impl AsRef<str>]) -> Result<Vec<String>> {
        self.directory.expand(literals)
    }

    /// The code, the ABI and the source map with which a contract was deployed.
    pub fn artifact(&self, contract: &ContractId) -> Result<Artifact> {
        let map = source_maps::read(&self.store, contract)?.into_iter();
        Ok(map.fold(self.code_and_abi(contract)?, Artifact::with_source_map))
    }

    pub(crate) fn code_and_abi(&self, contract: &ContractId) -> Result<Artifact> {
        let artifact = Artifact::new(self.store.get(CODE, contract)?.unwrap_or_default());
        match self.directory.interface(contract)? {
            Some(json) => artifact
                .with_abi(&json)
                .map_err(|cause| damaged_abi(contract, cause)),
            None => Ok(artifact),
        }
    }

    pub(super) fn has_contract(&self, id: &Bytes32) -> Result<bool> {
        Ok(self.store.get(CODE, id)?.is_some())
    }
}

fn damaged_abi(contract: &ContractId, cause: impl fmt::Display) -> ProjectError {
    let message = format!("the stored ABI of {}: {cause}", show_id(contract));
    error(ErrorKind::Damaged, message)
}

impl fmt::Debug for Catalogue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Catalogue").finish_non_exhaustive()
    }
}
