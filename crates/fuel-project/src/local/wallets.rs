//! What addresses own. A `Chain` keeps no coins, so a local chain keeps their sums itself.

use std::collections::BTreeMap;

use twinvm_fuel_chain::{Input, Output, Rejection, Transaction};
use twinvm_fuel_vm::{Address, AssetId};
use twinvm_project::{Explain, Result};
use twinvm_store::Store;

use super::backend::explained;
use super::records::{COINS, entries_of, fixed};
use crate::accounts::{ACCOUNTS, show_id};

/// What each test account starts with, of the base asset.
pub(super) const FUNDS: u64 = 1_000_000_000_000_000;

pub(super) struct Wallets<'a>(pub &'a Store);

impl Wallets<'_> {
    pub(super) fn fund_test_accounts(&self, asset: &AssetId) {
        for (_, account) in ACCOUNTS.named() {
            self.set(&account, asset, FUNDS);
        }
    }

    pub(super) fn balances(&self, owner: &Address) -> Result<Vec<(AssetId, u64)>> {
        let entries = entries_of(self.0, COINS, owner)?.into_iter();
        entries
            .map(|(asset, amount)| Ok((asset, u64::from_be_bytes(fixed(&amount)?))))
            .collect()
    }

    /// Stages the coins that a finished transaction moved, or fails if an owner lacked them.
    pub(super) fn settle(&self, transaction: &Transaction) -> Result<()> {
        let mut changes = net_changes(transaction).into_iter();
        changes.try_for_each(|((owner, asset), change)| self.add(&owner, &asset, change))
    }

    pub(super) fn transfer(
        &self,
        from: &Address,
        to: &Address,
        asset: &AssetId,
        amount: u64,
    ) -> Result<()> {
        self.add(from, asset, -i128::from(amount))?;
        self.add(to, asset, amount.into())
    }

    fn add(&self, owner: &Address, asset: &AssetId, change: i128) -> Result<()> {
        let held = self.balance(owner, asset)?;
        if let Ok(left) = u64::try_from(i128::from(held) + change) {
            self.set(owner, asset, left);
            return Ok(());
        }
        let (verb, rejection) = match u64::try_from(-change) {
            Ok(needed) => {
                let (asset_id, available) = (*asset, held);
                (
                    "send",
                    Rejection::InsufficientFunds {
                        asset_id,
                        needed,
                        available,
                    },
                )
            }
            Err(_) => ("receive", Rejection::Overflow),
        };
        let place = format_args!("{} cannot {verb} {}", show_id(owner), change.abs());
        explained(Err(rejection.into())).at(place)
    }

    fn balance(&self, owner: &Address, asset: &AssetId) -> Result<u64> {
        let amount = self.0.get(COINS, &[*owner, *asset].concat())?;
        amount.map_or(Ok(0), |amount| Ok(u64::from_be_bytes(fixed(&amount)?)))
    }

    fn set(&self, owner: &Address, asset: &AssetId, amount: u64) {
        let key = [*owner, *asset].concat();
        self.0.put(COINS, &key, amount.to_be_bytes());
    }
}

/// Outputs less inputs, by owner and asset, where that is not zero.
fn net_changes(transaction: &Transaction) -> BTreeMap<(Address, AssetId), i128> {
    let mut changes = BTreeMap::new();
    for input in transaction.inputs() {
        if let Input::Coin {
            owner,
            asset_id,
            amount,
            ..
        } = input
        {
            *changes.entry((owner, asset_id)).or_default() -= i128::from(amount);
        }
    }
    for output in transaction.outputs() {
        if let Output::Coin {
            to,
            asset_id,
            amount,
        }
        | Output::Change {
            to,
            asset_id,
            amount,
        }
        | Output::Variable {
            to,
            asset_id,
            amount,
        } = output
        {
            *changes.entry((to, asset_id)).or_default() += i128::from(amount);
        }
    }
    changes.retain(|_, change| *change != 0);
    changes
}
