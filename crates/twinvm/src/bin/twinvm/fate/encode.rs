//! `twinvm fate encode`.

use std::path::{Path, PathBuf};

use anyhow::Context;
use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_input::{read_json_text, read_text};

use super::contract::ContractArgs;
use super::notation::Notation;
use super::report::topic_numbers;
use crate::exit::Exit;

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// A Sophia literal; - is standard input
    #[arg(required = true, allow_negative_numbers = true)]
    value: Option<String>,
    #[command(flatten)]
    notation: Notation,
    /// Print hex in place of cb_ or tx_ text
    #[arg(long, global = true)]
    hex: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Encode the data of a call
    #[command(
        after_help = "Example:\n  twinvm fate encode call examples/token/token.bytecode burn 5"
    )]
    Call {
        #[command(flatten)]
        contract: ContractArgs,
        /// The entrypoint to call, or init
        function: String,
        /// Its arguments, as Sophia literals
        #[arg(value_name = "ARG", allow_negative_numbers = true)]
        arguments: Vec<String>,
    },
    /// Encode what a function returns
    #[command(
        after_help = "Example:\n  twinvm fate encode result examples/token/token.bytecode balance 'Some(5)'"
    )]
    Result {
        #[command(flatten)]
        contract: ContractArgs,
        /// The entrypoint that returns it
        function: String,
        /// A Sophia literal
        #[arg(allow_negative_numbers = true)]
        value: String,
    },
    /// Encode an event as the log entry that the node's API shows
    #[command(
        after_help = "Example:\n  twinvm fate encode event examples/token/token.bytecode \
                            'Burn(ak_11111111111111111111111111111111273Yts, 5)'"
    )]
    Event {
        #[command(flatten)]
        contract: ContractArgs,
        /// A constructor of the contract's event type, with its arguments
        event: String,
    },
    /// Encode a transaction from the JSON that `decode` and the node's API show
    #[command(after_help = "Example:\n  twinvm fate encode tx examples/fate/spend.json")]
    Tx {
        /// The JSON; - is standard input
        file: PathBuf,
    },
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let text = |prefix: Prefix, bytes: Vec<u8>| {
            if self.hex {
                hex::encode(bytes)
            } else {
                prefix.encode(&bytes)
            }
        };
        let data = |bytes| text(Prefix::ContractBytes, bytes);
        let line = match self.command {
            None => {
                let literal = match self.value.unwrap_or_default() {
                    stdin if stdin == "-" => read_text(Path::new(&stdin))?,
                    literal => literal,
                };
                data(self.notation.parse(&literal)?.encode()?)
            }
            Some(Command::Call {
                contract,
                function,
                arguments,
            }) => data(
                contract
                    .interface()?
                    .entrypoint(&function)?
                    .encode_call(&arguments)?,
            ),
            Some(Command::Result {
                contract,
                function,
                value,
            }) => data(
                contract
                    .interface()?
                    .entrypoint(&function)?
                    .returns()
                    .parse_value(&value)?
                    .encode()?,
            ),
            Some(Command::Event { contract, event }) => {
                let (topics, payload) = contract.interface()?.encode_event(&event)?;
                json!({"topics": topic_numbers(&topics), "data": data(payload)}).to_string()
            }
            Some(Command::Tx { file }) => {
                let bytes = transaction(&read_json_text(&file)?)
                    .with_context(|| file.display().to_string())?;
                text(Prefix::Transaction, bytes)
            }
        };
        outln!("{line}");
        Ok(Exit::Success)
    }
}

fn transaction(text: &str) -> anyhow::Result<Vec<u8>> {
    let json: Json = serde_json::from_str(text).context("bad JSON")?;
    Ok(match (json.get("tx"), json.get("type")) {
        (Some(_), None) => SignedTransaction::from_json(&json)?.encode(),
        _ => Transaction::from_json(&json)?.encode(),
    })
}
