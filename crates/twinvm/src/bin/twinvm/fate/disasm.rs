//! `twinvm fate disasm`.

use std::path::PathBuf;

use twinvm_fate_bytecode::disassemble;
use twinvm_fate_project::Loader;

use super::contract::load;
use crate::exit::Exit;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// The contract: the compiler's cb_ text or hex, or a file with that, JSON or raw bytes; - is standard input
    file: PathBuf,
    /// Write the assembly here [default: print it]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        output::check_differs(self.output.as_deref(), &self.file)?;
        let bytecode = load(Loader::new(), &self.file, |it| it.read_bytecode(&self.file))?;
        let text = disassemble(&bytecode)?;
        output::file_or_stdout(self.output.as_deref(), text.as_bytes())?;
        Ok(Exit::Success)
    }
}
