//! Changes a file that several processes share, so that a failure leaves its old content whole.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use same_file::Handle;

const MAX_MIB: u64 = 64;

/// A file that no other process changes until this value is dropped.
pub(super) struct LockedFile {
    file: File,
    /// Without links, so that replacing the file does not replace a link to it.
    path: PathBuf,
}

impl LockedFile {
    /// Waits for the file at `path`, which is made if it is absent.
    pub fn open(path: &Path) -> io::Result<Self> {
        loop {
            let mut options = File::options();
            let file = options.read(true).append(true).create(true).open(path)?;
            if !file.metadata()?.is_file() {
                return Err(io::Error::other("it is not a regular file"));
            }
            file.lock()?;
            // The process that held the lock may have replaced the file that was opened.
            if Handle::from_file(file.try_clone()?)? == Handle::from_path(path)? {
                let path = path.canonicalize()?;
                return Ok(Self { file, path });
            }
        }
    }

    pub fn read(&mut self) -> io::Result<Vec<u8>> {
        if self.file.metadata()?.len() > MAX_MIB << 20 {
            let cause = format!("it is longer than the limit of {MAX_MIB} MiB");
            return Err(io::Error::other(cause));
        }
        let mut bytes = Vec::new();
        self.file.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Writes `content` beside the file, and puts it in the file's place once it is all there.
    pub fn replace(self, content: &[u8]) -> io::Result<()> {
        let draft = self.path.with_added_extension("twinvm-draft");
        let replaced = fs::write(&draft, content)
            .and_then(|()| fs::set_permissions(&draft, self.file.metadata()?.permissions()))
            .and_then(|()| fs::rename(&draft, &self.path));
        if replaced.is_err() {
            let _ = fs::remove_file(&draft);
        }
        replaced
    }
}
