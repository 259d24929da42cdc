//! The names and the interfaces of a local chain's contracts.

use std::fmt;

use twinvm_fate_bytecode::{Interface, Prefix};
use twinvm_fate_vm::host::Pubkey;
use twinvm_project::{Directory, ErrorKind, Explain, Result};
use twinvm_store::{Space, Store};

use crate::artifact::{Aci, Artifact, SourceMap};

/// A contract's address to its source map, if it was deployed with one.
const SOURCE_MAPS: Space = Space::new("cli.sophia-sources");

/// The names and the interfaces of a [`LocalChain`](super::LocalChain)'s contracts.
///
/// It does not borrow the chain, so a tracer can look a contract up during a call. A chain's folder
/// stays locked for as long as its catalogue lives.
pub struct Catalogue {
    pub(super) directory: Directory,
    pub(super) store: Store,
}

impl Catalogue {
    /// The name and the address of each contract that the local chain deployed.
    pub fn contracts(&self) -> Result<Vec<(Option<String>, Pubkey)>> {
        self.directory.contracts()
    }

    /// The interface of the contract at `address`, if it was deployed with an ACI.
    pub fn interface(&self, address: &Pubkey) -> Result<Option<Interface>> {
        Ok(self.aci(address)?.map(|aci| aci.interface))
    }

    /// The sources of the contract at `address` as they were when it was deployed, if it had any.
    pub fn source_map(&self, address: &Pubkey) -> Result<Option<SourceMap>> {
        let Some(record) = self.store.get(SOURCE_MAPS, address)? else {
            return Ok(None);
        };
        let map = SourceMap::decode(&record).or_kind(ErrorKind::Damaged);
        map.at("the chain's record of a contract's source is damaged")
    }

    /// The address of the test account with this name or address. Only those can sign.
    pub fn test_account(&self, name: &str) -> Result<Pubkey> {
        Ok(self.directory.sender(name)?.1)
    }

    /// Stages what is known of a new contract.
    pub(super) fn add(&self, address: &Pubkey, name: Option<&str>, contract: &Artifact) {
        self.directory.add_contract(address, name, contract.aci());
        if let Some(map) = contract.source_map() {
            self.store.put(SOURCE_MAPS, address, map.encode());
        }
    }

    pub(super) fn aci(&self, contract: &Pubkey) -> Result<Option<Aci>> {
        let Some(json) = self.directory.interface(contract)? else {
            return Ok(None);
        };
        let address = Prefix::Contract.encode(contract);
        Aci::parse(json)
            .at(format_args!("the stored ACI of {address}"))
            .map(Some)
    }
}

impl fmt::Debug for Catalogue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Catalogue").finish_non_exhaustive()
    }
}
