//! The store, through its public interface.

mod damage;
mod model;
mod readers;

use std::path::Path;

use tempfile::TempDir;
use twinvm_store::{Space, Store};

const SPACE: Space = Space::new("a");
const NEIGHBOUR: Space = Space::new("ab");

fn open(folder: &TempDir) -> Store {
    Store::open(folder.path(), "fate").unwrap()
}

fn refusal(folder: &Path) -> String {
    Store::open(folder, "fate")
        .err()
        .expect("the folder opened")
        .to_string()
}
