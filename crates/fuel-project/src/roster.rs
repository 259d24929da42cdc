//! The programs that take part in a run, by which its names, logs and failures are read.

use std::collections::BTreeMap;

use twinvm_fuel_bytecode::{Edition, SwayValue};
use twinvm_fuel_chain::{Chain, ChainError, Options, Outcome, Snapshot};
use twinvm_fuel_vm::{Bytes32, ContractId, Receipt};
use twinvm_inspect::Recorder;
use twinvm_inspect::fuel::{Inspector, Symbols};
use twinvm_project::{ACCOUNT_NAMES, ErrorKind, Result, error};

use crate::accounts::ACCOUNTS;
use crate::{Artifact, Catalogue};

/// The id under which receipts name a script.
const SCRIPT: ContractId = [0; 32];

/// The programs that take part in a run, with the ids of those that are contracts.
#[derive(Clone, Debug, Default)]
pub struct Roster {
    /// A later entry takes the name of an earlier one. A blob has no id.
    entries: Vec<(Option<ContractId>, Artifact)>,
    /// What manifests call their dependencies, with the id of each if that is known.
    aliases: BTreeMap<String, Option<ContractId>>,
    /// A proxy, and a program with the ABI of the code that it loads.
    behind: Option<(ContractId, Artifact)>,
}

/// What only a watched run can tell.
#[derive(Clone, Debug, Default)]
pub struct Seen {
    /// The logs that the ABI of the code which made them describes.
    pub events: Vec<SwayValue>,
    /// What `__dbg` wrote.
    pub printed: Vec<u8>,
}

impl Seen {
    /// What `inspector` has seen.
    pub fn by(inspector: &Inspector<'_>) -> Self {
        Self {
            events: inspector.events().to_vec(),
            printed: inspector.printed().to_vec(),
        }
    }
}

impl Roster {
    /// Adds a contract, in place of any other at `id`.
    pub fn add_contract(&mut self, id: ContractId, artifact: Artifact) {
        self.entries.retain(|(other, _)| *other != Some(id));
        self.entries.push((Some(id), artifact));
    }

    /// Takes the names that the manifest of `program` gives its dependencies, unless they are taken.
    pub fn add_aliases(&mut self, program: &Artifact) {
        for (name, id) in &program.aliases {
            self.aliases.entry(name.clone()).or_insert(*id);
        }
    }

    /// The id at which a contract replaces the one called `name`; `None` if that name is free.
    pub fn id_to_replace(&self, name: &str) -> Result<Option<ContractId>> {
        let refusal = match self.address(name) {
            _ if ACCOUNT_NAMES.contains(&name) => "is a test account, not a contract",
            Err(_) if self.aliases.contains_key(name) => {
                "is a dependency with no build here, so its id is unknown; give the id in its place"
            }
            found => return Ok(found.ok()),
        };
        Err(error(ErrorKind::BadInput, format!("{name} {refusal}")))
    }

    /// Adds the script or the predicate that runs.
    pub fn add_script(&mut self, artifact: Artifact) {
        self.add_contract(SCRIPT, artifact);
    }

    /// Adds code that a loader may run.
    pub fn add_blob(&mut self, artifact: Artifact) {
        self.entries.push((None, artifact));
    }

    /// Says that the ABI of `artifact` is that of any code with none which `proxy` loads. For a
    /// script, `proxy` is zeros.
    pub fn set_behind(&mut self, proxy: ContractId, artifact: Artifact) {
        self.behind = Some((proxy, artifact));
    }

    /// Adds the contracts of a local chain that it lacks, and takes the chain's names for all.
    pub fn add_chain(&mut self, catalogue: &Catalogue) -> Result<()> {
        for (name, id) in catalogue.contracts()? {
            let own = self.contract(&id).cloned();
            let artifact = own.map_or_else(|| catalogue.artifact(&id), Ok)?;
            self.add_contract(id, artifact.with_name(name.unwrap_or_default()));
        }
        Ok(())
    }

    /// The contract at `id`.
    pub fn contract(&self, id: &ContractId) -> Option<&Artifact> {
        let entry = self.entries.iter().find(|(other, _)| *other == Some(*id));
        entry.map(|(_, artifact)| artifact)
    }

    /// The ids of its contracts.
    pub fn ids(&self) -> Vec<ContractId> {
        self.contracts().map(|(id, _)| id).collect()
    }

    /// Its contracts, in the order in which they were added.
    pub fn contracts(&self) -> impl DoubleEndedIterator<Item = (ContractId, &Artifact)> {
        let entries = self.entries.iter();
        entries.filter_map(|(id, artifact)| Some((id.filter(|id| *id != SCRIPT)?, artifact)))
    }

