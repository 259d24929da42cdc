//! `twinvm fuel state`.

use serde_json::{Map, Value as Json, json};
use twinvm_project::{Explain, Id, Overview};

use super::local::{LocalChain, MACHINE, SlotNames, show_id};
use crate::exit::Exit;
use crate::local::{FolderFlag, print_overview};
use crate::output::printable;

#[derive(clap::Args)]
pub struct Args {
    /// A contract or an account, by name or address [default: an overview of the chain]
    #[arg(value_name = "NAME")]
    holder: Option<String>,
    /// A storage field to look for, beside those that the ABI hints at; may be repeated
    #[arg(long = "field", value_name = "NAME", requires = "holder")]
    fields: Vec<String>,
    #[command(flatten)]
    folder: FolderFlag,
    /// Print it as one line of JSON
    #[arg(long)]
    json: bool,
}

struct Slot {
    name: Option<String>,
    key: Id,
    value: Vec<u8>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let local = LocalChain::for_reading(self.folder.open_existing(MACHINE)?)?;
        let Some(holder) = &self.holder else {
            return Ok(print_overview(&overview(&local)?, self.json));
        };
        let id = local.directory.resolve(holder)?;
        let (balances, slots) = (balances(&local, &id)?, self.slots(&local, &id)?);
        if self.json {
            let mut fields = to_json(&id, &balances, &slots);
            fields["balance"] = amount_of(&local.base_asset()?, &balances).into();
            outln!("{fields}");
        } else {
            print_text(&id, &balances, &slots);
        }
        Ok(Exit::Success)
    }

    /// Those with names first, in the order of the names.
    fn slots(&self, local: &LocalChain, contract: &Id) -> anyhow::Result<Vec<Slot>> {
        let directory = &local.directory;
        let accounts = directory
            .accounts
            .named()
            .map(|(name, id)| (name.to_owned(), id));
        let contracts = directory
            .contracts()?
            .into_iter()
            .filter_map(|(name, id)| Some((name?, id)));
        let addresses: Vec<_> = accounts.chain(contracts).collect();
        let abi = directory.interface(contract)?.unwrap_or_default();
        let names = SlotNames::guess(&abi, &self.fields, &addresses);
        let stored = local.ledger.slots(contract)?.into_iter();
        let mut slots: Vec<_> = stored
            .map(|(key, value)| Slot {
                name: names.of(&key),
                key,
                value,
            })
            .collect();
        slots.sort_by(|a, b| (a.name.is_none(), &a.name).cmp(&(b.name.is_none(), &b.name)));
        Ok(slots)
    }
}

fn overview(local: &LocalChain) -> anyhow::Result<Overview> {
    let base_asset = local.base_asset()?;
    Ok(local.directory.overview(local.ledger.clock()?, |id| {
        Ok(amount_of(&base_asset, &balances(local, id).or_bad_input()?))
    })?)
}

/// In decimal.
fn amount_of(asset: &Id, balances: &[(Id, u64)]) -> String {
    let held = balances.iter().find(|(other, _)| other == asset);
    held.map_or(0, |(_, amount)| *amount).to_string()
}

fn balances(local: &LocalChain, id: &Id) -> anyhow::Result<Vec<(Id, u64)>> {
    let mut balances = if local.ledger.has_contract(id)? {
        local.ledger.balances(id)?
    } else {
        local.wallets.balances(id)?
    };
    balances.retain(|(_, amount)| *amount > 0);
    Ok(balances)
}

impl Slot {
    /// The value as words in decimal, if it is a whole number of them.
    fn words(&self) -> Option<Vec<String>> {
        let (words, rest) = self.value.as_chunks();
        let decimal = words
            .iter()
            .map(|word| u64::from_be_bytes(*word).to_string());
        rest.is_empty().then(|| decimal.collect())
    }
}

fn to_json(id: &Id, balances: &[(Id, u64)], slots: &[Slot]) -> Json {
    let balances = balances
        .iter()
        .map(|(asset, amount)| (show_id(asset), amount.to_string().into()));
    let slots = slots.iter().map(|slot| {
        json!({
            "name": slot.name,
            "key": show_id(&slot.key),
            "value": format!("0x{}", hex::encode(&slot.value)),
            "words": slot.words(),
        })
    });
    json!({
        "address": show_id(id),
        "balances": balances.collect::<Map<_, _>>(),
        "storage": slots.collect::<Json>(),
    })
}

fn print_text(id: &Id, balances: &[(Id, u64)], slots: &[Slot]) {
    outln!("address: {}", show_id(id));
    for (asset, amount) in balances {
        outln!("balance: {amount} of {}", show_id(asset));
    }
    for slot in slots {
        let place = slot
            .name
            .as_deref()
            .map_or_else(|| show_id(&slot.key), printable);
        let words = slot
            .words()
            .map(|words| format!(" (words {})", words.join(", ")));
        outln!(
            "storage: {place} = 0x{}{}",
            hex::encode(&slot.value),
            words.unwrap_or_default()
        );
    }
}
