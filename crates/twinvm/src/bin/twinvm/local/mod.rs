//! The flags and the printing that both machines' commands for a local chain share.

mod advance;
mod folder;
mod name;
mod overview;
mod snapshots;
mod verify;

pub use advance::AdvanceArgs;
pub use folder::{FolderFlag, SendFlags};
pub use name::NameFlag;
pub use overview::print_overview;
pub use snapshots::SnapshotArgs;
pub use verify::VerifyArgs;
