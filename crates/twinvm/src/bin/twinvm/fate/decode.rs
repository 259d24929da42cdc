//! `twinvm fate decode`.

use std::path::Path;

use anyhow::{Context, bail};
use serde_json::Value as Json;
use twinvm_fate_bytecode::rlp::Reader;
use twinvm_fate_bytecode::{Bytecode, Interface, Prefix, SophiaType, UBig, Value};
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_project::unwrapped;
use twinvm_input::{as_text, looks_like_hex, parse_hex, read_bytes, read_json_text};

use super::contract::ContractArgs;
use super::notation::Notation;
use crate::exit::Exit;
use crate::output::printable;
use crate::recognise::{FOR_FUEL, is_fuel_transaction};

/// The object tag of a transaction with signatures around it.
const SIGNED_TAG: u64 = 11;
const DATA_HELP: &str = "The data as cb_ text or hex, or a file that holds it; - is standard input";

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// A value as cb_ text or hex, a transaction as tx_ text, or a file that holds either
    #[arg(required = true)]
    data: Option<String>,
    #[command(flatten)]
    notation: Notation,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Decode the data of a call
    #[command(
        after_help = "Example:\n  twinvm fate decode call examples/token/token.bytecode cb_KxGx78F7GwodhooV"
    )]
    Call {
        #[command(flatten)]
        contract: ContractArgs,
        #[arg(help = DATA_HELP)]
        data: String,
    },
    /// Decode what a function returned
    #[command(
        after_help = "Example:\n  twinvm fate decode result examples/token/token.bytecode balance cb_r4IAAQEbChnf5cs="
    )]
    Result {
        #[command(flatten)]
        contract: ContractArgs,
        /// The entrypoint that returned it
        function: String,
        #[arg(help = DATA_HELP)]
        data: String,
    },
    /// Decode log entries as events, one a line
    #[command(
        after_help = "Example:\n  twinvm fate decode event examples/token/token.bytecode examples/token/log.json"
    )]
    Event {
        #[command(flatten)]
        contract: ContractArgs,
        /// JSON with `topics` and `data`, a list of such or a call with a `log`; or a file that holds it
        log: String,
    },
    /// Decode a transaction, signed or not, as JSON
    #[command(
        after_help = "Example:\n  twinvm fate encode tx examples/fate/spend.json | twinvm fate decode tx -"
    )]
    Tx {
        /// The transaction as tx_ text or hex, or a file that holds it; - is standard input
        data: String,
        /// Print the JSON on one line
        #[arg(long)]
        json: bool,
    },
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let text = match self.command {
            None => match Data::read(&self.data.unwrap_or_default())? {
                data if data.prefix() == Some(Prefix::Transaction) => {
                    format!("{:#}", transaction(data)?)
                }
                data => match data.value()? {
                    Returned::Value(value) => self.notation.format(&value)?,
                    Returned::Error(text) => text,
                },
            },
            Some(Command::Call { contract, data }) => interface(&contract)?
                .decode_call(&Data::read(&data)?.bytes(Prefix::ContractBytes)?)?,
            Some(Command::Result {
                contract,
                function,
                data,
            }) => {
                let entrypoint = interface(&contract)?.entrypoint(&function)?;
                result(entrypoint.returns(), Data::read(&data)?.value()?)?
            }
            Some(Command::Event { contract, log }) => events(&contract, log)?,
            Some(Command::Tx { data, json }) => match transaction(Data::read(&data)?)? {
                decoded if json => decoded.to_string(),
                decoded => format!("{decoded:#}"),
            },
        };
        outln!("{text}");
        Ok(Exit::Success)
    }
}

fn interface(contract: &ContractArgs) -> anyhow::Result<Interface> {
    Ok(contract.interface()?.with_field_integers())
}

/// A string in place of a result of another type is the message of a revert.
fn result(expected: &SophiaType, returned: Returned) -> anyhow::Result<String> {
    let value = match returned {
        Returned::Value(value) => value,
        Returned::Error(text) => return Ok(text),
    };
    match expected.format_value(&value) {
        Err(_) if value.as_string().is_some() => {
            Ok(format!("revert: {}", SophiaType::ANY.format_value(&value)?))
        }
        shown => Ok(shown?),
    }
}

/// What a call's `return_value` holds.
enum Returned {
    Value(Value),
    /// The node gives an error as plain text. This is that text with a heading.
    Error(String),
}

enum Data {
    Prefixed(String),
    Bytes(Vec<u8>),
}

impl Data {
    /// `argument` itself, or else the contents of the file that it names.
    fn read(argument: &str) -> anyhow::Result<Self> {
        let path = Path::new(argument);
        let is_data = looks_like_hex(argument) || Prefix::of(&unwrapped(argument)).is_some();
        if is_data && !path.exists() {
            return Self::from_text(argument);
        }
        let bytes = read_bytes(path)?;
        match as_text(&bytes) {
            Ok(text) => Self::from_text(&text).context(argument.to_owned()),
            Err(_) => Ok(Self::Bytes(bytes)),
        }
    }

