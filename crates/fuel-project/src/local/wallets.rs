//! What addresses own. A `Chain` keeps no coins, so a local chain keeps their sums itself.

use std::collections::BTreeMap;

use twinvm_fuel_chain::{Input, Output, Transaction};
use twinvm_fuel_vm::{Address, AssetId};
use twinvm_project::{ErrorKind, Result, error};
use twinvm_store::Store;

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
        for ((owner, asset), change) in net_changes(transaction) {
            let held = self.balance(&owner, &asset)?;
            let Ok(left) = u64::try_from(i128::from(held) + change) else {
                let (owner, asset, amount) = (show_id(&owner), show_id(&asset), change.abs());
                let verb = if change < 0 { "send" } else { "receive" };
                let message =
                    format!("{owner} has {held} of the asset {asset} and cannot {verb} {amount}");
                return Err(error(ErrorKind::Rejected, message));
            };
            self.set(&owner, &asset, left);
        }
        Ok(())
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
