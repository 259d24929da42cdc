//! The `twinvm fate` commands.

mod asm;
mod contract;
mod decode;
mod disasm;
mod encode;
mod inspect;
mod node;
mod notation;
mod options;
mod report;
mod run;

use twinvm_fate_chain::Replay;

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Deploy a contract to a fresh chain and call one function
    #[command(after_help = "Examples:\n  \
        twinvm fate run examples/fate/factorial.fate factorial 25\n  \
        twinvm fate run examples/token/token.bytecode meta_info \
        --init '\"Coin\"' --init 18 --init '\"CN\"' --init 1000")]
    Run(run::Args),
    /// Assemble text into a contract
    #[command(after_help = "Example:\n  \
        twinvm fate asm examples/fate/factorial.fate -o factorial.bytecode")]
    Asm(asm::Args),
    /// Print a contract as assembly that assembles to the same code
    #[command(after_help = "Example:\n  twinvm fate disasm examples/token/token.bytecode")]
    Disasm(disasm::Args),
    /// Encode a value, call data, a result, an event or a transaction
    #[command(after_help = "Examples:\n  \
        twinvm fate encode '{[\"a\"] = Some(1)}'\n  \
        twinvm fate encode call examples/token/token.bytecode burn 5")]
    Encode(encode::Args),
    /// Decode a value, call data, a result, events or a transaction
    #[command(after_help = "Examples:\n  \
        twinvm fate decode 3b11436f696e09434e24\n  \
        twinvm fate decode result examples/token/token.bytecode meta_info 3b11436f696e09434e24")]
    Decode(decode::Args),
    /// Run scenario files and compare each step with what it expects
    #[command(after_help = "Example:\n  twinvm fate replay vectors/fate/applications.jsonl.gz")]
    Replay(crate::replay::Args),
    /// Serve a development node and the compiler, for the SDK and aeproject
    Node(node::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Exit> {
        match self {
            Self::Run(args) => args.run(),
            Self::Asm(args) => args.run(),
            Self::Disasm(args) => args.run(),
            Self::Encode(args) => args.run(),
            Self::Decode(args) => args.run(),
            Self::Replay(args) => args.run::<Replay>(&()),
            Self::Node(args) => args.run(),
        }
    }
}
