//! `snapshot` and `rollback`.

use super::FolderFlag;
use crate::exit::Exit;

#[derive(clap::Args)]
pub struct SnapshotArgs {
    /// The snapshot's name
    name: String,
    #[command(flatten)]
    folder: FolderFlag,
}

impl SnapshotArgs {
    pub fn take(&self, machine: &str) -> anyhow::Result<Exit> {
        self.folder.open_existing(machine)?.snapshot(&self.name)?;
        outln!("took the snapshot {:?}", self.name);
        Ok(Exit::Success)
    }

    pub fn roll_back(&self, machine: &str) -> anyhow::Result<Exit> {
        self.folder.open_existing(machine)?.roll_back(&self.name)?;
        outln!("rolled back to the snapshot {:?}", self.name);
        Ok(Exit::Success)
    }
}
