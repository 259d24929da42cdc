//! The builds in a project's folder, and whether one is out of date.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use twinvm_input::extension;
use twinvm_inspect::fuel::{SourceMap, SourceOrigin};
use twinvm_project::{ErrorKind, Result, error};

use super::manifest::Manifest;

/// The profiles that are preferred to any other, in order.
const PROFILES: [&str; 2] = ["release", "debug"];
/// Files whose times differ by less were written together, as by one build, copy or checkout.
const TOGETHER: Duration = Duration::from_millis(500);
/// How many entries of a package's `src` are looked at to find its newest file.
const MAX_SOURCE_ENTRIES: usize = 10_000;

/// A file of code, with whatever forc wrote beside it.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Build {
    pub code: PathBuf,
}

/// The builds in the folder of a package, its `out` or one build, with the preferred one first.
pub(crate) fn builds_in(folder: &Path) -> Result<Vec<Build>> {
    let (out, mut folders) = (folder.join("out"), vec![folder.to_owned()]);
    folders.extend(PROFILES.map(|profile| folder.join(profile)));
    folders.extend(PROFILES.map(|profile| out.join(profile)));
    let others = entries(&out).into_iter();
    folders.extend(others.filter(|it| !PROFILES.iter().any(|profile| it.ends_with(profile))));

    let mut builds = Vec::new();
    for folder in folders {
        let mut programs = entries(&folder);
        programs.retain(|file| extension(file) == "bin");
        if programs.len() > 1 {
            programs.retain(|file| !is_loader(file));
        }
        match &programs[..] {
            [code] => builds.push(Build { code: code.clone() }),
            [_, _, ..] if builds.is_empty() => {
                let (place, count) = (folder.display(), programs.len());
                let message = format!("{place}: the folder holds {count} programs; name one");
                return Err(error(ErrorKind::BadInput, message));
            }
            _ => {}
        }
    }
    Ok(builds)
}

/// Deploying with forc leaves a loader beside a script or predicate.
pub(super) fn is_loader(file: &Path) -> bool {
    file.to_string_lossy().ends_with("-loader.bin")
}

/// What `folder` holds, in the order of the names.
pub(super) fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub(super) fn modified(file: &Path) -> Option<SystemTime> {
    file.metadata().ok()?.modified().ok()
}

/// Whether `first` was written after `second`, and not together with it.
pub(super) fn is_later(first: &Path, second: &Path) -> bool {
    let times = modified(first).zip(modified(second));
    times.is_some_and(|(first, second)| first.duration_since(second).is_ok_and(|it| it > TOGETHER))
}

impl Build {
    pub fn folder(&self) -> &Path {
        self.code.parent().unwrap_or(&self.code)
    }

    /// Whether it was made with the profile called `name`.
    pub fn has_profile(&self, name: &str) -> bool {
        self.folder().ends_with(name)
    }

    /// `NAME-suffix.json` beside `NAME.bin`, if it exists.
    pub fn beside(&self, suffix: &str) -> Option<PathBuf> {
        let mut name = self.code.file_stem()?.to_owned();
        name.push(format!("-{suffix}.json"));
        Some(self.code.with_file_name(name)).filter(|path| path.is_file())
    }

    /// The folder of its package, if it lies in that package's `out/PROFILE`.
    pub fn package(&self) -> Option<PathBuf> {
        let code = self.code.canonicalize().ok()?;
        let out = code.ancestors().nth(2).filter(|it| it.ends_with("out"))?;
        Some(super::shown(out.parent()?))
    }

    /// A warning if one of `others` was built after it.
    pub fn outdated_by(&self, others: &[Self]) -> Option<String> {
        let newest = others.iter().max_by_key(|it| modified(&it.code))?;
        let (newer, chosen) = (newest.folder().display(), self.folder().display());
        let is_outdated = modified(&newest.code) > modified(&self.code);
        is_outdated.then(|| format!("{newer} is a newer build than {chosen}, which is used"))
    }

    /// A warning if a source of its package, or one that `map` points into, has changed since.
    pub fn outdated_by_sources(
        &self,
        manifest: &Manifest,
        map: Option<&SourceMap>,
    ) -> Option<String> {
        let mapped = map.into_iter().flat_map(SourceMap::files);
        let mapped = mapped.filter(|file| file.origin == SourceOrigin::Project);
        let mut files: Vec<_> = mapped.filter_map(|file| file.path.clone()).collect();
        let mut waiting = vec![manifest.folder.join("src")];
        for _ in 0..MAX_SOURCE_ENTRIES {
            match waiting.pop() {
                Some(file) if extension(&file) == "sw" => files.push(file),
                Some(folder) => waiting.extend(entries(&folder)),
                None => break,
            }
        }
        let newest = files.iter().max_by_key(|file| modified(file))?;
        is_later(newest, &self.code).then(|| {
            let (source, build) = (super::shown(newest), self.folder().display());
            format!(
                "{build} is older than its source {}; build it again",
                source.display()
            )
        })
    }
}
