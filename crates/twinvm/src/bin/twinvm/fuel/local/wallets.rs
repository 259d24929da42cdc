//! What addresses own. The chain itself keeps no coins, so their sums are kept here.

use std::collections::BTreeMap;

use anyhow::bail;
use twinvm_fuel_chain::{Input, Output, Transaction};
use twinvm_fuel_vm::crypto::sha256;
use twinvm_project::Id;
use twinvm_store::{Space, Store};

use super::{balances_of, fixed, show_id};

/// An address and an asset, to the amount.
const COINS: Space = Space::new("fuel.coins");

/// What each test account starts with, of the base asset.
const FUNDS: u64 = 1_000_000_000_000_000;

/// No key belongs to it: a local chain checks no signatures.
pub fn address_of(account: &str) -> Id {
    sha256(account.as_bytes())
}

pub struct Wallets(Store);

impl Wallets {
    pub fn over(store: &Store) -> Self {
        Self(store.clone())
    }

    pub fn fund(&self, owner: &Id, asset: &Id) {
        self.set(owner, asset, FUNDS);
    }

    pub fn balances(&self, owner: &Id) -> anyhow::Result<Vec<(Id, u64)>> {
        balances_of(&self.0, COINS, owner)
    }

    /// Stages the coins that a finished transaction moved, or fails if an owner lacked them.
    pub fn settle(&self, transaction: &Transaction) -> anyhow::Result<()> {
        for ((owner, asset), change) in net_changes(transaction) {
            let held = self.balance(&owner, &asset)?;
            let Ok(left) = u64::try_from(i128::from(held) + change) else {
                let (owner, asset) = (show_id(&owner), show_id(&asset));
                let verb = if change < 0 { "send" } else { "receive" };
                bail!(
                    "{owner} has {held} of the asset {asset} and cannot {verb} {}",
                    change.abs()
                );
            };
            self.set(&owner, &asset, left);
        }
        Ok(())
    }

    fn balance(&self, owner: &Id, asset: &Id) -> anyhow::Result<u64> {
        let amount = self.0.get(COINS, &[*owner, *asset].concat())?;
        amount.map_or(Ok(0), |amount| Ok(u64::from_be_bytes(fixed(&amount)?)))
    }

    fn set(&self, owner: &Id, asset: &Id, amount: u64) {
        self.0
            .put(COINS, &[*owner, *asset].concat(), amount.to_be_bytes());
    }
}

/// Outputs less inputs, by owner and asset, where that is not zero.
fn net_changes(transaction: &Transaction) -> BTreeMap<(Id, Id), i128> {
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
        if let Output::Change {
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
