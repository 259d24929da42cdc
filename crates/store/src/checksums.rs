//! The file `MACHINE.sums`, which holds a CRC-32 for each page of the database.
//!
//! redb can only verify its own checksums by reading the whole database. With this file, each page
//! is checked as it is read. The file is a cache: it names the database that it describes by that
//! database's length and header, which every commit changes. If they do not match, as after a kill,
//! redb verifies the whole database once, and the checksums are taken from the pages that it reads.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// Starts the file. The digit is its version, and a file of another version is made anew.
const MAGIC: &[u8; 16] = b"twinvm sums v1\n\0";
/// The part of the database's first page that redb uses.
const HEADER_BYTES: usize = 512;
/// Where the checksum of page 0 would stand. That page holds the header, so it needs none.
const FIRST_SUM_OFFSET: u64 = 1024;
const SUM_BYTES: u64 = size_of::<u32>() as u64;

/// The start of the file of checksums, which says what they are the checksums of.
#[derive(PartialEq, Eq)]
pub(crate) struct Seal(Vec<u8>);

impl Seal {
    /// The seal for `database` as it is now.
    pub(crate) fn of(mut database: &File) -> io::Result<Self> {
        let mut header = [0; HEADER_BYTES];
        database.rewind()?;
        database.read_exact(&mut header)?;
        let length = database.metadata()?.len().to_le_bytes();
        Ok(Self([&MAGIC[..], &length, &header].concat()))
    }
}

/// The checksums of a database's pages.
#[derive(Debug, Default)]
pub(crate) struct Checksums {
    /// The file, if it describes the database as that was when it was opened.
    saved: Option<File>,
    /// By page number. These take the place of the saved ones.
    unsaved: BTreeMap<u64, u32>,
}

impl Checksums {
    /// The checksums at `path` if they have this `seal`, and otherwise none.
    pub(crate) fn open(path: &Path, seal: &Seal) -> Self {
        let has_seal = |mut file: &File| {
            let mut found = vec![0; seal.0.len()];
            file.read_exact(&mut found).is_ok() && found == seal.0
        };
        Self {
            saved: File::open(path).ok().filter(has_seal),
            unsaved: BTreeMap::new(),
        }
    }

    /// Whether every page in use has a checksum. If not, the whole database must be verified.
    pub(crate) fn is_complete(&self) -> bool {
        self.saved.is_some()
    }

    /// Whether `page` is what was written as the page `number`.
    ///
    /// While the checksums are not complete, a page that has none yet is accepted and remembered.
    pub(crate) fn accepts(&mut self, number: u64, page: &[u8]) -> io::Result<bool> {
        let actual = crc32fast::hash(page);
        let expected = match (self.unsaved.get(&number), &mut self.saved) {
            (Some(&unsaved), _) => unsaved,
            (None, Some(file)) => {
                let mut saved = [0; SUM_BYTES as usize];
                file.seek(position_of(number))?;
                match file.read_exact(&mut saved) {
                    Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(false),
                    read => read?,
                }
                u32::from_le_bytes(saved)
            }
            (None, None) => *self.unsaved.entry(number).or_insert(actual),
        };
        Ok(actual == expected)
    }

    /// Notes that `page` has been written as the page `number`.
    pub(crate) fn note(&mut self, number: u64, page: &[u8]) {
        self.unsaved.insert(number, crc32fast::hash(page));
    }

    /// Brings the file at `path` up to date, for a database that has been closed.
    pub(crate) fn save(&self, path: &Path, seal: &Seal) -> io::Result<()> {
        let mut options = File::options();
        let options = options.write(true).create(true);
        let mut file = BufWriter::new(options.truncate(!self.is_complete()).open(path)?);
        let mut next_number = None;
        for (&number, sum) in &self.unsaved {
            if next_number != Some(number) {
                file.seek(position_of(number))?;
            }
            file.write_all(&sum.to_le_bytes())?;
            next_number = Some(number + 1);
        }
        // The seal must not reach the disk before the checksums that it vouches for.
        let mut file = file.into_inner()?;
        file.sync_data()?;
        file.rewind()?;
        file.write_all(&seal.0)
    }
}

fn position_of(page_number: u64) -> SeekFrom {
    SeekFrom::Start(FIRST_SUM_OFFSET + page_number * SUM_BYTES)
}
