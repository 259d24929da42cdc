//! How often each instruction ran.

mod file;
mod lcov;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use rustc_hash::FxHashMap;

use self::file::LockedFile;
use self::lcov::{Additions, Record};
use crate::program::{CodeHash, Program};
use crate::{Line, Source, text};

/// How often each instruction ran, in every program of which any ran.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    programs: FxHashMap<CodeHash, Hits>,
}

#[derive(Clone, Debug)]
struct Hits {
    program: Arc<Program>,
    /// By instruction number.
    counts: Vec<u64>,
}

/// Why coverage could not be saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CoverageError {
    /// A file could not be read or written.
    #[error("cannot write {}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file holds something else than LCOV, and was left as it is.
    #[error("{}, line {line}: not LCOV, so coverage cannot be added to it", path.display())]
    NotLcov {
        /// The file.
        path: PathBuf,
        /// Its first line that is not understood, from 1.
        line: usize,
    },
}

impl Coverage {
    pub(crate) fn hit(&mut self, program: &Arc<Program>, site: usize) {
        if program.is_covered
            && let Some(count) = self.counts(program).get_mut(site)
        {
            *count += 1;
        }
    }

    fn counts(&mut self, program: &Arc<Program>) -> &mut [u64] {
        let hits = self.programs.entry(program.hash).or_insert_with(|| Hits {
            program: Arc::clone(program),
            counts: vec![0; program.sites.len()],
        });
        &mut hits.counts
    }

    /// Adds the runs of `other`.
    pub fn merge(&mut self, other: &Self) {
        for Hits { program, counts } in other.programs.values() {
            for (ours, theirs) in self.counts(program).iter_mut().zip(counts) {
                *ours += theirs;
            }
        }
    }

    /// Adds the counts to the LCOV file at `path`, which is made if it is absent. Code whose
    /// source is unknown is counted against its disassembly, saved in the folder `path.d`.
    /// Several processes may add to one file at once, and a failure leaves it as it was.
    pub fn add_to_file(&self, path: &Path) -> Result<(), CoverageError> {
        let mut file = LockedFile::open(path).map_err(failed(path))?;
        let old = file.read().map_err(failed(path))?;
        let mut additions = Additions::new();
        for hits in self.programs.values() {
            let mut records = hits.source_records();
            if records.is_empty() {
                let listing = save_listing(&hits.program.listing, path)?;
                records.insert(listing, hits.listing_record());
            }
            for (source, record) in records {
                let source = text::clipped(source.display(), usize::MAX);
                additions.entry(source).or_default().add(record);
            }
        }
        let new = lcov::add(&old, additions).map_err(|line| CoverageError::NotLcov {
            path: path.to_owned(),
            line,
        })?;
        if new != old {
            file.replace(&new).map_err(failed(path))?;
        }
        Ok(())
    }
}

fn failed(path: &Path) -> impl FnOnce(io::Error) -> CoverageError {
    move |cause| CoverageError::Io {
        path: path.to_owned(),
        cause,
    }
}

fn save_listing(listing: &Source, tracefile: &Path) -> Result<PathBuf, CoverageError> {
    let folder = tracefile.with_added_extension("d");
    let path = folder.join(listing.name());
    // Writing it again on a full disk would empty a listing that earlier counts refer to.
    let is_saved = fs::read(&path).is_ok_and(|saved| saved == listing.text().as_bytes());
    fs::create_dir_all(&folder)
        .and_then(|()| {
            if is_saved {
                Ok(())
            } else {
                fs::write(&path, listing.text())
            }
        })
        .and_then(|()| path.canonicalize())
        .map_err(failed(&path))
}

impl Hits {
    /// A record for each source file that was found; `genhtml` refuses any other.
    fn source_records(&self) -> BTreeMap<PathBuf, Record> {
        let mut records = BTreeMap::<PathBuf, Record>::new();
        for (site, &count) in self.counts.iter().enumerate() {
            if let Some((path, line)) = self.program.covered_line(site).and_then(located) {
                // A line that compiled to several places ran as often as the busiest of them.
                let lines = &mut records.entry(path.to_owned()).or_default().lines;
                let most = lines.entry(line).or_default();
                *most = count.max(*most);
            }
        }
        for (name, first) in &self.program.functions {
            if let Some((path, line)) = self.program.covered_line(*first).and_then(located)
                && let Some(record) = records.get_mut(path)
            {
                record.add_function(name, line, self.counts[*first]);
            }
        }
        records
    }

    fn listing_record(&self) -> Record {
        let mut record = Record::default();
        for (site, &count) in self.program.sites.iter().zip(&self.counts) {
            record
                .lines
                .extend(site.listing_line.map(|line| (line, count)));
        }
        for (name, first) in &self.program.functions {
            if let Some(line) = self.program.listing_line(*first) {
                record.add_function(name, line.number, self.counts[*first]);
            }
        }
        record
    }
}

fn located(line: &Line) -> Option<(&Path, usize)> {
    let exists = (1..=line.source.line_count()).contains(&line.number);
    Some((line.source.path().filter(|_| exists)?, line.number))
}
