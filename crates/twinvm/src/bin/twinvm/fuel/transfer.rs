//! `twinvm fuel transfer`.

use anyhow::Context;
use serde_json::json;
use twinvm_fuel_project::show_id;

use super::local::open_folder;
use super::request::parse_coins;
use crate::exit::Exit;
use crate::local::SendFlags;

#[derive(clap::Args)]
pub struct Args {
    /// A test account's name, or any address, such as a predicate's
    to: String,
    /// The coins, of the base asset unless one is named
    #[arg(value_name = "AMOUNT[:ASSET]")]
    coins: String,
    #[command(flatten)]
    send: SendFlags,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let (asset, amount) = parse_coins(&self.coins)?;
        let mut local = open_folder(self.send.folder.path(), !self.send.dry_run)?;
        let from = local.catalogue().test_account(&self.send.from);
        let (from, to) = (from.context("--from")?, local.address(&self.to)?);
        let asset = asset.unwrap_or(local.base_asset());
        local.transfer(&from, &to, &asset, amount)?;
        let (address, asset) = (show_id(&to), show_id(&asset));
        if self.send.json {
            outln!("{}", json!({"status": "success", "address": address}));
        } else {
            outln!("sent {amount} of {asset} to {address}");
        }
        Ok(Exit::Success)
    }
}
