//! What `state` shows of a whole chain.

use serde_json::{Value as Json, json};
use twinvm_project::{Holder, Overview};

use super::advance::{clock_json, print_clock};
use crate::exit::Exit;
use crate::output::printable;

pub fn print_overview(overview: &Overview, as_json: bool) -> Exit {
    if as_json {
        outln!("{}", to_json(overview));
    } else {
        print_clock(overview.clock);
        print_holders("accounts", &overview.accounts);
        print_holders("contracts", &overview.contracts);
        if !overview.snapshots.is_empty() {
            outln!("snapshots: {}", printable(&overview.snapshots.join(", ")));
        }
    }
    Exit::Success
}

fn to_json(overview: &Overview) -> Json {
    let holder =
        |it: &Holder| json!({"name": it.name, "address": it.address, "balance": it.balance});
    let mut json = clock_json(overview.clock);
    json["accounts"] = overview.accounts.iter().map(holder).collect();
    json["contracts"] = overview.contracts.iter().map(holder).collect();
    json["snapshots"] = json!(overview.snapshots);
    json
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
