//! The compiler's results, each in a file named by the hash of all that it depends on.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use tempfile::NamedTempFile;
use twinvm_fate_crypto::blake2b_256;

use crate::program::{Program, Run};

/// The folder's name carries the version of the entries' format.
const FOLDER: &str = "sophia-1";

/// `$TWINVM_CACHE`, or else twinvm's folder among the user's caches.
pub(crate) fn default_root() -> PathBuf {
    let folder = |name| {
        env::var_os(name)
            .filter(|f| !f.is_empty())
            .map(PathBuf::from)
    };
    folder("TWINVM_CACHE").unwrap_or_else(|| {
        let caches = folder("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
        caches.map_or_else(|| ".twinvm/cache".into(), |caches| caches.join("twinvm"))
    })
}

/// Where the result of one run is kept.
pub(crate) struct Slot {
    folder: PathBuf,
    name: String,
}

impl Slot {
    pub fn of(
        root: &Path,
        program: &Program,
        arguments: &[&str],
        files: &[(String, &str)],
    ) -> Self {
        let inputs = serde_json::json!([program.hash, arguments, files]).to_string();
        Self {
            folder: root.join(FOLDER),
            name: hex::encode(blake2b_256(inputs.as_bytes())),
        }
    }

    /// The result, unless it is absent or damaged.
    pub fn read(&self) -> Option<Run> {
        serde_json::from_slice(&fs::read(self.folder.join(&self.name)).ok()?).ok()
    }

    /// Keeps the result, so that other processes see all of it or nothing.
    pub fn write(&self, run: &Run) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        let file = NamedTempFile::new_in(&self.folder)?;
        fs::write(&file, serde_json::to_vec(run)?)?;
        file.persist(self.folder.join(&self.name))?;
        Ok(())
    }
}
