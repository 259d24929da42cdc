//! The names and interfaces of a chain's contracts.

use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use twinvm_store::{Space, Store};

use crate::accounts::{ACCOUNT_NAMES, Accounts, Id, MAX_NAME_LENGTH, bare_name, is_name_character};

/// A contract's name to its id.
const NAMES: Space = Space::new("cli.names");
/// The id of each contract that `deploy` made, to nothing.
const CONTRACTS: Space = Space::new("cli.contracts");
/// A contract's id to the JSON text of its ACI or ABI.
const INTERFACES: Space = Space::new("cli.interfaces");

#[derive(clap::Args)]
pub struct NameFlag {
    /// What to call the contract; an earlier one of that name keeps only its address [default: the file's name]
    #[arg(long, value_parser = checked_name)]
    name: Option<String>,
}

impl NameFlag {
    /// The name given, or else that of `file` if it would do as one.
    pub fn or_name_of(&self, file: &Path) -> Option<String> {
        let from_file = || checked_name(file.file_prefix()?.to_str()?).ok();
        self.name.clone().or_else(from_file)
    }
}

fn checked_name(name: &str) -> anyhow::Result<String> {
    ensure!(
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.len() <= MAX_NAME_LENGTH
            && name.chars().all(is_name_character),
        "a name is a letter and then letters, digits, `_` or `-`, at most {MAX_NAME_LENGTH} in all"
    );
    ensure!(
        !ACCOUNT_NAMES.contains(&name),
        "that is a test account's name"
    );
    Ok(name.to_owned())
}

pub struct Directory {
    store: Store,
    pub accounts: Accounts,
}

impl Directory {
    pub fn new(store: &Store, accounts: Accounts) -> Self {
        let store = store.clone();
        Self { store, accounts }
    }

    /// The contracts that `deploy` made, in the order of their names; those that have none first.
    pub fn contracts(&self) -> anyhow::Result<Vec<(Option<String>, Id)>> {
        let names = self.store.scan(NAMES, &[])?;
        let name_of = |id: &[u8]| {
            let (name, _) = names.iter().find(|(_, named)| named == id)?;
            Some(String::from_utf8_lossy(name).into_owned())
        };
        let mut contracts = Vec::new();
        for (id, _) in self.store.scan(CONTRACTS, &[])? {
            contracts.push((name_of(&id), stored_id(id)?));
        }
        contracts.sort();
        Ok(contracts)
    }

    /// Stages what is known of a new contract.
    pub fn add_contract(&self, id: &Id, name: Option<&str>, interface: Option<&str>) {
        self.store.put(CONTRACTS, id, []);
        if let Some(name) = name {
            self.store.put(NAMES, name.as_bytes(), id);
        }
        if let Some(interface) = interface {
            self.store.put(INTERFACES, id, interface);
        }
    }

    /// The JSON text of a contract's ACI or ABI, if it was deployed with one.
    pub fn interface(&self, id: &Id) -> anyhow::Result<Option<String>> {
        let text = self.store.get(INTERFACES, id)?.map(String::from_utf8);
        text.transpose()
            .context("the chain's record of a contract's interface is damaged")
    }

    /// The index in [`ACCOUNT_NAMES`] and the address of the test account that `--from` names.
    pub fn sender(&self, text: &str) -> anyhow::Result<(usize, Id)> {
        let id = self.resolve(text).context("--from")?;
        match self.accounts.named().position(|(_, account)| account == id) {
            Some(index) => Ok((index, id)),
            None => bail!(
                "--from: {text} is none of the test accounts: {}",
                ACCOUNT_NAMES.join(", ")
            ),
        }
    }

    /// The account or contract with this name or address.
    pub fn resolve(&self, text: &str) -> anyhow::Result<Id> {
        let name = bare_name(text);
        if let Some(found) = self.accounts.find(name) {
            return found;
        }
        match self.store.get(NAMES, name.as_bytes())? {
            Some(id) => stored_id(id),
            None => bail!("no account or contract is named {name:?}; `state` lists them"),
        }
    }

    /// Literals with each `@name` outside quotes replaced by its address.
    pub fn expand(&self, literals: &[String]) -> anyhow::Result<Vec<String>> {
        self.accounts.expand_by(literals, |name| self.resolve(name))
    }
}

fn stored_id(bytes: Vec<u8>) -> anyhow::Result<Id> {
    bytes
        .try_into()
        .map_err(|_| anyhow!("the chain's record of a contract is damaged"))
}
