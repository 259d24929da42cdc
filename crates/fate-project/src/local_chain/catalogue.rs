//! The names and the interfaces of a local chain's contracts.

use std::fmt;

use twinvm_fate_bytecode::{Interface, Prefix};
use twinvm_fate_vm::host::Pubkey;
use twinvm_project::{Directory, Explain, Result};

use crate::artifact::Aci;

/// The names and the interfaces of a [`LocalChain`](super::LocalChain)'s contracts.
///
/// It does not borrow the chain, so a tracer can look a contract up during a call. A chain's folder
/// stays locked for as long as its catalogue lives.
pub struct Catalogue(pub(super) Directory);

impl Catalogue {
    /// The name and the address of each contract that the local chain deployed.
    pub fn contracts(&self) -> Result<Vec<(Option<String>, Pubkey)>> {
        self.0.contracts()
    }

    /// The interface of the contract at `address`, if it was deployed with an ACI.
    pub fn interface(&self, address: &Pubkey) -> Result<Option<Interface>> {
        Ok(self.aci(address)?.map(|aci| aci.interface))
    }

    pub(super) fn aci(&self, contract: &Pubkey) -> Result<Option<Aci>> {
        let Some(json) = self.0.interface(contract)? else {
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
