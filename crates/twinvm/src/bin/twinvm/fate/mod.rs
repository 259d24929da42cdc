//! The `twinvm fate` commands.

mod node;

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Serve a development node and the compiler, for the SDK and aeproject
    Node(node::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Exit> {
        match self {
            Self::Node(args) => args.run(),
        }
    }
}
