//! The names of a chain's test accounts and contracts, and each contract's interface.

use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use twinvm_store::{Space, Store};

/// The address of an account or a contract, on either machine.
pub type Id = [u8; 32];

pub const ACCOUNT_NAMES: [&str; 10] = [
    "alice", "bob", "carol", "dave", "erin", "frank", "grace", "heidi", "ivan", "judy",
];

/// A contract's name to its id.
const NAMES: Space = Space::new("cli.names");
/// The id of each contract that `deploy` made, to nothing.
const CONTRACTS: Space = Space::new("cli.contracts");
/// A contract's id to the JSON text of its ACI or ABI.
const INTERFACES: Space = Space::new("cli.interfaces");

const MAX_NAME_LENGTH: usize = 40;

/// How a machine writes addresses.
pub struct Notation {
    pub account: fn(&Id) -> String,
    pub contract: fn(&Id) -> String,
    pub parse: fn(&str) -> anyhow::Result<Id>,
}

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

fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-'
}

/// No address is this short, so a name cannot be taken for one.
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
    accounts: [Id; ACCOUNT_NAMES.len()],
    pub notation: Notation,
}

impl Directory {
    pub fn new(store: &Store, accounts: [Id; ACCOUNT_NAMES.len()], notation: Notation) -> Self {
        Self {
            store: store.clone(),
            accounts,
            notation,
        }
    }

    pub fn accounts(&self) -> impl Iterator<Item = (&'static str, Id)> {
        ACCOUNT_NAMES.into_iter().zip(self.accounts)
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
        match self.accounts.iter().position(|account| *account == id) {
            Some(index) => Ok((index, id)),
            None => bail!(
                "--from: {text} is none of the test accounts: {}",
                ACCOUNT_NAMES.join(", ")
            ),
        }
    }

    /// The account or contract with this name or address.
    pub fn resolve(&self, text: &str) -> anyhow::Result<Id> {
        let text = text.trim();
        let name = text.strip_prefix('@').unwrap_or(text);
        if let Some((_, id)) = self.accounts().find(|(known, _)| *known == name) {
            return Ok(id);
        }
        match self.store.get(NAMES, name.as_bytes())? {
            Some(id) => stored_id(id),
            None if name.len() > MAX_NAME_LENGTH => (self.notation.parse)(name),
            None => bail!("no account or contract is named {name:?}; `state` lists them"),
        }
    }

    /// Literals with each `@name` outside quotes replaced by its address.
    pub fn expand(&self, literals: &[String]) -> anyhow::Result<Vec<String>> {
        let address = |name: &str| {
            let is_account = ACCOUNT_NAMES.contains(&name);
            let show = if is_account {
                self.notation.account
            } else {
                self.notation.contract
            };
            Ok(show(&self.resolve(name)?))
        };
        literals
            .iter()
            .map(|literal| replace_names(literal, address))
            .collect()
    }
}

fn stored_id(bytes: Vec<u8>) -> anyhow::Result<Id> {
    bytes
        .try_into()
        .map_err(|_| anyhow!("the chain's record of a contract is damaged"))
}

fn replace_names(
    literal: &str,
    address: impl Fn(&str) -> anyhow::Result<String>,
) -> anyhow::Result<String> {
    let mut replaced = String::with_capacity(literal.len());
    let mut open_quote = None;
    let mut chars = literal.chars().peekable();
    while let Some(c) = chars.next() {
        match (c, open_quote) {
            ('@', None) if chars.peek().is_some_and(char::is_ascii_alphabetic) => {
                let name = std::iter::from_fn(|| chars.next_if(|&c| is_name_character(c)));
                replaced += &address(&name.collect::<String>())?;
            }
            ('\\', Some(_)) => replaced.extend([Some(c), chars.next()].into_iter().flatten()),
            _ => {
                if matches!(c, '"' | '\'') && open_quote.is_none_or(|quote| quote == c) {
                    open_quote = open_quote.xor(Some(c));
                }
                replaced.push(c);
            }
        }
    }
    Ok(replaced)
}

#[cfg(test)]
mod tests {
    use super::replace_names;

    #[test]
    fn names_inside_quotes_stay() {
        let literal = r#"(@bob, "it's @bob \" @bob", '"', '@', [@my-coin])"#;
        let replaced = replace_names(literal, |name| Ok(name.to_uppercase())).unwrap();
        assert_eq!(
            replaced,
            r#"(BOB, "it's @bob \" @bob", '"', '@', [MY-COIN])"#
        );
    }
}
