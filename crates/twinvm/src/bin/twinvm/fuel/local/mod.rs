//! A Fuel chain in a folder.

mod backend;
mod slot_names;
mod wallets;

use anyhow::{Context, bail};
use twinvm_fuel_bytecode::{Abi, Edition};
use twinvm_fuel_chain::{Chain, Parameters};
use twinvm_project::{ACCOUNT_NAMES, Accounts, Directory, Explain, Id};
use twinvm_store::{Space, Store};

pub use backend::Ledger;
pub use slot_names::SlotNames;
pub use wallets::Wallets;

use super::options::{ParameterFlags, parse_id};

pub const MACHINE: &str = "fuel";

const SETTINGS: Space = Space::new("fuel.settings");
const EDITION_KEY: &[u8] = b"edition";
const BASE_ASSET_KEY: &[u8] = b"base_asset";

/// All that a folder keeps of a Fuel chain.
pub struct LocalChain {
    pub store: Store,
    pub directory: Directory,
    pub ledger: Ledger,
    pub wallets: Wallets,
}

pub fn accounts() -> Accounts {
    Accounts {
        address_of: |index| wallets::address_of(ACCOUNT_NAMES[index]),
        show_account: show_id,
        show_contract: show_id,
        parse_address: |text| parse_id(text).or_bad_input(),
    }
}

impl LocalChain {
    pub fn over(store: Store) -> Self {
        Self {
            directory: Directory::new(&store, accounts()),
            ledger: Ledger::over(&store),
            wallets: Wallets::over(&store),
            store,
        }
    }

    /// A chain that stages what its transactions change. The first one settles the folder's
    /// edition and funds the test accounts.
    pub fn chain(&self, flags: &ParameterFlags) -> anyhow::Result<Chain> {
        let stored = self.edition()?;
        let parameters = flags.resolve_or(stored.unwrap_or_default())?;
        match stored {
            None => self.start(&parameters),
            Some(edition) if edition == parameters.edition => {}
            Some(edition) => bail!(
                "this chain is of edition {edition}, not {}",
                parameters.edition
            ),
        }
        let mut chain = Chain::with_backend(parameters, self.ledger.clone());
        let mut block = *chain.block();
        block.height = self.ledger.height()?;
        chain.set_block(block);
        Ok(chain)
    }

    /// The chain in `store` for looking at. Before its first transaction, that is a new mainnet one.
    pub fn for_reading(store: Store) -> anyhow::Result<Self> {
        let local = Self::over(store);
        if local.edition()?.is_none() {
            local.start(&Parameters::mainnet());
        }
        Ok(local)
    }

    /// The asset with which the test accounts were funded.
    pub fn base_asset(&self) -> anyhow::Result<Id> {
        fixed(
            &self
                .store
                .get(SETTINGS, BASE_ASSET_KEY)?
                .unwrap_or_default(),
        )
    }

    /// The contract with this name or id.
    pub fn contract(&self, text: &str) -> anyhow::Result<Id> {
        let id = self.directory.resolve(text)?;
        if !self.ledger.has_contract(&id)? {
            bail!("{text} is not a contract on this chain");
        }
        Ok(id)
    }

    pub fn abi(&self, contract: &Id) -> anyhow::Result<Option<Abi>> {
        let abi = self
            .directory
            .interface(contract)?
            .map(|text| Abi::from_json(&text));
        abi.transpose()
            .with_context(|| format!("the stored ABI of {}", show_id(contract)))
    }

    fn edition(&self) -> anyhow::Result<Option<Edition>> {
        let Some(name) = self.store.get(SETTINGS, EDITION_KEY)? else {
            return Ok(None);
        };
        let known = str::from_utf8(&name).ok().and_then(Edition::from_name);
        Ok(Some(known.context(
            "this chain is of an edition that this twinvm lacks",
        )?))
    }

    fn start(&self, parameters: &Parameters) {
        self.store
            .put(SETTINGS, EDITION_KEY, parameters.edition.name());
        self.store
            .put(SETTINGS, BASE_ASSET_KEY, parameters.base_asset_id);
        for (_, account) in self.directory.accounts.named() {
            self.wallets.fund(&account, &parameters.base_asset_id);
        }
    }
}

pub fn show_id(id: &Id) -> String {
    format!("0x{}", hex::encode(id))
}

/// A stored field of fixed length.
fn fixed<const N: usize>(bytes: &[u8]) -> anyhow::Result<[u8; N]> {
    bytes
        .try_into()
        .context("the chain's file holds a damaged record")
}

/// The entries under `owner` in a space whose keys are an owner and an id.
fn entries_of(store: &Store, space: Space, owner: &Id) -> anyhow::Result<Vec<(Id, Vec<u8>)>> {
    let entries = store.scan(space, owner)?.into_iter();
    entries
        .map(|(key, value)| Ok((fixed(&key[owner.len()..])?, value)))
        .collect()
}

/// What `owner` holds of each asset, in a space of big-endian amounts.
fn balances_of(store: &Store, space: Space, owner: &Id) -> anyhow::Result<Vec<(Id, u64)>> {
    let entries = entries_of(store, space, owner)?.into_iter();
    entries
        .map(|(asset, amount)| Ok((asset, u64::from_be_bytes(fixed(&amount)?))))
        .collect()
}
