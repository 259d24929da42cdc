//! A file that is only read, with all that redb writes to it kept in memory.
//!
//! This lets a reading command use a database that needs repair after a kill, and lets a dry run
//! commit, while the file stays as it is.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use redb::{BackendError, StorageBackend};

use crate::checked_file::CheckedFile;
use crate::{PAGE_BYTES, locked};

const PAGE_LENGTH: u64 = PAGE_BYTES as u64;

type Page = Box<[u8; PAGE_BYTES]>;

#[derive(Debug)]
pub(crate) struct Overlay {
    file: CheckedFile,
    changes: Mutex<Changes>,
}

#[derive(Debug)]
struct Changes {
    /// The pages that were written, by number.
    pages: BTreeMap<u64, Page>,
    length: u64,
    /// How much of the file has never been cut off. Pages beyond it read as zeros.
    file_length: u64,
}

impl Overlay {
    pub(crate) fn over(file: CheckedFile) -> Result<Self, BackendError> {
        let length = file.len()?;
        let changes = Mutex::new(Changes {
            pages: BTreeMap::new(),
            length,
            file_length: length,
        });
        Ok(Self { file, changes })
    }

    fn page(&self, changes: &Changes, number: u64) -> Result<Page, BackendError> {
        if let Some(written) = changes.pages.get(&number) {
            return Ok(written.clone());
        }
        let mut page = Box::new([0; PAGE_BYTES]);
        if number * PAGE_LENGTH < changes.file_length {
            self.file.read(number * PAGE_LENGTH, &mut page[..])?;
        }
        Ok(page)
    }
}

/// The part of a read or a write that falls in one page.
struct Piece {
    page_number: u64,
    in_page: Range<usize>,
    in_data: Range<usize>,
}

fn pieces(offset: u64, length: usize) -> impl Iterator<Item = Piece> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let position = offset + done as u64;
        let start = (position % PAGE_LENGTH) as usize;
        let size = (PAGE_BYTES - start).min(length - done);
        done += size;
        (size > 0).then(|| Piece {
            page_number: position / PAGE_LENGTH,
            in_page: start..start + size,
            in_data: done - size..done,
        })
    })
}

impl StorageBackend for Overlay {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(locked(&self.changes).length)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let changes = locked(&self.changes);
        if offset.saturating_add(out.len() as u64) > changes.length {
            return Err(std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into());
        }
        for piece in pieces(offset, out.len()) {
            let page = self.page(&changes, piece.page_number)?;
            out[piece.in_data].copy_from_slice(&page[piece.in_page]);
        }
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        let mut changes = locked(&self.changes);
        changes.pages.split_off(&length.div_ceil(PAGE_LENGTH));
        changes.file_length = changes.file_length.min(length);
        changes.length = length;
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let mut changes = locked(&self.changes);
        for piece in pieces(offset, data.len()) {
            // A page that is replaced whole may be a free one, which has no checksum to read it by.
            let mut page = match piece.in_page.len() {
                PAGE_BYTES => Box::new([0; PAGE_BYTES]),
                _ => self.page(&changes, piece.page_number)?,
            };
            page[piece.in_page].copy_from_slice(&data[piece.in_data]);
            changes.pages.insert(piece.page_number, page);
        }
        Ok(())
    }
}
