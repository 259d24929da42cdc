//! The contracts that `run` puts on a fresh chain beside its program.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Context;
use twinvm_fuel_bytecode::{Edition, ProgramKind};
use twinvm_fuel_chain::Chain;
use twinvm_fuel_project::{Artifact, Roster, counting_salt, deploy_contract, install_contract};
use twinvm_fuel_vm::{Bytes32, ContractId};

use super::program::{ProgramFlags, Remarks};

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
        self.roster.add_aliases(program);
        for dependency in program.dependencies() {
            if self.roster.contract(&dependency.id).is_none() {
                self.add(dependency.artifact.clone(), dependency.salt);
            }
        }
    }

    /// Adds the contracts among the other members of a workspace, unless they are dependencies.
    pub fn add_members(&mut self, members: Vec<Artifact>) {
        let is_contract = |it: &Artifact| it.kind() == Some(ProgramKind::Contract);
        members.iter().for_each(|it| self.add_dependencies(it));
        for contract in members.into_iter().filter(is_contract) {
            if !self
                .roster
                .contracts()
                .any(|(_, it)| it.name() == contract.name())
            {
                let salt = self.free_salt(&contract, |_| false);
                self.add(contract, salt);
            }
        }
    }

    /// The salt of the contract that runs. If others depend on it, that is the one which they declare.
    pub fn salt_of(&self, program: &Artifact) -> Bytes32 {
        let is_it = |other: &Artifact| other.name() == program.name();
        let declared = self.salts.iter().find(|(id, salt)| {
            self.roster.contract(id).is_some_and(is_it)
                && program.contract_id(self.edition, salt) == **id
        });
        declared.map_or_else(|| self.free_salt(program, is_it), |(_, salt)| *salt)
    }

    /// Zeros, or else the first count with which `contract` gets an id that no other has. `is_it`
    /// tells whether a contract that is there already is the same one.
    fn free_salt(&self, contract: &Artifact, is_it: impl Fn(&Artifact) -> bool) -> Bytes32 {
        let is_free = |salt: &Bytes32| {
            let id = contract.contract_id(self.edition, salt);
            self.roster.contract(&id).is_none_or(&is_it)
        };
        (0..u64::MAX)
            .map(counting_salt)
            .find(is_free)
            .unwrap_or_default()
    }

    /// Adds what one `--contract` names: `FILE`, `ID=FILE`, `@NAME=FILE` or `@NAME`.
    pub fn add_flag(
        &mut self,
        text: &str,
        flags: &ProgramFlags,
        remarks: &mut Remarks,
    ) -> anyhow::Result<()> {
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
            Some(name) => self
                .roster
                .id_to_replace(name)
                .with_context(|| format!("--contract {text}"))?,
            None => place.map(address).transpose()?,
        };
        let contract = flags.read_other(self.edition, |loader| loader.read(path))?;
        remarks.about(Path::new(path), &contract);
        self.add_dependencies(&contract);
        // A replacement keeps the package's name, although the flag may use the manifest's.
        let replaced = id.and_then(|id| self.roster.contract(&id));
        let name = name.map(|name| replaced.map_or(name, Artifact::name));
        let contract = name.into_iter().fold(contract, Artifact::with_name);
        match id {
            Some(id) => {
                self.salts.remove(&id);
                self.roster.add_contract(id, contract);
            }
            None => {
                let is_it = |it: &Artifact| {
                    it.name() == contract.name() || it.abi_json() == contract.abi_json()
                };
                let salt = self.free_salt(&contract, is_it);
                self.add(contract, salt);
            }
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
