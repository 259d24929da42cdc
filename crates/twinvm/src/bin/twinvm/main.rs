//! The `twinvm` command line.

#[macro_use]
mod output;

mod companion;
mod exit;
mod fate;
mod flags;
mod fuel;
mod inspect;
mod local;
mod recognise;
mod replay;
mod signals;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::exit::Exit;

/// Runs smart contracts as æternity's FATE and the FuelVM do: same results, same gas, same state.
#[derive(Parser)]
#[command(
    version,
    after_help = "Example:\n  twinvm fate run examples/fate/factorial.fate factorial 25\n\n\
                  Exit status: 0 for success, 1 for a revert, panic or mismatch, \
                  2 for bad usage or input."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// æternity's FATE, which runs Sophia contracts
    #[command(
        subcommand,
        after_help = "Example:\n  twinvm fate disasm examples/token/token.bytecode"
    )]
    Fate(fate::Command),
    /// The FuelVM, which runs Sway scripts, contracts and predicates
    #[command(
        subcommand,
        after_help = "Example:\n  twinvm fuel run examples/fuel/factorial.asm"
    )]
    Fuel(fuel::Command),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(twinvm completions bash)")]
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let result = match parse_arguments().command {
        Command::Fate(command) => command.run(),
        Command::Fuel(command) => command.run(),
        Command::Completions { shell } => Ok(print_completions(shell)),
    };
    let exit = result.unwrap_or_else(|error| {
        output::error(&error);
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}

/// Parses the command line, or exits. An error quotes arguments, which a glob may have made of any
/// file's name, so those are escaped.
fn parse_arguments() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let escape = |argument: OsString| output::printable(&argument.to_string_lossy());
        let escaped = Cli::try_parse_from(std::env::args_os().map(escape));
        escaped.err().unwrap_or(error).exit()
    })
}

fn print_completions(shell: clap_complete::Shell) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "twinvm", &mut script);
    output::bytes(&script);
    Exit::Success
}
