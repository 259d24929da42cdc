//! The coins that a transaction's inputs leave for its script to spend.

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::AssetId;

use super::{Rules, at_most};
use crate::transaction::layout::{Field, Kind, List};
use crate::{Rejection, Transaction};

/// What the inputs bring, less the reserve for the fee and the outputs of fixed amounts.
#[derive(Debug, Clone, Default)]
pub(crate) struct Balances {
    /// Ascending by asset.
    pub free: Vec<(AssetId, u64)>,
    /// The part of the base asset that messages with data bring. On mainnet they stay unspent if
    /// the script fails, so they can pay neither the fee nor an output.
    pub retryable: u64,
}

impl Balances {
    fn entry(&mut self, asset: &AssetId) -> &mut u64 {
        let position = self
            .free
            .binary_search_by(|(other, _)| other.cmp(asset))
            .unwrap_or_else(|position| {
                self.free.insert(position, (*asset, 0));
                position
            });
        &mut self.free[position].1
    }

    fn spend(&mut self, asset: &AssetId, needed: u64) -> Result<(), Rejection> {
        if needed > 0 {
            let balance = self.entry(asset);
            let short = Rejection::InsufficientFunds {
                asset_id: *asset,
                needed,
                available: *balance,
            };
            *balance = balance.checked_sub(needed).ok_or(short)?;
        }
        Ok(())
    }
}

fn add(total: &mut u64, amount: u64) -> Result<(), Rejection> {
    *total = total.checked_add(amount).ok_or(Rejection::Overflow)?;
    Ok(())
}

impl Rules {
    pub(crate) fn free_balances(
        &self,
        transaction: &Transaction,
        reserved: u64,
    ) -> Result<Balances, Rejection> {
        let base_asset = &self.parameters.base_asset_id;
        let mut balances = Balances::default();
        for input in transaction.records(List::Inputs) {
            let total = match input.asset(base_asset) {
                None => continue,
                Some(_) if self.is_mainnet() && input.carries_data() => &mut balances.retryable,
                Some(asset) => balances.entry(asset),
            };
            add(total, input.number(Field::Amount))?;
        }
        balances.spend(base_asset, reserved)?;
        for output in transaction.records(List::Outputs) {
            if matches!(output.kind(), Kind::Coin | Kind::Withdrawal) {
                balances.spend(output.hash(Field::AssetId), output.number(Field::Amount))?;
            }
        }
        // Since 2023 the base asset has its place in the machine's memory even if no input has it.
        if self.edition() != Edition::Y2021 {
            let retryable = balances.retryable;
            add(balances.entry(base_asset), retryable)?;
        }
        at_most(
            "the number of assets",
            balances.free.len(),
            self.parameters.max_inputs,
        )?;
        Ok(balances)
    }
}