    /// The address of the test account or the contract with this name, or any address in hex.
    pub fn address(&self, text: &str) -> Result<Bytes32> {
        let name = text.trim().trim_start_matches('@');
        let named = || self.contracts().rfind(|(_, it)| it.name() == name);
        let aliased = self.aliases.get(name).copied().flatten();
        match (ACCOUNTS.resolve(text), aliased.or_else(|| Some(named()?.0))) {
            (Err(_), Some(id)) => Ok(id),
            (Err(cause), None) if cause.kind() == ErrorKind::NotFound && !self.ids().is_empty() => {
                let contracts = self.contracts().map(|(_, artifact)| artifact.name());
                let names: Vec<_> = contracts.chain(ACCOUNT_NAMES).collect();
                let message = format!(
                    "{name:?} is no address, and none of these: {}",
                    names.join(", ")
                );
                Err(error(ErrorKind::NotFound, message))
            }
            (resolved, _) => resolved,
        }
    }

    /// Sway literals with each `@name` replaced by its address, except inside quotes.
    pub fn expand(&self, literals: &[impl AsRef<str>]) -> Result<Vec<String>> {
        ACCOUNTS.expand_by(literals, |name| self.address(name))
    }

    /// [`expand`](Self::expand), with the names of a local chain too.
    pub fn expand_with(
        &self,
        literals: &[impl AsRef<str>],
        catalogue: &Catalogue,
    ) -> Result<Vec<String>> {
        let address = |name: &str| self.address(name).or_else(|_| catalogue.address(name));
        ACCOUNTS.expand_by(literals, address)
    }

    /// Their names, ABIs and source maps, for an `Inspector`.
    pub fn symbols(&self, edition: Edition) -> Symbols<'_> {
        let mut symbols = Symbols::new(edition);
        for (id, artifact) in &self.entries {
            let (name, abi) = (artifact.name(), artifact.abi());
            if let Some(id) = *id {
                if !name.is_empty() {
                    symbols.name_contract(id, name);
                }
                abi.inspect(|abi| symbols.add_abi(Some(id), abi));
            }
            // Contracts with the same code may differ in their ABIs, so those go by id alone.
            // A blob with none may be just a part of a program that has one.
            if id.is_none() && abi.is_some() {
                symbols.add_code(artifact.code(), name, abi);
            }
            if let Some(source_map) = artifact.source_map() {
                symbols.add_source_map(artifact.code(), source_map);
                id.inspect(|id| symbols.prefer_source_map(*id, source_map));
            }
        }
        if let Some((proxy, abi)) = self
            .behind
            .as_ref()
            .and_then(|(id, it)| Some((*id, it.abi()?)))
        {
            symbols.add_abi_behind(proxy, abi);
        }
        symbols
    }

    /// The decoded logs of `outcome`. A contract that the roster lacks is looked up in `catalogue`.
    ///
    /// It is `None` if loaded code made a log, since a receipt does not say which code that was.
    /// [`watch_again`](Self::watch_again) then finds out.
    pub fn events(
        &self,
        outcome: &Outcome,
        catalogue: Option<&Catalogue>,
    ) -> Result<Option<Vec<SwayValue>>> {
        let (mut events, mut stored) = (Vec::new(), Self::default());
        for receipt in &outcome.receipts {
            let Receipt::LogData {
                id,
                rb,
                data,
                pc,
                is,
                ..
            } = receipt
            else {
                continue;
            };
            if let (None, Some(catalogue)) = (self.contract(id).or(stored.contract(id)), catalogue)
            {
                stored.add_contract(*id, catalogue.code_and_abi(id)?);
            }
            let Some(logger) = self.contract(id).or(stored.contract(id)) else {
                continue;
            };
            if pc.wrapping_sub(*is) >= logger.code().len() as u64 {
                return Ok(None);
            }
            events.extend(logger.abi().and_then(|abi| abi.decode_log(*rb, data).ok()));
        }
        Ok(Some(events))
    }

    /// Goes back to `before`, watches `send` repeat a run, and returns to the present state.
    pub fn watch_again(
        &self,
        chain: &mut Chain,
        before: &Snapshot,
        send: impl FnOnce(&mut Chain, Options<'_>) -> Result<Outcome, ChainError>,
    ) -> Result<Seen, ChainError> {
        let (symbols, mut recorder) = (self.symbols(chain.parameters().edition), Recorder::new());
        let mut inspector = Inspector::new(&mut recorder, &symbols);
        let after = chain.snapshot();
        chain.restore(before)?;
        let sent = chain.dry_run(|chain| send(chain, Options::new().tracer(&mut inspector)));
        chain.restore(&after)?;
        sent.map(|_| Seen::by(&inspector))
    }
}
