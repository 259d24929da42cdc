//! Contracts as Sophia programmers see them: interfaces (ACI), types, literals, calls and events.

mod aci;
mod entrypoint;
mod error;
mod events;
mod expand;
mod field;
mod interface;
mod literal;
mod parts;
mod print;
mod state_layout;
mod to_value;
mod type_syntax;
mod types;

pub use entrypoint::Entrypoint;
pub use error::InterfaceError;
pub use interface::Interface;
pub use types::SophiaType;

/// How deeply a literal or a type may nest.
const MAX_DEPTH: usize = 256;

fn too_deep() -> String {
    format!("nested deeper than the limit of {MAX_DEPTH}")
}
