//! Reads a whole file, up to a limit.

use std::io::Read;
use std::path::Path;

use crate::error::{Cause, InputError};
use crate::stream::{decompress, open};
use crate::text::as_text;

/// The largest file that is read whole, after decompression.
pub const MAX_FILE_BYTES: u64 = 16 * crate::MIB;

/// The bytes of the file at `path`, or of standard input for `-`, decompressed if they are gzip.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    read_limited(path).map_err(|cause| cause.in_file(path))
}

/// The file at `path` as [`as_text`] gives it.
pub fn read_text(path: &Path) -> Result<String, InputError> {
    as_text(&read_bytes(path)?).map_err(|cause| Cause::NotText(cause).in_file(path))
}

/// The extension of `path` in lower case; empty if it has none.
pub fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

fn read_limited(path: &Path) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    decompress(open(path)?)?
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Cause::TooLong {
            what: "file",
            limit: MAX_FILE_BYTES,
        });
    }
    Ok(bytes)
}
