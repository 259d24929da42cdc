//! The `twinvm fate` commands.

mod advance;
mod asm;
mod call;
mod contract;
mod decode;
mod deploy;
mod disasm;
mod encode;
mod inspect;
mod local;
mod names;
mod node;
mod node_log;
mod notation;
mod options;
mod replay;
mod report;
mod run;
mod state;

use twinvm_fate_project::{LocalChain, MACHINE};

use crate::exit::Exit;
use crate::inspect::hide_in_debugger;
use crate::local::{SnapshotArgs, VerifyArgs};
use crate::replay::name_interface_flag;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Deploy a contract to a fresh chain and call one function
    #[command(after_help = "Examples:\n  \
        twinvm fate run examples/fate/factorial.fate factorial 25\n  \
        twinvm fate run examples/token/token.bytecode meta_info \
        --init '\"Coin\"' --init 18 --init '\"CN\"' --init 1000")]
    Run(Box<run::Args>),
    /// Put a contract on the chain in a folder
    #[command(after_help = "Example:\n  \
        twinvm fate deploy examples/token/token.bytecode '\"Coin\"' 18 '\"CN\"' 1000")]
    Deploy(Box<deploy::Args>),
    /// Call a function of a contract on the chain in a folder
    #[command(after_help = "Example:\n  twinvm fate call token transfer @bob 250 --from alice")]
    Call(Box<call::Args>),
    /// Show the chain in a folder, or one contract's state and balance
    #[command(after_help = "Example:\n  twinvm fate state token")]
    State(state::Args),
    /// Move the height and time of the chain in a folder
    #[command(after_help = "Example:\n  twinvm fate advance --blocks 10 --seconds 3600")]
    Advance(advance::Args),
    /// Keep the state of the chain in a folder under a name
    #[command(after_help = "Example:\n  twinvm fate snapshot deployed")]
    Snapshot(SnapshotArgs),
    /// Return the chain in a folder to a snapshot, and drop the later ones
    #[command(after_help = "Example:\n  twinvm fate rollback deployed")]
    Rollback(SnapshotArgs),
    /// Check every record of the chain in a folder for damage
    #[command(after_help = "Example:\n  twinvm fate verify")]
    Verify(VerifyArgs),
    /// Step through what `run --debug-info` would do, forwards and backwards
    #[command(
        after_help = "Example:\n  twinvm fate debug examples/fate/factorial.fate factorial 3"
    )]
    #[command(mut_args = hide_in_debugger)]
    Debug(Box<run::Args>),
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
    #[command(mut_arg("interfaces", |arg| name_interface_flag(arg, "aci")))]
    Replay(replay::Args),
    /// Serve a development node and the compiler, for the SDK and aeproject
    Node(node::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Exit> {
        match self {
            Self::Run(args) => args.run(),
            Self::Deploy(args) => args.run(),
            Self::Call(args) => args.run(),
            Self::State(args) => args.run(),
            Self::Advance(args) => args.run(),
            Self::Snapshot(args) => {
                LocalChain::open(args.folder.existing(MACHINE)?)?.snapshot(&args.name)?;
                Ok(args.print_taken())
            }
            Self::Rollback(args) => {
                LocalChain::open(args.folder.existing(MACHINE)?)?.roll_back(&args.name)?;
                Ok(args.print_rolled_back())
            }
            Self::Verify(args) => Ok(args.print(LocalChain::verify(args.folder.path())?)),
            Self::Debug(args) => args.debug(),
            Self::Asm(args) => args.run(),
            Self::Disasm(args) => args.run(),
            Self::Encode(args) => args.run(),
            Self::Decode(args) => args.run(),
            Self::Replay(args) => args.run(),
            Self::Node(args) => args.run(),
        }
    }
}
