//! The flags that say which chain to use, and as whom.

use std::path::{Path, PathBuf};

use twinvm_project::{ACCOUNT_NAMES, require_chain};

#[derive(clap::Args)]
pub struct FolderFlag {
    /// The folder that keeps the chain
    #[arg(long = "chain", value_name = "DIR", default_value = ".twinvm")]
    folder: PathBuf,
}

impl FolderFlag {
    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// The folder, for a command that makes no sense on a new chain. A mistyped folder is then an
    /// error, and leaves nothing behind.
    pub fn existing(&self, machine: &str) -> anyhow::Result<&Path> {
        require_chain(&self.folder, machine)?;
        Ok(&self.folder)
    }
}

/// The flags of a command that sends a transaction.
#[derive(clap::Args)]
pub struct SendFlags {
    #[command(flatten)]
    pub folder: FolderFlag,
    /// The test account that sends it, by name or address
    #[arg(long, value_name = "ACCOUNT", default_value = ACCOUNT_NAMES[0])]
    pub from: String,
    /// Show the outcome and leave the chain as it is
    #[arg(long)]
    pub dry_run: bool,
    /// Print the outcome as one line of JSON
    #[arg(long)]
    pub json: bool,
}
