//! `twinvm fate asm`.

use std::path::PathBuf;

use twinvm_fate_bytecode::Prefix;
use twinvm_fate_project::read_assembly;
use twinvm_input::{extension, read_text};
use twinvm_project::Explain;

use super::contract::explain;
use crate::exit::Exit;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// Assembly text; - is standard input
    file: PathBuf,
    /// Write the contract here [default: print it]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to write it [default: raw for a name that ends in .bin, hex for .hex, else cb]
    #[arg(long)]
    format: Option<Format>,
    /// Write the code alone, as the reference assembler does, without the wrapper that deployment needs
    #[arg(long)]
    bare: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The cb_ text that the compiler prints
    Cb,
    Hex,
    Raw,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        output::check_differs(self.output.as_deref(), &self.file)?;
        let contract = read_assembly(&read_text(&self.file)?).at(self.file.display());
        let contract = contract.map_err(|error| explain(&self.file, error))?;
        let bytes = if self.bare {
            contract.code
        } else {
            contract.encode()
        };
        let path = self.output.as_deref();
        let by_name = match path.map(extension).as_deref() {
            Some("bin") => Format::Raw,
            Some("hex") => Format::Hex,
            _ => Format::Cb,
        };
        let written = match self.format.unwrap_or(by_name) {
            Format::Cb => (Prefix::ContractBytes.encode(&bytes) + "\n").into_bytes(),
            Format::Hex => (hex::encode(bytes) + "\n").into_bytes(),
            Format::Raw => bytes,
        };
        output::file_or_stdout(path, &written)?;
        Ok(Exit::Success)
    }
}
