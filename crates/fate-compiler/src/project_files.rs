//! The Sophia files of a project, by which sources that came as text get their names back.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use twinvm_fate_crypto::blake2b_256;

use crate::source::read_source;

/// How many files and folders are looked at, nearest first.
const MAX_ENTRIES: usize = 20_000;

/// The `.aes` files in a folder and below it, with the hash of each one's text.
#[derive(Debug)]
pub struct ProjectFiles(Vec<(PathBuf, [u8; 32])>);

impl ProjectFiles {
    /// Searches `folder`, leaving out hidden folders and `node_modules`.
    pub fn under(folder: &Path) -> Self {
        let (mut found, mut seen) = (Vec::new(), 0);
        let mut folders = VecDeque::from([folder.to_owned()]);
        while let Some(folder) = folders.pop_front() {
            let entries = folder.read_dir().into_iter().flatten().flatten();
            let mut entries: Vec<_> = entries.take(MAX_ENTRIES - seen).collect();
            entries.sort_by_key(|entry| entry.file_name());
            seen += entries.len();
            for entry in entries {
                let (name, path) = (entry.file_name(), entry.path());
                if name == "node_modules" || name.as_encoded_bytes().starts_with(b".") {
                    continue;
                }
                if path.is_dir() {
                    folders.push_back(path);
                } else if twinvm_input::extension(&path) == "aes"
                    && path.is_file()
                    && let Ok(text) = read_source(&path)
                {
                    let path = path.strip_prefix(".").unwrap_or(&path).to_owned();
                    found.push((path, blake2b_256(text.as_bytes())));
                }
            }
        }
        Self(found)
    }

    /// The files whose text has this hash, which is the one that compiled code carries.
    pub fn with_hash<'a>(&'a self, hash: &'a [u8]) -> impl Iterator<Item = &'a Path> {
        let same = self.0.iter().filter(move |(_, known)| known == hash);
        same.map(|(path, _)| path.as_path())
    }
}
