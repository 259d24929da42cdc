//! Finds and reads the files that forc writes for a program.

use std::path::{Path, PathBuf};

use twinvm_fuel_bytecode::Edition;
use twinvm_input::{extension, read_json_text, read_text};
use twinvm_inspect::fuel::SourceMap;
use twinvm_project::{ErrorKind, Explain, Result, error};

use super::Artifact;
use super::code::Code;

/// Where a folder may keep its bytecode, in order of preference.
const OUTPUT_FOLDERS: [&str; 5] = ["", "release", "debug", "out/release", "out/debug"];

/// Files for [`Artifact::read_with`] to take in place of those beside the code.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ArtifactFiles {
    /// In place of `NAME-abi.json`.
    pub abi: Option<PathBuf>,
    /// In place of `NAME-storage_slots.json`.
    pub storage_slots: Option<PathBuf>,
    /// In place of `NAME-source_map.json`.
    pub source_map: Option<PathBuf>,
}

impl Artifact {
    /// Reads a program from a file of code, or from a folder that forc has built in.
    ///
    /// In a folder, it takes the one `.bin` file from the first of these that has any: the folder
    /// itself, `release`, `debug`, `out/release` and `out/debug`.
    ///
    /// The code may be raw, hex or assembly, and gzipped; the path `-` is standard input. These
    /// files are read too if they lie beside `NAME.bin`: `NAME-abi.json`,
    /// `NAME-storage_slots.json` and `NAME-source_map.json`.
    pub fn read(edition: Edition, path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(edition, path, &ArtifactFiles::default())
    }

    /// [`read`](Self::read) with another ABI, other storage slots or another source map.
    pub fn read_with(
        edition: Edition,
        path: impl AsRef<Path>,
        files: &ArtifactFiles,
    ) -> Result<Self> {
        let path = code_file(path)?;
        let code = Code::read(edition, &path)?;
        code.check_whole(edition).at(path.display())?;
        let name = path.file_stem().unwrap_or_default().display().to_string();
        let mut artifact = Self::new(code.bytes).with_name(name);

        let find =
            |given: &Option<PathBuf>, suffix| given.clone().or_else(|| beside(&path, suffix));
        if let Some(file) = find(&files.abi, "abi") {
            let json = read_json_text(&file).or_bad_input()?;
            artifact = artifact.with_abi(&json).at(file.display())?;
        }
        if let Some(file) = find(&files.storage_slots, "storage_slots") {
            let json = read_json_text(&file).or_bad_input()?;
            artifact = artifact.with_storage_slots(&json).at(file.display())?;
        }
        artifact.source_map = match (find(&files.source_map, "source_map"), code.assembly) {
            (Some(file), _) => Some(read_source_map(edition, file)?),
            (None, Some(text)) => {
                Some(SourceMap::from_assembly(edition, &path, &text).or_bad_input()?)
            }
            (None, None) => None,
        };
        Ok(artifact)
    }
}

/// Reads the JSON of `forc build -g FILE.json`, or makes a source map from a file of assembly.
///
/// The paths in forc's JSON may be relative to any folder above the file.
pub fn read_source_map(edition: Edition, path: impl AsRef<Path>) -> Result<SourceMap> {
    let path = path.as_ref();
    let text = read_text(path).or_bad_input()?;
    let source_map = if text.trim_start().starts_with('{') {
        let folders: Vec<_> = path.ancestors().skip(1).map(Path::to_owned).collect();
        SourceMap::from_forc_json(&text, &folders)
    } else {
        SourceMap::from_assembly(edition, path, &text)
    };
    source_map.at(path.display())
}

/// The file of code that `path` stands for: `path` itself, or the one program in it if it is a
/// folder.
pub fn code_file(path: impl AsRef<Path>) -> Result<PathBuf> {
    let path = path.as_ref();
    if !path.is_dir() {
        return Ok(path.to_owned());
    }
    let refuse = |folder: &Path, cause: &str| {
        let message = format!("{}: the folder holds {cause}", folder.display());
        Err(error(ErrorKind::BadInput, message))
    };
    for folder in OUTPUT_FOLDERS.map(|name| path.join(name)) {
        let mut programs = binaries_in(&folder);
        if programs.len() > 1 {
            // Deploying with forc leaves a loader beside a script or predicate.
            programs.retain(|file| !file.to_string_lossy().ends_with("-loader.bin"));
        }
        match &programs[..] {
            [] => {}
            [program] => return Ok(program.clone()),
            _ => return refuse(&folder, &format!("{} programs; name one", programs.len())),
        }
    }
    refuse(path, "no .bin file; run `forc build` first")
}

fn binaries_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let files = entries.map(|entry| entry.path());
    files.filter(|file| extension(file) == "bin").collect()
}

/// `NAME-suffix.json` in the folder of `NAME.bin`, if it exists.
fn beside(code: &Path, suffix: &str) -> Option<PathBuf> {
    let mut name = code.file_stem()?.to_owned();
    name.push(format!("-{suffix}.json"));
    Some(code.with_file_name(name)).filter(|path| path.is_file())
}
