//! `twinvm fuel disasm`.

use std::path::PathBuf;

use twinvm_fuel_bytecode::disassemble;
use twinvm_fuel_project::read_code;

use super::options::EditionFlag;
use super::program::with_advice;
use crate::exit::Exit;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// Bytecode, raw or in hex, or a forc output folder; - is standard input
    file: PathBuf,
    /// Write the assembly here instead of printing it
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    edition: EditionFlag,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        output::check_differs(self.output.as_deref(), &self.file)?;
        let edition = self.edition.or_mainnet();
        let code = read_code(edition, &self.file).map_err(with_advice)?;
        let text = disassemble(edition, &code);
        output::file_or_stdout(self.output.as_deref(), text.as_bytes())?;
        Ok(Exit::Success)
    }
}
