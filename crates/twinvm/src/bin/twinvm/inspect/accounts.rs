//! Gas, kept apart by how it is paid for, so that each report sums to a figure that users see.

use std::collections::BTreeMap;

use serde_json::Value;
use twinvm_inspect::{GasProfile, Report};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Account {
    Used,
    Predicates,
    DryRuns,
}

impl Account {
    /// The heading of its table, and the field of its JSON.
    fn labels(self) -> (&'static str, &'static str) {
        match self {
            Self::Used => ("", "gas_report"),
            Self::Predicates => (
                "Predicates, whose gas is not part of a script's:\n",
                "predicate_gas_report",
            ),
            Self::DryRuns => ("Dry runs:\n", "dry_run_gas_report"),
        }
    }
}

#[derive(Default)]
pub struct Accounts(BTreeMap<Account, GasProfile>);

impl Accounts {
    /// Adds the gas used in `report` to `account`, and that of its predicates to their own.
    pub fn add(&mut self, account: Account, report: &Report) {
        for (account, gas) in [
            (account, &report.gas),
            (Account::Predicates, &report.predicate_gas),
        ] {
            if !gas.is_empty() {
                self.0.entry(account).or_default().merge(gas);
            }
        }
    }

    /// All the gas that was really spent. The SDK tries each call before it sends it, so dry runs
    /// would count most of a suite twice.
    pub fn spent(&self) -> GasProfile {
        let mut sum = GasProfile::default();
        let spent = self
            .0
            .iter()
            .filter(|(account, _)| **account != Account::DryRuns);
        spent.for_each(|(_, gas)| sum.merge(gas));
        sum
    }

    pub fn tables(&self) -> Vec<String> {
        if self.0.is_empty() {
            return vec!["No code used any gas.".to_owned()];
        }
        let table = |(account, gas): (&Account, _)| format!("{}{gas}", account.labels().0);
        self.0.iter().map(table).collect()
    }

    pub fn add_to(&self, object: &mut Value) {
        object[Account::Used.labels().1] = GasProfile::default().to_json();
        for (account, gas) in &self.0 {
            object[account.labels().1] = gas.to_json();
        }
    }
}
