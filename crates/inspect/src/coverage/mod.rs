//! How often each instruction ran, and each way of a branch was taken.

mod file;
mod lcov;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use rustc_hash::FxHashMap;

use self::file::LockedFile;
use self::lcov::{Additions, Record};
use crate::program::{Branch, CodeHash, Program};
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
    /// How often each way of a branch was taken, by instruction number and the way's index.
    taken: FxHashMap<(usize, usize), u64>,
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
    /// Counts the instruction `site`, which its function reached `from` another.
    pub(crate) fn hit(&mut self, program: &Arc<Program>, from: Option<usize>, site: usize) {
        if !program.is_covered {
            return;
        }
        let hits = self.hits(program);
        if let Some(count) = hits.counts.get_mut(site) {
            *count += 1;
        }
        if let Some((&from, branch)) = from.and_then(|from| program.branches.get_key_value(&from))
            && let Some(way) = branch
                .targets
                .iter()
                .position(|it| it.is_none_or(|it| it == site))
        {
            *hits.taken.entry((from, way)).or_default() += 1;
        }
    }

    fn hits(&mut self, program: &Arc<Program>) -> &mut Hits {
        self.programs.entry(program.hash).or_insert_with(|| Hits {
            program: Arc::clone(program),
            counts: vec![0; program.sites.len()],
            taken: FxHashMap::default(),
        })
    }

    /// Adds the runs of `other`.
    pub fn merge(&mut self, other: &Self) {
        for theirs in other.programs.values() {
            let ours = self.hits(&theirs.program);
            for (ours, theirs) in ours.counts.iter_mut().zip(&theirs.counts) {
                *ours += theirs;
            }
            for (&way, count) in &theirs.taken {
                *ours.taken.entry(way).or_default() += count;
            }
        }
    }

    /// Whether no code ran.
    pub fn is_empty(&self) -> bool {
        self.programs.is_empty()
    }

    /// Moves out the programs whose source was not found, which can only be counted against their
    /// disassembly.
    #[must_use]
    pub fn take_sourceless(&mut self) -> Self {
        let lacks_source = |_: &CodeHash, hits: &mut Hits| {
            let mut lines = hits
                .program
                .sites
                .iter()
                .filter_map(|site| site.source.as_ref());
            !lines.any(|line| located(line).is_some())
        };
        let programs = self.programs.extract_if(lacks_source).collect();
        Self { programs }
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
        for (&site, branch) in &self.program.branches {
            if let Some((path, line)) = branch.line.as_ref().and_then(located)
                && let Some(record) = records.get_mut(path)
            {
                record.add_branch(line, self.ways_taken(site, branch));
            }
        }
        records
    }

    /// How often each way of the `branch` at `site` was taken; `None` if it was never reached.
    fn ways_taken(&self, site: usize, branch: &Branch) -> impl Iterator<Item = Option<u64>> {
        let taken = move |way| self.taken.get(&(site, way)).copied().unwrap_or(0);
        (0..branch.targets.len()).map(move |way| (self.counts[site] > 0).then(|| taken(way)))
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
        for (&site, branch) in &self.program.branches {
            if let Some(line) = self.program.listing_line(site) {
                record.add_branch(line.number, self.ways_taken(site, branch));
            }
        }
        record
    }
}

fn located(line: &Line) -> Option<(&Path, usize)> {
    let exists = (1..=line.source.line_count()).contains(&line.number);
    Some((line.source.path().filter(|_| exists)?, line.number))
}
