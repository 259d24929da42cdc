//! `twinvm fuel asm`.

use std::path::PathBuf;

use twinvm_fuel_project::assemble_file;
use twinvm_input::extension;

use super::options::EditionFlag;
use super::program::with_advice;
use crate::exit::Exit;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// Assembly text; - is standard input
    file: PathBuf,
    /// Write the bytecode here [default: print it]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to write it [default: raw to a file whose name does not end in .hex, else hex]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    edition: EditionFlag,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Hex,
    Raw,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        output::check_differs(self.output.as_deref(), &self.file)?;
        let mut code = assemble_file(self.edition.or_mainnet(), &self.file).map_err(with_advice)?;
        let path = self.output.as_deref();
        let by_name = match path {
            Some(path) if extension(path) != "hex" => Format::Raw,
            _ => Format::Hex,
        };
        if self.format.unwrap_or(by_name) == Format::Hex {
            code = (hex::encode(code) + "\n").into_bytes();
        }
        output::file_or_stdout(path, &code)?;
        Ok(Exit::Success)
    }
}
