//! Reads the balances and the storage of a local chain.

use twinvm_fuel_vm::{AssetId, Bytes32};
use twinvm_project::{Overview, Result};

use super::LocalChain;
use super::backend::explained;
use super::slot_names::SlotNames;
use super::wallets::{FUNDS, Wallets};
use crate::accounts::ACCOUNTS;

/// A storage slot, with the Sway name of what it holds if that could be found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedSlot {
    /// A field such as `owner`, an entry of a map such as `owed[@bob]`, or a later slot of a long
    /// value such as `config+1`.
    pub name: Option<String>,
    /// The slot's key.
    pub key: Bytes32,
    /// What it holds.
    pub value: Vec<u8>,
}

impl LocalChain {
    /// The clock, the snapshots, and each account and contract with its balance.
    pub fn overview(&self) -> Result<Overview> {
        let balance_of = |id: &Bytes32| Ok(self.base_balance_at(id)?.to_string());
        self.catalogue.directory.overview(self.clock()?, balance_of)
    }

    /// The asset with which the test accounts are funded.
    pub fn base_asset(&self) -> AssetId {
        self.settings_in_force().base_asset
    }

    /// How much of the base asset the account or contract with this name or address holds.
    pub fn balance(&self, holder: &str) -> Result<u64> {
        self.base_balance_at(&self.catalogue.address(holder)?)
    }

    /// Each asset of which an account or a contract holds any, with the amount, ascending by asset.
    pub fn balances(&self, holder: &str) -> Result<Vec<(AssetId, u64)>> {
        self.balances_at(&self.catalogue.address(holder)?)
    }

    /// The slots of a contract. Those with names come first, in the order of the names.
    ///
    /// An ABI does not describe storage, so the names are found by hashing likely ones: the words
    /// of the contract's ABI, and the `fields` given here. A name that is found is certain.
    pub fn storage(&self, contract: &str, fields: &[&str]) -> Result<Vec<NamedSlot>> {
        let id = self.catalogue.address(contract)?;
        let accounts = ACCOUNTS.named().map(|(name, id)| (name.to_owned(), id));
        let contracts = self.catalogue.contracts()?.into_iter();
        let named_contracts = contracts.filter_map(|(name, id)| Some((name?, id)));
        let addresses: Vec<_> = accounts.chain(named_contracts).collect();
        let abi = self.catalogue.directory.interface(&id)?.unwrap_or_default();
        let names = SlotNames::guess(&abi, fields, &addresses);

        let name_slot = |(key, value)| NamedSlot {
            name: names.of(&key),
            key,
            value,
        };
        let stored = explained(self.chain.slots(&id))?;
        let mut slots: Vec<_> = stored.into_iter().map(name_slot).collect();
        slots.sort_by(|a, b| (a.name.is_none(), &a.name).cmp(&(b.name.is_none(), &b.name)));
        Ok(slots)
    }

    fn base_balance_at(&self, holder: &Bytes32) -> Result<u64> {
        let base_asset = self.base_asset();
        let mut balances = self.balances_at(holder)?.into_iter();
        let held = balances.find(|(asset, _)| *asset == base_asset);
        Ok(held.map_or(0, |(_, amount)| amount))
    }

    fn balances_at(&self, holder: &Bytes32) -> Result<Vec<(AssetId, u64)>> {
        let mut balances = if self.catalogue.has_contract(holder)? {
            explained(self.chain.balances(holder))?
        } else if self.settings.is_none() && ACCOUNTS.named().any(|(_, id)| id == *holder) {
            // The funds are stored only with the first transaction, which settles their asset.
            vec![(self.parameters().base_asset_id, FUNDS)]
        } else {
            Wallets(&self.store).balances(holder)?
        };
        balances.retain(|(_, amount)| *amount > 0);
        Ok(balances)
    }
}
