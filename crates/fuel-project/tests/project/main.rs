//! Tests of artifacts and local chains through their public interface.
//!
//! `inner/` is a model-written Sway contract with the output of forc 0.71.2. It was built on a
//! model-written stand-in for the standard library, so it holds no third-party code.

mod artifact;
mod local_chain;

use std::path::{Path, PathBuf};

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

fn forc_project() -> PathBuf {
    in_repository("crates/fuel-project/tests/project/inner")
}
