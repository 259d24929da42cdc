//! `twinvm fuel deploy`.

use std::path::PathBuf;

use anyhow::{Context, bail};
use serde_json::json;
use twinvm_fuel_bytecode::ProgramKind;
use twinvm_fuel_project::{DeployOptions, Deployed, code_file, parse_id, show_id};
use twinvm_project::Id;

use super::local::open_to_send;
use super::options::ParameterFlags;
use super::program::ProgramFlags;
use crate::exit::Exit;
use crate::local::{NameFlag, SendFlags};

#[derive(clap::Args)]
pub struct Args {
    /// The contract: bytecode (raw or hex), assembly, or a forc output folder
    file: PathBuf,
    #[command(flatten)]
    name: NameFlag,
    #[command(flatten)]
    program: ProgramFlags,
    /// What sets its id apart [default: the number of contracts on the chain]
    #[arg(long, value_name = "HEX", value_parser = parse_id)]
    salt: Option<Id>,
    #[command(flatten)]
    send: SendFlags,
    #[command(flatten)]
    parameters: ParameterFlags,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let file = code_file(&self.file)?;
        let folder = self.send.folder.path();
        let mut local = open_to_send(folder, !self.send.dry_run, &self.parameters)?;
        // A deployment costs nothing here, so its sender only has to exist.
        local
            .catalogue()
            .test_account(&self.send.from)
            .context("--from")?;
        let program = self.program.read(local.parameters().edition, &file)?;
        if program
            .kind()
            .is_some_and(|kind| kind != ProgramKind::Contract)
        {
            bail!(
                "{}: its ABI says that this is no contract; `run` runs it",
                file.display()
            );
        }
        let mut options = DeployOptions::default();
        options.name = self.name.or_name_of(&file);
        options.salt = self.salt;
        let Deployed { id, name, .. } = local.deploy_with(&program, &options)?;

        if self.send.json {
            outln!(
                "{}",
                json!({"status": "success", "contract": show_id(&id), "name": name})
            );
        } else {
            outln!("contract: {}", show_id(&id));
            name.inspect(|name| outln!("name: {name}"));
        }
        Ok(Exit::Success)
    }
}
