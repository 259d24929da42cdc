//! Deploys contracts on a local chain, with the contracts that they depend on.

use std::path::Path;

use twinvm_fuel_bytecode::ProgramKind;
use twinvm_fuel_vm::{Bytes32, ContractId};
use twinvm_project::{ErrorKind, Explain, Result, check_name, error, name_of_file};

use super::backend::explained;
use super::records::UNCLAIMED;
use super::{LocalChain, source_maps};
use crate::{Artifact, placing};

/// How [`LocalChain::deploy_with`] names and places a contract.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeployOptions {
    /// What to call it, in place of the artifact's name. An earlier contract of that name keeps
    /// only its id.
    pub name: Option<String>,
    /// What sets its id apart. By default it is zeros, as forc assumes for a dependency. If that
    /// id is taken it is a count, so that the same code can be deployed twice.
    pub salt: Option<Bytes32>,
    /// Blobs to store with it, as a loader needs.
    pub blobs: Vec<Vec<u8>>,
}

/// A contract that a [`LocalChain`] has deployed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Deployed {
    /// Its id.
    pub id: ContractId,
    /// Its name. It has none if none was given and the artifact's is not a valid one.
    pub name: Option<String>,
    /// False if it was on the chain already as another's dependency, and has kept its state.
    pub is_new: bool,
    /// The contracts that it depends on, where [`LocalChain::deploy`] gives it.
    pub dependencies: Vec<Deployed>,
}

impl Deployed {
    fn new(id: ContractId, name: Option<&str>, is_new: bool) -> Self {
        Self {
            id,
            name: name.map(str::to_owned),
            is_new,
            dependencies: Vec::new(),
        }
    }
}

impl LocalChain {
    /// Deploys a contract with its storage slots, and keeps its name, ABI and source map.
    ///
    /// Its [dependencies](Artifact::dependencies) that the chain lacks are deployed first. If it is
    /// on the chain itself, but only as a dependency, that contract is given and no second is made.
    /// For that it must have the dependency's name or ABI, as well as its code.
    pub fn deploy(&mut self, artifact: &Artifact) -> Result<Deployed> {
        self.deploy_with(artifact, &DeployOptions::default())
    }

    /// [`deploy`](Self::deploy) under another name, with another salt or with blobs.
    pub fn deploy_with(
        &mut self,
        artifact: &Artifact,
        options: &DeployOptions,
    ) -> Result<Deployed> {
        if !is_contract(artifact) {
            let refusal = "its ABI says that this is no contract";
            return Err(error(ErrorKind::BadInput, refusal));
        }
        options.name.as_deref().map(check_name).transpose()?;
        self.atomically(|local| {
            for blob in &options.blobs {
                explained(placing::deploy_blob(&mut local.chain, blob))
                    .at("cannot store a blob")?;
            }
            Ok(Deployed {
                dependencies: local.stage_dependencies(artifact)?,
                ..local.stage_contract(artifact, options, &[])?
            })
        })
    }

    /// Deploys the contracts among the members of a workspace, and all that the members depend on.
    /// One that is a dependency is deployed once, at the id that the others expect.
    pub fn deploy_all(&mut self, members: &[Artifact]) -> Result<Vec<Deployed>> {
        self.atomically(|local| {
            let mut all = Vec::<Deployed>::new();
            for member in members {
                for deployed in local.stage_dependencies(member)? {
                    if !all.iter().any(|earlier| earlier.id == deployed.id) {
                        all.push(deployed);
                    }
                }
            }
            let dependencies = || members.iter().flat_map(Artifact::dependencies);
            for member in members.iter().filter(|it| is_contract(it)) {
                if !dependencies().any(|it| it.artifact.name() == member.name()) {
                    all.push(local.stage_contract(member, &DeployOptions::default(), &all)?);
                }
            }
            Ok(all)
        })
    }

    /// Deploys those dependencies of a script or a contract that the chain lacks, and gives all.
    pub fn deploy_dependencies(&mut self, artifact: &Artifact) -> Result<Vec<Deployed>> {
        self.atomically(|local| local.stage_dependencies(artifact))
    }

    fn stage_dependencies(&mut self, artifact: &Artifact) -> Result<Vec<Deployed>> {
        let mut all = Vec::new();
        for dependency in artifact.dependencies() {
            let (id, name) = (dependency.id, default_name(&dependency.artifact));
            let is_new = !self.catalogue.has_contract(&id)?;
            if is_new {
                self.stage_code(&dependency.artifact, dependency.salt)?;
                let holder = name.and_then(|name| self.catalogue.address(name).ok());
                let is_free = holder.map_or(Ok(true), |it| self.is_unclaimed(&it))?;
                self.stage_records(&id, &dependency.artifact, name.filter(|_| is_free))?;
                self.store.put(UNCLAIMED, &id, []);
            }
            let name = name.filter(|name| self.catalogue.address(name).is_ok_and(|it| it == id));
            all.push(Deployed::new(id, name, is_new));
        }
        Ok(all)
    }

    fn is_unclaimed(&self, id: &ContractId) -> Result<bool> {
        Ok(self.store.get(UNCLAIMED, id)?.is_some())
    }

    /// Whether `artifact` is the dependency at `id`. Two contracts that differ only in their names
    /// for things have the same bytes, so the id does not tell.
    fn can_claim(&self, id: &ContractId, artifact: &Artifact) -> Result<bool> {
        let holder = default_name(artifact).and_then(|name| self.catalogue.address(name).ok());
        let abi = self.catalogue.directory.interface(id)?;
        Ok(
            self.is_unclaimed(id)?
                && (holder == Some(*id) || abi.as_deref() == artifact.abi_json()),
        )
    }

    /// `others` are known to be other contracts, however alike they are.
    fn stage_contract(
        &mut self,
        artifact: &Artifact,
        options: &DeployOptions,
        others: &[Deployed],
    ) -> Result<Deployed> {
        let edition = self.parameters().edition;
        let mut salt = options.salt.unwrap_or_default();
        let mut id = artifact.contract_id(edition, &salt);
        let is_new = others.iter().any(|it| it.id == id) || !self.can_claim(&id, artifact)?;
        if is_new {
            let mut count = self.catalogue.contracts()?.len() as u64;
            while options.salt.is_none() && self.catalogue.has_contract(&id)? {
                salt = placing::counting_salt(count);
                (id, count) = (artifact.contract_id(edition, &salt), count + 1);
            }
            self.stage_code(artifact, salt)?;
        } else {
            self.store.remove(UNCLAIMED, &id);
        }
        let name = options.name.as_deref().or(default_name(artifact));
        self.stage_records(&id, artifact, name)?;
        Ok(Deployed::new(id, name, is_new))
    }

    fn stage_code(&mut self, artifact: &Artifact, salt: Bytes32) -> Result<()> {
        let deployed = placing::deploy_contract(&mut self.chain, artifact, salt);
        explained(deployed)
            .map(drop)
            .at("cannot deploy the contract")
    }

    fn stage_records(
        &self,
        id: &ContractId,
        artifact: &Artifact,
        name: Option<&str>,
    ) -> Result<()> {
        let directory = &self.catalogue.directory;
        directory.add_contract(id, name, artifact.abi_json());
        let map = artifact.source_map();
        map.map_or(Ok(()), |map| source_maps::stage(&self.store, id, map))
    }
}

/// A program with no ABI may be one.
fn is_contract(artifact: &Artifact) -> bool {
    artifact.kind().is_none_or(|it| it == ProgramKind::Contract)
}

fn default_name(artifact: &Artifact) -> Option<&str> {
    name_of_file(Path::new(artifact.name()))
}
