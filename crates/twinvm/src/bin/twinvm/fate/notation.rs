//! How `encode` and `decode` write a value that belongs to no call.

use std::path::PathBuf;

use anyhow::Context;
use twinvm_fate_bytecode::{SophiaType, Value};
use twinvm_fate_project::read_aci;

#[derive(clap::Args)]
pub struct Notation {
    /// The value's Sophia type, such as 'map(string, int)' [default: what the value shows]
    #[arg(long = "type", value_name = "TYPE")]
    ty: Option<String>,
    /// The ACI whose records and datatypes --type may name
    #[arg(long, value_name = "FILE", requires = "ty")]
    aci: Option<PathBuf>,
    /// Use the assembler's syntax in place of Sophia's
    #[arg(long, conflicts_with = "ty")]
    assembly: bool,
}

impl Notation {
    pub fn parse(&self, text: &str) -> anyhow::Result<Value> {
        if self.assembly {
            return Ok(text.parse()?);
        }
        Ok(self.sophia_type()?.parse_value(text)?)
    }

    pub fn format(&self, value: &Value) -> anyhow::Result<String> {
        if self.assembly {
            return Ok(value.to_string());
        }
        Ok(self.sophia_type()?.format_value(value)?)
    }

    fn sophia_type(&self) -> anyhow::Result<SophiaType> {
        let ty = match (&self.ty, &self.aci) {
            (Some(text), Some(aci)) => read_aci(aci)?.with_field_integers().parse_type(text),
            (Some(text), None) => text.parse(),
            (None, _) => Ok(SophiaType::ANY),
        };
        ty.context("--type")
    }
}
