//! The `twinvm fuel` commands.

mod advance;
mod asm;
mod call;
mod decode;
mod deploy;
mod disasm;
mod local;
mod options;
mod program;
mod replay;
mod report;
mod request;
mod run;
mod sending;
mod stage;
mod state;
mod transfer;
mod workspace;

use twinvm_fuel_project::{LocalChain, MACHINE};

use crate::exit::Exit;
use crate::inspect::hide_in_debugger;
use crate::local::{AdvanceArgs, SnapshotArgs, VerifyArgs};
use crate::replay::name_interface_flag;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run a script or predicate, or deploy a contract and call a method, on a fresh chain
    #[command(
        after_help = "Examples:\n  twinvm fuel run examples/sway/till charge 10\n  \
                            twinvm fuel run examples/fuel/factorial.asm\n  \
                            twinvm fuel run examples/fuel/counter.asm increment 5 --configurable LIMIT=20"
    )]
    Run(Box<run::Args>),
    /// Put a contract, or those of a workspace, on the chain in a folder
    #[command(after_help = "Example:\n  twinvm fuel deploy examples/fuel/counter.asm")]
    Deploy(Box<deploy::Args>),
    /// Call a method of a contract on the chain in a folder
    #[command(
        after_help = "Example:\n  twinvm fuel call counter increment 5 --from bob --amount 100"
    )]
    Call(Box<call::Args>),
    /// Send coins to an account or a predicate on the chain in a folder
    #[command(after_help = "Example:\n  twinvm fuel transfer bob 100")]
    Transfer(transfer::Args),
    /// Show the chain in a folder, or one contract's storage and balances
    #[command(after_help = "Example:\n  twinvm fuel state counter")]
    State(state::Args),
    /// Move the height and time of the chain in a folder
    #[command(after_help = "Example:\n  twinvm fuel advance --blocks 10 --seconds 3600")]
    Advance(AdvanceArgs),
    /// Keep the state of the chain in a folder under a name
    #[command(after_help = "Example:\n  twinvm fuel snapshot deployed")]
    Snapshot(SnapshotArgs),
    /// Return the chain in a folder to a snapshot, and drop the later ones
    #[command(after_help = "Example:\n  twinvm fuel rollback deployed")]
    Rollback(SnapshotArgs),
    /// Check every record of the chain in a folder for damage
    #[command(after_help = "Example:\n  twinvm fuel verify")]
    Verify(VerifyArgs),
    /// Step through what `run` would do, forwards and backwards
    #[command(after_help = "Example:\n  twinvm fuel debug examples/fuel/counter.asm increment 500")]
    #[command(mut_args = hide_in_debugger)]
    Debug(Box<run::Args>),
    /// Assemble text into bytecode
    #[command(
        after_help = "Example:\n  twinvm fuel asm examples/fuel/factorial.asm -o factorial.bin"
    )]
    Asm(asm::Args),
    /// Print bytecode as assembly that assembles to the same bytes
    #[command(after_help = "Example:\n  twinvm fuel disasm examples/fuel/factorial.asm")]
    Disasm(disasm::Args),
    /// Print an encoded transaction, or encoded receipts, as JSON
    #[command(
        after_help = "Example:\n  twinvm fuel decode 000000000000000900000000000000000000000000000007"
    )]
    Decode(decode::Args),
    /// Run scenario files and compare each step with what it expects
    #[command(after_help = "Example:\n  twinvm fuel replay vectors/fuel/programs.jsonl.gz")]
    #[command(mut_arg("interfaces", |arg| name_interface_flag(arg, "abi")))]
    Replay(replay::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Exit> {
        self.dispatch().map_err(options::with_size_advice)
    }

    fn dispatch(self) -> anyhow::Result<Exit> {
        match self {
            Self::Run(args) => args.run(),
            Self::Deploy(args) => args.run(),
            Self::Call(args) => args.run(),
            Self::Transfer(args) => args.run(),
            Self::State(args) => args.run(),
            Self::Advance(args) => advance::run(&args),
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
            Self::Decode(args) => args.run(),
            Self::Replay(args) => args.run(),
        }
    }
}
