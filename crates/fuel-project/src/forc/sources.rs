//! Finds the files that a source map names. forc writes the absolute paths of the machine that
//! built the package, which may since have been copied, moved or checked out elsewhere.

use std::collections::BTreeMap;
use std::env;
use std::path::{Component, Path, PathBuf};

use twinvm_input::as_text;
use twinvm_inspect::fuel::{SourceFile, SourceOrigin};

use super::Manifest;
use super::debug_info::LineTable;

/// A larger file is treated as absent, and so are those that follow this much text in one map.
const MAX_SOURCE_BYTES: u64 = 16 << 20;
/// How many guesses at the folder of a build are tried, since each costs a look at every file.
const MAX_GUESSES: usize = 8;
const STANDARD_PACKAGES: [&str; 2] = ["std", "core"];
/// Where in the home folder forc keeps the dependencies that it has fetched.
const FORC_HOME: &str = ".forc";

/// The text of a source file.
pub(crate) fn read_source(path: &Path) -> Option<String> {
    let metadata = path.metadata().ok()?;
    if !metadata.is_file() || metadata.len() > MAX_SOURCE_BYTES {
        return None;
    }
    let bytes = std::fs::read(path).ok()?;
    Some(as_text(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned()))
}

/// `path` as it is shown: from the working folder, if it lies in that or beside it.
pub(crate) fn shown(path: &Path) -> PathBuf {
    let Ok(path) = path.canonicalize() else {
        return path.to_owned();
    };
    let here = env::current_dir().and_then(|it| it.canonicalize());
    match here.map(|here| relative(&path, &here)) {
        Ok(near) if near.as_os_str().is_empty() => ".".into(),
        Ok(near) if !near.starts_with("../..") => near,
        _ => path,
    }
}

/// The way to `path` from `folder`.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    let pairs = path.components().zip(folder.components());
    let shared = pairs.take_while(|(a, b)| a == b).count();
    let up = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}

/// The files of `table`, which was read from `map` and belongs to the package now in `package`.
pub(super) fn find(table: &LineTable, map: &Path, package: Option<&Path>) -> Vec<SourceFile> {
    let map = map.canonicalize().unwrap_or_else(|_| map.to_owned());
    let package = match package {
        Some(folder) => folder.canonicalize().ok(),
        None => Manifest::around(&map).map(|manifest| manifest.folder),
    };
    let built_in = package.as_deref().and_then(|now| {
        let inferred = || infer_build_folder(&table.paths, now);
        table.package.clone().or_else(inferred)
    });
    let finder = Finder {
        own_folders: package.as_deref().map(own_folders).unwrap_or_default(),
        moved: built_in.zip(package),
        map,
    };
    let mut room = MAX_SOURCE_BYTES as usize;
    table
        .paths
        .iter()
        .map(|it| finder.file(it, &mut room))
        .collect()
}

/// The folder in which the package that is now at `package` was built. It is above a `src`, and
/// either that held a file which the package has, or the folder has the package's name.
fn infer_build_folder(paths: &[String], package: &Path) -> Option<PathBuf> {
    let manifest = Manifest::read(package).ok().flatten();
    let name = manifest.as_ref().and_then(Manifest::name);
    let is_found =
        |path: &str, folder: &Path| package.join(relative(Path::new(path), folder)).is_file();
    let mut has_file = BTreeMap::<&Path, bool>::new();
    for path in paths {
        let sources = Path::new(path).ancestors().filter(|it| it.ends_with("src"));
        for folder in sources.filter_map(Path::parent).take(MAX_GUESSES) {
            *has_file.entry(folder).or_default() |= is_found(path, folder);
        }
    }
    let signs = |(folder, has_file): (&Path, bool)| {
        let has_name = name.is_some_and(|name| folder.ends_with(name))
            || folder.file_name() == package.file_name();
        (has_file || has_name).then(|| ((has_file, folder == package, has_name), folder.to_owned()))
    };
    let mut guesses: Vec<_> = has_file.into_iter().filter_map(signs).collect();
    guesses.sort();
    let files_in = |folder: &Path| paths.iter().filter(|it| is_found(it, folder)).count();
    let likeliest = guesses.into_iter().rev().take(MAX_GUESSES);
    let best = likeliest.max_by_key(|(signs, folder)| (*signs, files_in(folder)));
    best.map(|(_, folder)| folder)
}

