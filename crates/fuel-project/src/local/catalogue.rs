//! The names of a local chain's accounts and contracts, and the contracts' ABIs.

use std::collections::BTreeSet;
use std::fmt;

use twinvm_fuel_bytecode::{Abi, Function};
use twinvm_fuel_chain::Outcome;
use twinvm_fuel_vm::{Address, Bytes32, ContractId, Receipt};
use twinvm_project::{Directory, ErrorKind, Explain, Result, error};
use twinvm_store::Store;

use super::records::CODE;
use crate::Decoded;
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
        let Some(json) = self.directory.interface(contract)? else {
            return Ok(None);
        };
        let abi = Abi::from_json(&json).or_kind(ErrorKind::Damaged);
        abi.map(Some)
            .at(format_args!("the stored ABI of {}", show_id(contract)))
    }

    /// Sway literals with each `@name` replaced by its address, except inside quotes.
    pub fn expand(&self, literals: &[impl AsRef<str>]) -> Result<Vec<String>> {
        self.directory.expand(literals)
    }

    /// Decodes the outcome of calling `function`, with the ABIs of the contracts that ran.
    pub fn decode(&self, outcome: &Outcome, function: Option<&Function>) -> Result<Decoded> {
        let called = outcome.receipts.iter().filter_map(|receipt| match receipt {
            Receipt::Call { to, .. } => Some(*to),
            _ => None,
        });
        let mut abis = Vec::new();
        for id in called.collect::<BTreeSet<_>>() {
            abis.extend(self.abi(&id)?.map(|abi| (id, abi)));
        }
        let abis: Vec<_> = abis.iter().map(|(id, abi)| (*id, abi)).collect();
        Ok(Decoded::new(outcome, function, &abis))
    }

    pub(super) fn has_contract(&self, id: &Bytes32) -> Result<bool> {
        Ok(self.store.get(CODE, id)?.is_some())
    }
}

impl fmt::Debug for Catalogue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Catalogue").finish_non_exhaustive()
    }
}
