//! The names and interfaces of a chain's contracts.

use std::path::Path;

use twinvm_store::{Space, Store, StoreError};

use crate::accounts::{ACCOUNT_NAMES, Accounts, Id, MAX_NAME_LENGTH, bare_name, is_name_character};
use crate::clock::Clock;
use crate::error::{ErrorKind, Explain, Result, error};
use crate::overview::{Holder, Overview, Verified};

/// A contract's name to its id.
const NAMES: Space = Space::new("cli.names");
/// The id of each contract that `deploy` made, to nothing.
const CONTRACTS: Space = Space::new("cli.contracts");
/// A contract's id to the JSON text of its ACI or ABI.
const INTERFACES: Space = Space::new("cli.interfaces");

/// Checks that `name` can be a contract's name.
pub fn check_name(name: &str) -> Result<()> {
    let is_well_formed = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.len() <= MAX_NAME_LENGTH
        && name.chars().all(is_name_character);
    if !is_well_formed {
        let rule = format!(
            "a name is a letter and then letters, digits, `_` or `-`, at most {MAX_NAME_LENGTH} in all"
        );
        return Err(error(ErrorKind::BadInput, rule));
    }
    if ACCOUNT_NAMES.contains(&name) {
        return Err(error(ErrorKind::BadInput, "that is a test account's name"));
    }
    Ok(())
}

/// The name of `file` up to its first dot, if that can be a contract's name.
pub fn name_of_file(file: &Path) -> Option<&str> {
    let name = file.file_prefix()?.to_str()?;
    check_name(name).is_ok().then_some(name)
}

/// Fails unless `folder` holds a chain of `machine`.
pub fn require_chain(folder: &Path, machine: &str) -> Result<()> {
    if !Store::exists(folder, machine) {
        return Err(StoreError::no_chain(folder, machine).into());
    }
    Ok(())
}

/// The accounts of a chain, and the names and interfaces of its contracts.
#[derive(Clone)]
pub struct Directory {
    store: Store,
    /// The test accounts.
    pub accounts: Accounts,
}

impl Directory {
    /// The directory that `store` keeps.
    pub fn new(store: &Store, accounts: Accounts) -> Self {
        let store = store.clone();
        Self { store, accounts }
    }

    /// The contracts that `deploy` made, in the order of their names; those that have none first.
    pub fn contracts(&self) -> Result<Vec<(Option<String>, Id)>> {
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
    pub fn interface(&self, id: &Id) -> Result<Option<String>> {
        let text = self.store.get(INTERFACES, id)?.map(String::from_utf8);
        let text = text.transpose().or_kind(ErrorKind::Damaged);
        text.at("the chain's record of a contract's interface is damaged")
    }

    /// The index in [`ACCOUNT_NAMES`] and the address of the test account that `text` names.
    pub fn sender(&self, text: &str) -> Result<(usize, Id)> {
        let id = self.resolve(text)?;
        let index = self.accounts.named().position(|(_, account)| account == id);
        index.map(|index| (index, id)).ok_or_else(|| {
            let names = ACCOUNT_NAMES.join(", ");
            let message = format!("{text} is none of the test accounts: {names}");
            error(ErrorKind::NotFound, message)
        })
    }

    /// The account or contract with this name or address.
    pub fn resolve(&self, text: &str) -> Result<Id> {
        let name = bare_name(text);
        if let Some(found) = self.accounts.find(name) {
            return found;
        }
        match self.store.get(NAMES, name.as_bytes())? {
            Some(id) => stored_id(id),
            None => Err(error(
                ErrorKind::NotFound,
                format!("no account or contract is named {name:?}; `state` lists them"),
            )),
        }
    }

    /// Literals with each `@name` outside quotes replaced by its address.
    pub fn expand(&self, literals: &[impl AsRef<str>]) -> Result<Vec<String>> {
        self.accounts.expand_by(literals, |name| self.resolve(name))
    }

    /// The whole chain at `clock`, given a way to read a balance in decimal.
    pub fn overview(
        &self,
        clock: Clock,
        balance_of: impl Fn(&Id) -> Result<String>,
    ) -> Result<Overview> {
        let holder = |name, id: Id, show: fn(&Id) -> String| {
            Ok(Holder {
                name,
                address: show(&id),
                balance: balance_of(&id)?,
            })
        };
        let known = &self.accounts;
        let account = |(name, id): (&str, _)| holder(Some(name.into()), id, known.show_account);
        let contract = |(name, id)| holder(name, id, known.show_contract);
        let contracts = self.contracts()?.into_iter().map(contract);
        Ok(Overview {
            clock,
            accounts: known.named().map(account).collect::<Result<_>>()?,
            contracts: contracts.collect::<Result<_>>()?,
            snapshots: self.store.snapshots()?,
        })
    }

    /// Reads every record of the directory, and counts all that the store holds.
    pub fn verify(&self) -> Result<Verified> {
        self.store
            .visit(NAMES, |_, id| stored_id(id.to_vec()).map(drop))?;
        for (_, id) in self.contracts()? {
            self.interface(&id)?;
        }
        Ok(Verified {
            records: self.store.entry_count()?,
            snapshots: self.store.snapshots()?.len(),
        })
    }
}

fn stored_id(bytes: Vec<u8>) -> Result<Id> {
    let damaged = |_| {
        error(
            ErrorKind::Damaged,
            "the chain's record of a contract is damaged",
        )
    };
    bytes.try_into().map_err(damaged)
}
