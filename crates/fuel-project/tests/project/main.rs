//! Tests of artifacts and local chains through their public interface.
//!
//! `../sway/` holds model-written Sway packages with the output of forc 0.71.2. They were built under
//! another path, on a model-written stand-in for the standard library, so they hold no third-party code.

mod artifact;
mod local_chain;

use std::path::{Path, PathBuf};

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

fn forc_project() -> PathBuf {
    in_repository("crates/fuel-project/tests/sway/inner")
}
