//! Compiled Sway programs, and a Fuel chain with named accounts and contracts.
//!
//! An [`Artifact`] is a program with its ABI, storage slots and source map. A [`LocalChain`]
//! deploys one and calls its methods by name, in memory or in the folder that `twinvm fuel deploy`
//! and `twinvm fuel call` use.
//!
//! What `twinvm::fuel::project` does not re-export serves twinvm's own crates, and is not stable.

mod accounts;
mod artifact;
mod dbg;
mod decoded;
mod forc;
mod local;
mod placing;
mod roster;

pub use accounts::{account, parse_id, show_id};
pub use artifact::{Artifact, Dependency, Loader, NotCode, assemble_file, read_code};
pub use dbg::Dbg;
pub use decoded::decode_result;
pub use forc::read_source_map;
pub use local::{
    Catalogue, DeployOptions, Deployed, LocalChain, MACHINE, MethodCall, NamedSlot, Report,
};
pub use placing::{
    counting_salt, deploy_blob, deploy_contract, install_contract, is_over_size_limit,
    lift_size_limits,
};
pub use roster::{Roster, Seen};

const fn is_send<T: Send>() {}
const _: () = {
    is_send::<Artifact>();
    is_send::<LocalChain>();
};
