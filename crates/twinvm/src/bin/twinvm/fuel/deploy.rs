//! `twinvm fuel deploy`.

use std::path::PathBuf;

use anyhow::{Context, bail};
use serde_json::json;
use twinvm_fuel_bytecode::ProgramKind;
use twinvm_project::Id;

use super::local::{LocalChain, MACHINE, show_id};
use super::options::{ParameterFlags, parse_id};
use super::program::{ProgramFlags, code_file};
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
        let local = LocalChain::over(self.send.folder.open(MACHINE)?);
        let mut chain = local.chain(&self.parameters)?;
        // A deployment costs nothing here, so its sender only has to exist.
        local.directory.sender(&self.send.from).context("--from")?;
        let program = self.program.read(chain.parameters().edition, &file)?;
        if program
            .kind()
            .is_some_and(|kind| kind != ProgramKind::Contract)
        {
            bail!(
                "{}: its ABI says that this is no contract; `run` runs it",
                file.display()
            );
        }
        let salt = match self.salt {
            Some(salt) => salt,
            None => counting_salt(local.directory.contracts()?.len() as u64),
        };
        let id = chain
            .deploy(&program.as_contract().salt(salt))
            .context("cannot deploy the contract")?;
        let name = self.name.or_name_of(&file);
        local
            .directory
            .add_contract(&id, name.as_deref(), program.abi_json.as_deref());
        self.send.commit(&local.store)?;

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

fn counting_salt(count: u64) -> Id {
    let mut salt = Id::default();
    salt[size_of::<Id>() - size_of::<u64>()..].copy_from_slice(&count.to_be_bytes());
    salt
}
