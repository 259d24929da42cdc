//! The `twinvm fuel` commands.

mod asm;
mod code;
mod decode;
mod disasm;
mod options;
mod program;
mod replay;
mod report;
mod request;
mod run;

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run a script or predicate, or deploy a contract and call a method, on a fresh chain
    #[command(
        after_help = "Examples:\n  twinvm fuel run examples/fuel/factorial.asm\n  \
                            twinvm fuel run examples/fuel/counter.asm increment 5 --configurable LIMIT=20\n  \
                            twinvm fuel run my_script/out/release 7 'Some((1, true))'"
    )]
    Run(Box<run::Args>),
    /// Assemble text into bytecode
    #[command(
        after_help = "Example:\n  twinvm fuel asm examples/fuel/factorial.asm -o factorial.bin"
    )]
    Asm(asm::Args),
    /// Print bytecode as assembly that assembles to the same bytes
    #[command(after_help = "Example:\n  twinvm fuel disasm script.bin")]
    Disasm(disasm::Args),
    /// Print an encoded transaction, or encoded receipts, as JSON
    #[command(
        after_help = "Example:\n  twinvm fuel decode 000000000000000900000000000000000000000000000007"
    )]
    Decode(decode::Args),
    /// Run scenario files and compare each step with what it expects
    #[command(after_help = "Example:\n  twinvm fuel replay vectors/fuel/programs.jsonl.gz")]
    Replay(replay::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Exit> {
        match self {
            Self::Run(args) => args.run(),
            Self::Asm(args) => args.run(),
            Self::Disasm(args) => args.run(),
            Self::Decode(args) => args.run(),
            Self::Replay(args) => args.run(),
        }
    }
}
