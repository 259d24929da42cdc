//! What the two machines' commands for a chain in a folder share.

mod clock;
mod directory;
mod folder;
mod overview;
mod snapshots;

pub use clock::{AdvanceArgs, Clock};
pub use directory::{Directory, NameFlag};
pub use folder::{FolderFlag, SendFlags};
pub use overview::Overview;
pub use snapshots::SnapshotArgs;
