//! The flags and the output of `snapshot` and `rollback`.

use super::FolderFlag;
use crate::exit::Exit;

#[derive(clap::Args)]
pub struct SnapshotArgs {
    /// The snapshot's name
    pub name: String,
    #[command(flatten)]
    pub folder: FolderFlag,
}

impl SnapshotArgs {
    pub fn print_taken(&self) -> Exit {
        outln!("took the snapshot {:?}", self.name);
        Exit::Success
    }

    pub fn print_rolled_back(&self) -> Exit {
        outln!("rolled back to the snapshot {:?}", self.name);
        Exit::Success
    }
}
