//! Changes a file that several processes share, so that a failure leaves its old content whole.

use std::fs::{self, File};
use std::io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
use std::io::{self, Read, Write};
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
        let write_draft = |mut file: File| {
            file.write_all(content)?;
            file.set_permissions(self.file.metadata()?.permissions())?;
            // Some file systems report a full disk only now.
            file.sync_data()
        };
        let replaced = File::create(&draft)
            .and_then(write_draft)
            .and_then(|()| fs::rename(&draft, &self.path));
        let replaced = match replaced.as_ref().map_err(io::Error::kind) {
            Err(PermissionDenied | ResourceBusy | ReadOnlyFilesystem) => self.overwrite(content),
            _ => replaced,
        };
        let _ = fs::remove_file(&draft);
        replaced
    }

    /// For a file that cannot be replaced, because it is a mount or its folder is read-only. The
    /// file grows first, so that a full disk shows before any of the old content is touched.
    fn overwrite(&self, content: &[u8]) -> io::Result<()> {
        let length = self.file.metadata()?.len();
        let growth = content.get(length as usize..).unwrap_or_default();
        if let Err(error) = (&self.file).write_all(growth) {
            return self.file.set_len(length).and(Err(error));
        }
        let mut from_start = File::options().write(true).open(&self.path)?;
        from_start.write_all(content)?;
        from_start.set_len(content.len() as u64)
    }
}
