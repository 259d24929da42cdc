//! `twinvm fate state`.

use serde_json::json;
use twinvm_fate_bytecode::{Interface, Prefix, SophiaType};
use twinvm_fate_vm::stored_registers;

use super::local::{LocalChain, MACHINE};
use crate::accounts::Id;
use crate::exit::Exit;
use crate::local::{FolderFlag, Overview};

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

/// A contract's store as Sophia literals.
#[derive(Default)]
struct Storage {
    /// The whole of it, if the ACI gives its type.
    state: Option<String>,
    /// Or else each register's name and value.
    registers: Vec<(String, String)>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let local = LocalChain::over(self.folder.open_existing(MACHINE)?)?;
        let Some(holder) = &self.holder else {
            let overview = Overview::gather(&local.store, &local.directory, local.clock(), |id| {
                local.balance(id)
            })?;
            return Ok(overview.print(self.json));
        };
        let id = local.directory.resolve(holder)?;
        let (prefix, Storage { state, registers }) = match local.contract(&id)? {
            Some(contract) => (Prefix::Contract, storage(&local, &id, &contract.interface)?),
            None => (Prefix::Account, Storage::default()),
        };
        let (address, balance) = (prefix.encode(&id), local.balance(&id)?);
        if self.json {
            let entry = |(name, value)| json!({"name": name, "value": value});
            let registers: Vec<_> = registers.into_iter().map(entry).collect();
            outln!(
                "{}",
                json!({"address": address, "balance": balance, "state": state, "storage": registers})
            );
        } else {
            outln!("address: {address}\nbalance: {balance}");
            state.inspect(|state| outln!("state: {state}"));
            registers
                .iter()
                .for_each(|(name, value)| outln!("storage: {name} = {value}"));
        }
        Ok(Exit::Success)
    }
}

fn storage(local: &LocalChain, contract: &Id, interface: &Interface) -> anyhow::Result<Storage> {
    let registers = stored_registers(&local.chain.state().store(contract)?)?;
    let mut storage = Storage {
        state: interface.format_state(&registers),
        registers: Vec::new(),
    };
    if storage.state.is_none() {
        for (number, value) in &registers {
            storage.registers.push((
                format!("store{number}"),
                SophiaType::ANY.format_value(value)?,
            ));
        }
    }
    Ok(storage)
}