/// The package's folder, and those of the other members of its workspace.
fn own_folders(package: &Path) -> Vec<PathBuf> {
    let members = Manifest::around(package).and_then(|workspace| workspace.members());
    let members = members.into_iter().flatten();
    let mut folders: Vec<_> = members.filter_map(|it| it.canonicalize().ok()).collect();
    if !folders.iter().any(|member| member == package) {
        folders = vec![package.to_owned()];
    }
    folders
}

struct Finder {
    map: PathBuf,
    /// Where the package was built, and where it is now.
    moved: Option<(PathBuf, PathBuf)>,
    /// Empty if the package is not known.
    own_folders: Vec<PathBuf>,
}

impl Finder {
    fn file(&self, written: &str, room: &mut usize) -> SourceFile {
        let mut file = SourceFile::default();
        let mut candidates = self.candidates(Path::new(written)).into_iter();
        let found = candidates.find_map(|path| {
            let text = (*room > 0).then(|| read_source(&path))??;
            Some((path.canonicalize().ok()?, text))
        });
        file.name = written.to_owned();
        if let Some((path, text)) = found {
            *room = room.saturating_sub(text.len());
            file.name = shown(&path).to_string_lossy().into_owned();
            (file.path, file.text) = (Some(path), text);
        }
        file.origin = self.origin(Path::new(written), file.path.as_deref());
        file
    }

    /// The project's own copy comes first, since the original may still exist and have changed.
    fn candidates(&self, written: &Path) -> Vec<PathBuf> {
        let mut candidates = Vec::new();
        if let Some((then, now)) = &self.moved {
            candidates.push(now.join(relative(written, then)));
        }
        candidates.push(written.to_owned());
        let mut fetched = written
            .components()
            .skip_while(|it| it.as_os_str() != FORC_HOME)
            .peekable();
        if let (Some(_), Some(home)) = (fetched.peek(), env::home_dir()) {
            candidates.push(home.join(fetched.collect::<PathBuf>()));
        }
        if written.is_relative() {
            candidates.extend(self.map.ancestors().skip(1).map(|it| it.join(written)));
        }
        candidates
    }

    fn origin(&self, written: &Path, found: Option<&Path>) -> SourceOrigin {
        let is_standard = match found.and_then(Manifest::around) {
            Some(manifest) => manifest
                .name()
                .is_some_and(|it| STANDARD_PACKAGES.contains(&it)),
            None => written
                .iter()
                .any(|folder| is_standard_folder(&folder.to_string_lossy())),
        };
        let is_own = match (found, &self.moved) {
            (_, None) => !written.iter().any(|folder| folder == FORC_HOME),
            (Some(path), _) => self
                .own_folders
                .iter()
                .any(|own| path.starts_with(own.join("src"))),
            (None, Some((then, _))) => written.starts_with(then),
        };
        match (is_standard, is_own) {
            (true, _) => SourceOrigin::StandardLibrary,
            (false, true) => SourceOrigin::Project,
            (false, false) => SourceOrigin::Dependency,
        }
    }
}

/// Whether this is the standard library's folder in Sway's repository or in forc's registry.
fn is_standard_folder(name: &str) -> bool {
    STANDARD_PACKAGES.iter().any(|package| {
        let version = name
            .strip_prefix(package)
            .and_then(|it| it.strip_prefix('-'));
        name.strip_prefix("sway-lib-") == Some(package)
            || version.is_some_and(|it| it.starts_with(|c: char| c.is_ascii_digit()))
    })
}
