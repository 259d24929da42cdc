//! Compiled Sway programs, and a Fuel chain with named accounts and contracts.
//!
//! An [`Artifact`] is a program with its ABI, storage slots and source map. A [`LocalChain`]
//! deploys one and calls its methods by name, in memory or in the folder that `twinvm fuel deploy`
//! and `twinvm fuel call` use.
//!
//! What `twinvm::fuel::project` does not re-export serves twinvm's own crates, and is not stable.

mod accounts;
mod artifact;
mod decoded;
mod local;

pub use accounts::{account, expand_accounts, parse_id, show_id};
pub use artifact::{
    Artifact, ArtifactFiles, NotCode, assemble_file, code_file, read_code, read_source_map,
};
pub use decoded::Decoded;
pub use local::{
    Catalogue, DeployOptions, Deployed, LocalChain, MACHINE, MethodCall, NamedSlot, Report,
};

const fn is_send<T: Send>() {}
const _: () = {
    is_send::<Artifact>();
    is_send::<LocalChain>();
};
