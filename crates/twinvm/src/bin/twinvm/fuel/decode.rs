//! `twinvm fuel decode`.

use std::path::Path;

use anyhow::{Context, bail};
use serde_json::{Value, json};
use twinvm_fuel_chain::{DecodeError, Parameters, Transaction, decode_receipts};
use twinvm_input::{as_text, looks_like_hex, parse_hex, read_bytes};

use super::options::ParameterFlags;
use crate::exit::Exit;
use crate::recognise::{FOR_FATE, has_fate_prefix, is_fate_transaction};

#[derive(clap::Args)]
pub struct Args {
    /// The bytes in hex, or a file that holds them raw or in hex; - is standard input
    input: String,
    /// What the bytes are [default: whichever they fit]
    #[arg(long = "as", value_name = "KIND")]
    kind: Option<Kind>,
    /// Print the JSON on one line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    parameters: ParameterFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Transaction,
    Receipts,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let (parameters, bytes) = (self.parameters.resolve()?, self.bytes()?);
        if is_fate_transaction(&bytes) {
            bail!("this is an æternity transaction, {FOR_FATE}");
        }
        let receipts = || decode_receipts(parameters.edition, &bytes).map(Value::Array);
        let decoded = match self.kind {
            Some(Kind::Transaction) => transaction(&parameters, &bytes)?,
            Some(Kind::Receipts) => receipts()?,
            None => match (transaction(&parameters, &bytes), receipts()) {
                (Ok(decoded), _) | (_, Ok(decoded)) => decoded,
                (Err(first), Err(second)) => {
                    bail!("neither a transaction ({first}) nor receipts ({second})")
                }
            },
        };
        if self.json {
            outln!("{decoded}");
        } else {
            outln!("{decoded:#}");
        }
        Ok(Exit::Success)
    }

    fn bytes(&self) -> anyhow::Result<Vec<u8>> {
        let path = Path::new(&self.input);
        if !path.exists() && (looks_like_hex(&self.input) || self.input.starts_with("0x")) {
            return Ok(parse_hex(&self.input)?);
        }
        if !path.exists() && has_fate_prefix(&self.input) {
            bail!("this is æternity's data, {FOR_FATE}");
        }
        let bytes = read_bytes(path)?;
        let Ok(text) = as_text(&bytes) else {
            return Ok(bytes);
        };
        if has_fate_prefix(&text) {
            bail!("{}: this is æternity's data, {FOR_FATE}", self.input);
        }
        // Scenario files hold receipts as a JSON list of hex strings.
        parse_hex(&text.replace(['[', ']', '"', ','], " ")).with_context(|| self.input.clone())
    }
}

fn transaction(parameters: &Parameters, bytes: &[u8]) -> Result<Value, DecodeError> {
    let transaction = Transaction::decode(parameters.edition, bytes)?;
    let mut decoded = transaction.to_json();
    decoded["id"] = json!(hex::encode(transaction.id(parameters.chain_id)));
    Ok(decoded)
}
