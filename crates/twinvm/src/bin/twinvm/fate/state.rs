//! `twinvm fate state`.

use serde_json::json;
use twinvm_fate_project::{Holding, LocalChain};

use super::names::with_names;
use crate::exit::Exit;
use crate::local::{FolderFlag, print_overview};

#[derive(clap::Args)]
pub struct Args {
    /// A contract or an account, by name or address [default: an overview of the chain]
    #[arg(value_name = "NAME")]
    holder: Option<String>,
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
        let Holding {
            address,
            balance,
            state,
            registers,
            ..
        } = local.holding(holder)?;
        let balance = balance.to_string();
        if self.json {
            let entry = |(name, value)| json!({"name": name, "value": value});
            let registers: Vec<_> = registers.into_iter().map(entry).collect();
            outln!(
                "{}",
                json!({"address": address, "balance": balance, "state": state, "storage": registers})
            );
        } else {
            outln!("address: {address}\nbalance: {balance}");
            state.inspect(|state| outln!("state: {}", with_names(state)));
            registers
                .iter()
                .for_each(|(name, value)| outln!("storage: {name} = {}", with_names(value)));
        }
        Ok(Exit::Success)
    }
}
