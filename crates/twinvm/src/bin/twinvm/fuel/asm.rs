//! `twinvm fuel asm`.

use std::path::PathBuf;

use anyhow::{Context, bail};
use twinvm_fuel_bytecode::assemble;

use super::code::{FOR_FATE, holds_fate_text};
use super::options::EditionFlag;
use crate::exit::Exit;
use crate::input::read_text;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// Assembly text; - is standard input
    file: PathBuf,
    /// Write the bytecode here, raw unless the name ends in .hex [default: print hex]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    edition: EditionFlag,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let (text, place) = (read_text(&self.file)?, self.file.display());
        if holds_fate_text(&text) {
            bail!("{place}: {FOR_FATE}");
        }
        let mut code =
            assemble(self.edition.or_mainnet(), &text).with_context(|| place.to_string())?;
        let path = self.output.as_deref();
        if path.is_none_or(|path| path.extension().is_some_and(|extension| extension == "hex")) {
            code = (hex::encode(code) + "\n").into_bytes();
        }
        output::file_or_stdout(path, &code)?;
        Ok(Exit::Success)
    }
}
