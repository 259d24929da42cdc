//! What `state` shows of a whole chain.

use serde_json::{Value as Json, json};
use twinvm_store::Store;

use super::{Clock, Directory};
use crate::accounts::Id;
use crate::exit::Exit;
use crate::output::printable;

/// An account or a contract.
struct Holder {
    name: Option<String>,
    address: String,
    /// In the chain's own coin, in decimal.
    balance: String,
}

pub struct Overview {
    clock: Clock,
    accounts: Vec<Holder>,
    contracts: Vec<Holder>,
    snapshots: Vec<String>,
}

impl Overview {
    pub fn gather(
        store: &Store,
        directory: &Directory,
        clock: Clock,
        balance_of: impl Fn(&Id) -> anyhow::Result<String>,
    ) -> anyhow::Result<Self> {
        let holder = |name, id: Id, show: fn(&Id) -> String| {
            Ok(Holder {
                name,
                address: show(&id),
                balance: balance_of(&id)?,
            })
        };
        let known = &directory.accounts;
        let accounts = known
            .named()
            .map(|(name, id)| holder(Some(name.into()), id, known.show_account));
        let contracts = directory
            .contracts()?
            .into_iter()
            .map(|(name, id)| holder(name, id, known.show_contract));
        Ok(Self {
            clock,
            accounts: accounts.collect::<anyhow::Result<_>>()?,
            contracts: contracts.collect::<anyhow::Result<_>>()?,
            snapshots: store.snapshots()?,
        })
    }

    pub fn print(&self, as_json: bool) -> Exit {
        if as_json {
            outln!("{}", self.to_json());
        } else {
            outln!("{}", self.clock);
            print_holders("accounts", &self.accounts);
            print_holders("contracts", &self.contracts);
            if !self.snapshots.is_empty() {
                outln!("snapshots: {}", printable(&self.snapshots.join(", ")));
            }
        }
        Exit::Success
    }

    fn to_json(&self) -> Json {
        let holder = |Holder {
                          name,
                          address,
                          balance,
                      }: &Holder| {
            json!({"name": name, "address": address, "balance": balance})
        };
        let mut json = self.clock.to_json();
        json["accounts"] = self.accounts.iter().map(holder).collect();
        json["contracts"] = self.contracts.iter().map(holder).collect();
        json["snapshots"] = json!(self.snapshots);
        json
    }
}

fn print_holders(heading: &str, holders: &[Holder]) {
    let name = |holder: &Holder| printable(holder.name.as_deref().unwrap_or("-"));
    let Some(name_width) = holders.iter().map(|holder| name(holder).len()).max() else {
        return;
    };
    let address_width = holders
        .iter()
        .map(|holder| holder.address.len())
        .max()
        .unwrap_or(0);
    outln!("{heading}:");
    for holder in holders {
        outln!(
            "  {:name_width$}  {:address_width$}  {}",
            name(holder),
            holder.address,
            holder.balance
        );
    }
}