    fn from_text(text: &str) -> anyhow::Result<Self> {
        if text.contains('_') {
            return Ok(Self::Prefixed(unwrapped(text)));
        }
        Ok(Self::Bytes(parse_hex(text)?))
    }

    fn prefix(&self) -> Option<Prefix> {
        match self {
            Self::Prefixed(text) => Prefix::of(text),
            Self::Bytes(_) => None,
        }
    }

    fn bytes(self, prefix: Prefix) -> anyhow::Result<Vec<u8>> {
        match self {
            Self::Prefixed(text) => Ok(prefix.decode(&text)?),
            Self::Bytes(bytes) if is_fuel_transaction(&bytes) => {
                bail!("this is a Fuel transaction, {FOR_FUEL}")
            }
            Self::Bytes(bytes) => Ok(bytes),
        }
    }

    fn value(self) -> anyhow::Result<Returned> {
        // Oracles and contract stores hold FATE values under prefixes of their own.
        let holders = [
            Prefix::OracleQuery,
            Prefix::OracleResponse,
            Prefix::StoreValue,
        ];
        let prefix = self.prefix().filter(|prefix| holders.contains(prefix));
        let bytes = self.bytes(prefix.unwrap_or(Prefix::ContractBytes))?;
        if Bytecode::decode(&bytes).is_ok() {
            bail!("this is a contract, for `twinvm fate disasm`");
        }
        let is_sentence = |text: &str| {
            text.starts_with(|c: char| c.is_ascii_alphabetic()) && text.contains([' ', '_'])
        };
        match (Value::decode(&bytes), str::from_utf8(&bytes)) {
            (Ok(value), _) => Ok(Returned::Value(value)),
            (_, Ok(text)) if is_sentence(text) => {
                Ok(Returned::Error(format!("error: {}", printable(text.trim()))))
            }
            (Err(why), Ok("")) => Err(why).context(
                "not a FATE value; a mined call that failed returns nothing, but its dry run says why",
            ),
            (Err(why), _) => Err(why).context("not a FATE value"),
        }
    }
}

fn transaction(data: Data) -> anyhow::Result<Json> {
    let bytes = data.bytes(Prefix::Transaction)?;
    Ok(match Reader::object(&bytes) {
        Ok((SIGNED_TAG, ..)) => {
            let signed = SignedTransaction::decode(&bytes)?;
            let mut json = signed.to_json();
            json["hash"] = Prefix::TransactionHash.encode(&signed.hash()).into();
            json
        }
        _ => Transaction::decode(&bytes)?.to_json(),
    })
}

fn events(contract: &ContractArgs, log: String) -> anyhow::Result<String> {
    let interface = interface(contract)?;
    let json: Json = if log.trim_start().starts_with(['{', '[']) {
        serde_json::from_str(&log).context("the log is not JSON")?
    } else {
        serde_json::from_str(&read_json_text(Path::new(&log))?)
            .context(format!("{log}: bad JSON"))?
    };
    let log = json
        .pointer("/call_info/log")
        .or(json.get("log"))
        .unwrap_or(&json);
    let event = |entry: &Json| {
        let topics = entry["topics"]
            .as_array()
            .context("it has no list of `topics`")?;
        let topics: Vec<_> = topics.iter().map(topic).collect::<anyhow::Result<_>>()?;
        let data = entry["data"]
            .as_str()
            .map(|data| Data::from_text(data)?.bytes(Prefix::ContractBytes));
        anyhow::Ok(interface.decode_event(&topics, &data.transpose()?.unwrap_or_default())?)
    };
    let entries = log
        .as_array()
        .map_or(std::slice::from_ref(log), Vec::as_slice);
    let lines = (1..)
        .zip(entries)
        .map(|(number, entry)| event(entry).with_context(|| format!("log entry {number}")));
    Ok(lines.collect::<anyhow::Result<Vec<_>>>()?.join("\n"))
}

/// A number, or a string that holds one in decimal or after `0x`.
fn topic(json: &Json) -> anyhow::Result<[u8; 32]> {
    let text = json
        .as_str()
        .map_or_else(|| json.to_string(), str::to_owned);
    let (number, _) = UBig::from_str_with_radix_prefix(&text).context("a topic is not a number")?;
    let mut topic = [0; 32];
    let digits = number.to_be_bytes();
    let padding = topic
        .len()
        .checked_sub(digits.len())
        .context("a topic has more than 256 bits")?;
    topic[padding..].copy_from_slice(&digits);
    Ok(topic)
}
