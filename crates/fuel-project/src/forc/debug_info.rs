//! Chooses and reads a build's source map, which is DWARF or JSON.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use twinvm_fuel_bytecode::Edition;
use twinvm_input::{as_text, check_json_size, extension, read_bytes};
use twinvm_inspect::fuel::{SourceMap, SourceRow};
use twinvm_project::{ErrorKind, Explain, Result, error};

use super::builds::{Build, entries, is_later, is_loader, modified};
use super::{dwarf, sources};

/// What a plain `forc build` writes, for the debug profile only.
const DWARF_NAME: &str = "debug_symbols.obj";
/// How the JSON of `forc build -g` starts, whatever its file is called.
const JSON_START: &[u8] = br#"{"dependency_paths":"#;
const MAX_FILES: usize = 4096;
const MAX_PATH_BYTES: usize = 4096;

/// A source map as forc wrote it, before its files are found.
#[derive(Default)]
pub(super) struct LineTable {
    /// The folder in which the package was built, if the map says.
    pub package: Option<PathBuf>,
    pub paths: Vec<String>,
    pub rows: Vec<SourceRow>,
}

impl LineTable {
    pub(super) fn check_size(&self) -> Result<()> {
        if self.paths.len() > MAX_FILES || self.paths.iter().any(|it| it.len() > MAX_PATH_BYTES) {
            let message = format!(
                "it names over {MAX_FILES} files, or a path of over {MAX_PATH_BYTES} bytes"
            );
            return Err(error(ErrorKind::BadInput, message));
        }
        Ok(())
    }
}

/// Reads forc's DWARF or JSON source map and finds its sources, or makes a map from assembly.
pub fn read_source_map(edition: Edition, path: impl AsRef<Path>) -> Result<SourceMap> {
    let path = path.as_ref();
    let package = Build { code: path.into() }.package();
    read_for(edition, path, package.as_deref())
}

fn read_for(edition: Edition, path: &Path, package: Option<&Path>) -> Result<SourceMap> {
    let bytes = read_bytes(path).or_bad_input()?;
    let parse = || {
        let mut table = LineTable::default();
        if dwarf::is_object_file(&bytes) {
            table = dwarf::line_table(&bytes).at("not forc's debug symbols")?;
        } else {
            let text = as_text(&bytes).or_bad_input()?;
            if !text.trim_start().starts_with('{') {
                return SourceMap::from_assembly(edition, path, &text).or_bad_input();
            }
            check_json_size(text.as_bytes()).or_bad_input()?;
            (table.paths, table.rows) = SourceMap::parse_forc_json(&text).or_bad_input()?;
        }
        table.check_size()?;
        SourceMap::new(sources::find(&table, path, package), table.rows).or_bad_input()
    };
    parse().at(path.display())
}

impl Build {
    /// The map in the file `given`, with this build's sources.
    pub fn given_source_map(&self, edition: Edition, given: &Path) -> Result<SourceMap> {
        match self.package() {
            Some(package) => read_for(edition, given, Some(&package)),
            None => read_source_map(edition, given),
        }
    }

    /// The newest of the maps beside the code. One that cannot be read costs only a warning, since
    /// the code runs as well without it.
    pub fn source_map(&self, edition: Edition, warnings: &mut Vec<String>) -> Option<SourceMap> {
        let (files, package) = (self.map_files(), self.package());
        let is_current = |file: &&PathBuf| !files.iter().any(|other| is_later(other, file));
        let mut maps = Vec::new();
        for file in files.iter().filter(is_current) {
            match read_for(edition, file, package.as_deref()) {
                Ok(map) => maps.push((file, map)),
                Err(cause) => warnings.push(format!("{cause}; it is ignored")),
            }
        }
        // After a copy or a checkout the times say nothing, but an old map no longer fits its sources.
        let rank = |(file, map): &(&PathBuf, SourceMap)| {
            (declarations_hit(map), map.rows().len(), modified(file))
        };
        let (file, map) = maps.into_iter().max_by_key(rank)?;
        let abi = self.beside("abi");
        if abi
            .iter()
            .chain([&self.code])
            .all(|built| is_later(built, file))
        {
            let (map, code) = (file.display(), self.code.display());
            warnings.push(format!(
                "{map} is older than {code}, so its lines may be wrong"
            ));
        }
        Some(map)
    }

    fn map_files(&self) -> Vec<PathBuf> {
        let mut files = Vec::from_iter(self.beside("source_map"));
        let folder = Path::new(".").join(self.folder());
        // The other maps do not bear a program's name, so they are this one's only in forc's output.
        let siblings = if extension(&self.code) == "bin" && self.beside("abi").is_some() {
            entries(&folder)
        } else {
            Vec::new()
        };
        let programs = siblings.iter().filter(|it| extension(it) == "bin");
        if programs.filter(|it| !is_loader(it)).count() == 1 && !is_loader(&self.code) {
            let names = siblings
                .iter()
                .filter(|it| is_map(it))
                .filter_map(|it| it.file_name());
            files.extend(names.map(|name| self.code.with_file_name(name)));
        }
        files.sort();
        files.dedup();
        files
    }
}

fn is_map(file: &Path) -> bool {
    let mut start = [0; JSON_START.len()];
    let is_read =
        file.is_file() && File::open(file).is_ok_and(|mut it| it.read_exact(&mut start).is_ok());
    let is_dwarf = extension(file) == "obj" && dwarf::is_object_file(&start);
    file.ends_with(DWARF_NAME) || (is_read && (start == JSON_START || is_dwarf))
}

/// How many of its rows point at the start of a function's declaration.
fn declarations_hit(map: &SourceMap) -> usize {
    let files = map.files().iter();
    let lines: Vec<Vec<_>> = files.map(|file| file.text.lines().collect()).collect();
    let pointed_at = |row: &SourceRow| {
        let line = lines[row.file].get(row.line.checked_sub(1)?)?;
        line.get(row.column.checked_sub(1)?..)
    };
    let texts = map.rows().iter().filter_map(pointed_at);
    texts
        .filter(|it| it.starts_with("fn ") || it.starts_with("pub fn "))
        .count()
}
