//! Runs the Sophia compiler, `aesophia_cli`, in a scratch folder and caches its results.
//!
//! No shell is involved, and no name from a source becomes a path: each included file is copied
//! under a name of our own, and the `include` is rewritten to match.
//!
//! This crate serves twinvm's own crates and is not part of its stable interface.

mod cache;
mod compiler;
mod debug_build;
mod diagnostic;
mod error;
mod includes;
mod process;
mod program;
mod project_files;
mod source;
mod version;

pub use compiler::{Compiled, Compiler};
pub use diagnostic::{Diagnostic, Position};
pub use error::CompileError;
pub use project_files::ProjectFiles;
pub use source::Source;
pub use version::Version;
