//! The database's file, with each page checked as redb reads it.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex};

use redb::backends::FileBackend;
use redb::{BackendError, StorageBackend};

use crate::checksums::Checksums;
use crate::{PAGE_BYTES, locked};

#[derive(Debug)]
pub(crate) struct CheckedFile {
    file: FileBackend,
    checksums: Arc<Mutex<Checksums>>,
}

impl CheckedFile {
    pub(crate) fn new(file: File, checksums: Arc<Mutex<Checksums>>) -> Self {
        let file = FileBackend::new(file);
        Self { file, checksums }
    }
}

/// The numbered pages in `data`, which stands at `offset`. Page 0 is left out: it holds the header,
/// which is the only thing that redb does not read and write in whole pages.
fn pages(offset: u64, data: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    let numbers = offset / PAGE_BYTES as u64..;
    let numbered = numbers.zip(data.chunks(PAGE_BYTES));
    numbered.filter(|&(number, _)| number != 0)
}

impl StorageBackend for CheckedFile {
    fn len(&self) -> Result<u64, BackendError> {
        self.file.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.file.read(offset, out)?;
        let mut checksums = locked(&self.checksums);
        for (number, page) in pages(offset, out) {
            if !checksums.accepts(number, page)? {
                let cause =
                    format!("page {number} does not match its checksum; `verify` checks it whole");
                return Err(io::Error::new(io::ErrorKind::InvalidData, cause).into());
            }
        }
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.file.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.file.sync_data()
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let mut checksums = locked(&self.checksums);
        pages(offset, data).for_each(|(number, page)| checksums.note(number, page));
        self.file.write(offset, data)
    }
}
