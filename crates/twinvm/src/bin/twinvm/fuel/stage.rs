//! The contracts that `run` puts on a fresh chain beside its program.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Context;
use twinvm_fuel_bytecode::{Edition, ProgramKind};
use twinvm_fuel_chain::Chain;
use twinvm_fuel_project::{Artifact, Loader, Roster, deploy_contract, install_contract};
use twinvm_fuel_vm::{Bytes32, ContractId};

use super::program::{Remarks, with_advice};

/// They are all chosen before any is placed, so that one from `--contract` can stand in for a
/// dependency.
pub struct Stage {
    edition: Edition,
    pub roster: Roster,
    /// The salt of each contract that goes at its own id.
    salts: BTreeMap<ContractId, Bytes32>,
}

impl Stage {
    pub fn new(edition: Edition) -> Self {
        Self {
            edition,
            roster: Roster::default(),
            salts: BTreeMap::new(),
        }
    }

    pub fn add_dependencies(&mut self, program: &Artifact) {
        for dependency in program.dependencies() {
            if self.roster.contract(&dependency.id).is_none() {
                self.add(dependency.artifact.clone(), dependency.salt);
            }
        }
    }

    /// Adds the contracts among the other members of a workspace, unless they are dependencies.
    pub fn add_members(&mut self, members: Vec<Artifact>) {
        let is_contract = |it: &Artifact| it.kind() == Some(ProgramKind::Contract);
        let contracts: Vec<_> = members.into_iter().filter(is_contract).collect();
        contracts.iter().for_each(|it| self.add_dependencies(it));
        for contract in contracts {
            if self.roster.address(contract.name()).is_err() {
                self.add(contract, Bytes32::default());
            }
        }
    }

    /// Adds what one `--contract` names: `FILE`, `ID=FILE`, `@NAME=FILE` or `@NAME`.
    pub fn add_flag(&mut self, text: &str, remarks: &mut Remarks) -> anyhow::Result<()> {
        let address = |name| {
            self.roster
                .address(name)
                .with_context(|| format!("--contract {text}"))
        };
        let (place, path) = match text.split_once('=') {
            _ if Path::new(text).exists() => (None, text),
            Some((place, path)) => (Some(place), path),
            None if text.starts_with('@') => return address(text).map(drop),
            None => (None, text),
        };
        let name = place.and_then(|it| it.strip_prefix('@'));
        // A name that is not known yet is given to the contract.
        let id = match name {
            Some(name) => address(name).ok(),
            None => place.map(address).transpose()?,
        };
        let contract = Loader::new(self.edition).read(path).map_err(with_advice)?;
        remarks.about(Path::new(path), &contract);
        self.add_dependencies(&contract);
        let contract = name.into_iter().fold(contract, Artifact::with_name);
        match id {
            Some(id) => {
                self.salts.remove(&id);
                self.roster.add_contract(id, contract);
            }
            None => self.add(contract, Bytes32::default()),
        }
        Ok(())
    }

    fn add(&mut self, contract: Artifact, salt: Bytes32) {
        let id = contract.contract_id(self.edition, &salt);
        self.salts.insert(id, salt);
        self.roster.add_contract(id, contract);
    }

    /// Puts them all on `chain`.
    pub fn place(self, chain: &mut Chain) -> anyhow::Result<Roster> {
        for (id, contract) in self.roster.contracts() {
            let placed = match self.salts.get(&id) {
                Some(salt) => deploy_contract(chain, contract, *salt).map(drop),
                None => install_contract(chain, contract, id),
            };
            placed.with_context(|| format!("cannot deploy {}", contract.name()))?;
        }
        Ok(self.roster)
    }
}
