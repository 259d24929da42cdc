//! The flags and the output of `verify`.

use serde_json::json;
use twinvm_project::Verified;

use super::FolderFlag;
use crate::exit::Exit;

#[derive(clap::Args)]
pub struct VerifyArgs {
    #[command(flatten)]
    pub folder: FolderFlag,
    /// Print the result as one line of JSON
    #[arg(long)]
    json: bool,
}

impl VerifyArgs {
    pub fn print(&self, verified: Verified) -> Exit {
        let Verified {
            records, snapshots, ..
        } = verified;
        if self.json {
            outln!(
                "{}",
                json!({"status": "whole", "records": records, "snapshots": snapshots})
            );
        } else {
            outln!("status: whole\nrecords: {records}\nsnapshots: {snapshots}");
        }
        Exit::Success
    }
}
