//! `twinvm fuel state`.

use serde_json::{Map, Value as Json, json};
use twinvm_fuel_project::{LocalChain, NamedSlot, show_id};
use twinvm_project::Id;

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

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let local = LocalChain::open_read_only(self.folder.path())?;
        let Some(holder) = &self.holder else {
            return Ok(print_overview(&local.overview()?, self.json));
        };
        let id = local.catalogue().address(holder)?;
        let fields: Vec<_> = self.fields.iter().map(String::as_str).collect();
        let (balances, slots) = (local.balances(holder)?, local.storage(holder, &fields)?);
        if self.json {
            let mut fields = to_json(&id, &balances, &slots);
            fields["balance"] = local.balance(holder)?.to_string().into();
            outln!("{fields}");
        } else {
            print_text(&id, &balances, &slots);
        }
        Ok(Exit::Success)
    }
}

/// A value as words in decimal, if it is a whole number of them.
fn words(value: &[u8]) -> Option<Vec<String>> {
    let (words, rest) = value.as_chunks();
    let decimal = words
        .iter()
        .map(|word| u64::from_be_bytes(*word).to_string());
    rest.is_empty().then(|| decimal.collect())
}

fn to_json(id: &Id, balances: &[(Id, u64)], slots: &[NamedSlot]) -> Json {
    let balances = balances
        .iter()
        .map(|(asset, amount)| (show_id(asset), amount.to_string().into()));
    let slots = slots.iter().map(|slot| {
        json!({
            "name": slot.name,
            "key": show_id(&slot.key),
            "value": format!("0x{}", hex::encode(&slot.value)),
            "words": words(&slot.value),
        })
    });
    json!({
        "address": show_id(id),
        "balances": balances.collect::<Map<_, _>>(),
        "storage": slots.collect::<Json>(),
    })
}

fn print_text(id: &Id, balances: &[(Id, u64)], slots: &[NamedSlot]) {
    outln!("address: {}", show_id(id));
    for (asset, amount) in balances {
        outln!("balance: {amount} of {}", show_id(asset));
    }
    for slot in slots {
        let place = slot
            .name
            .as_deref()
            .map_or_else(|| show_id(&slot.key), printable);
        let words = words(&slot.value).map(|words| format!(" (words {})", words.join(", ")));
        outln!(
            "storage: {place} = 0x{}{}",
            hex::encode(&slot.value),
            words.unwrap_or_default()
        );
    }
}
