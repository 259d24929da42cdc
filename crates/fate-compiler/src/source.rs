//! A contract with all that it includes, under file names of our own.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use twinvm_fate_crypto::blake2b_256;

use crate::diagnostic::{Diagnostic, PARSE_ERROR, Position};
use crate::error::CompileError;
use crate::includes::{self, Include};
use crate::project_files::ProjectFiles;

pub(crate) const MAX_INCLUDES: usize = 1000;

/// How the names under which the compiler sees files start.
pub(crate) const SCRATCH_PREFIX: &str = "twinvm-source-";

/// The files inside the compiler, which win over a project's files of the same names.
const STANDARD_LIBRARY: [&str; 11] = [
    "AENSCompat.aes",
    "BLS12_381.aes",
    "Frac.aes",
    "Func.aes",
    "List.aes",
    "ListInternal.aes",
    "Option.aes",
    "Pair.aes",
    "Set.aes",
    "String.aes",
    "Triple.aes",
];

/// A contract with all that it includes.
#[derive(Clone, Debug)]
pub struct Source {
    /// The main file first.
    files: Vec<File>,
    /// The hash of the main file before its includes were rewritten.
    hash: [u8; 32],
}

#[derive(Clone, Debug, Default)]
struct File {
    /// What the user calls it.
    name: Option<String>,
    /// The folder that it was read from, if any.
    folder: PathBuf,
    /// As the user wrote it.
    text: String,
    /// With our names in its includes.
    rewritten: String,
}

/// Looks for the file that an `include` names, given the file that holds the `include`.
type Find<'a> = &'a dyn Fn(&str, &File) -> Result<Option<File>, CompileError>;

impl Source {
    /// The contract `text`, whose includes are looked up in `files` by their exact names.
    pub fn from_texts(
        text: String,
        name: Option<String>,
        files: &BTreeMap<String, String>,
    ) -> Result<Self, CompileError> {
        let file = |name, text| File {
            name,
            text,
            ..File::default()
        };
        Self::gather(file(name, text), &|name, _| {
            let found = files.get_key_value(name);
            Ok(found.map(|(name, text)| file(Some(name.clone()), text.clone())))
        })
    }

    /// The contract at `path`. As in the compiler, an include is looked for beside `path`, then in
    /// the working folder, then beside the file that holds it.
    pub fn from_file(path: &Path) -> Result<Self, CompileError> {
        let main = File::read(path)?;
        let main_folder = main.folder.clone();
        Self::gather(main, &|name, holder| {
            let places = [&main_folder, Path::new(""), &holder.folder].map(|f| f.join(name));
            let found = places.iter().find(|path| path.is_file());
            found.map(|path| File::read(path)).transpose()
        })
    }

    fn gather(main: File, find: Find<'_>) -> Result<Self, CompileError> {
        let mut source = Self {
            hash: blake2b_256(main.text.as_bytes()),
            files: vec![main],
        };
        // The compiler includes a file once for each distinct base name and content.
        let mut known = HashMap::new();
        let mut next = 0;
        while let Some(holder) = source.files.get(next) {
            let mut added = Vec::new();
            let text = holder.rewrite_includes(|name| {
                let Some(file) = find(name, holder)? else {
                    return Ok(None);
                };
                let base_name = name.rsplit('/').next().map(str::to_owned);
                let identity = (base_name, blake2b_256(file.text.as_bytes()));
                let index = *known.entry(identity).or_insert_with(|| {
                    added.push(file);
                    source.files.len() + added.len() - 1
                });
                if index > MAX_INCLUDES {
                    return Err(CompileError::TooManyIncludes);
                }
                Ok(Some(scratch_name(index)))
            })?;
            source.files[next].rewritten = text;
            source.files.extend(added);
            next += 1;
        }
        Ok(source)
    }

    /// The name and the text of each file to write for the compiler.
    pub(crate) fn scratch_files(&self) -> Vec<(String, &str)> {
        let files = self.files.iter().enumerate();
        let named = files.map(|(index, file)| (scratch_name(index), file.rewritten.as_str()));
        named.collect()
    }

    /// Makes compiled code carry the hash of the source as the user wrote it.
    pub(crate) fn restore_hash(&self, code: &mut [u8]) {
        let rewritten = blake2b_256(self.files[0].rewritten.as_bytes());
        let mut windows = code.windows(rewritten.len());
        if let Some(start) = windows.position(|window| window == rewritten) {
            code[start..start + rewritten.len()].copy_from_slice(&self.hash);
        }
    }

    /// Gives each file the name of the project's file with the same text. A client sends the main
    /// file with no name, and the others under the names in their includes.
    pub fn name_after(&mut self, project: &ProjectFiles) {
        for file in &mut self.files {
            let hash = blake2b_256(file.text.as_bytes());
            let base_name = file.name.as_ref().and_then(|it| Path::new(it).file_name());
            let same = project.with_hash(&hash);
            if let Some(path) = same.min_by_key(|path| path.file_name() != base_name) {
                file.name = Some(path.display().to_string());
            }
        }
    }

    /// The name and the text of each file as the user wrote it. A name may be empty.
    pub fn texts(&self) -> Vec<(String, String)> {
        let named = |file: &File| (file.name.clone().unwrap_or_default(), file.text.clone());
        self.files.iter().map(named).collect()
    }

    /// What the user calls the file that the compiler saw as `name`; empty if it has no name.
    pub(crate) fn user_name<'a>(&'a self, name: &'a str) -> &'a str {
        let ours = (0..self.files.len()).find(|index| scratch_name(*index) == name);
        ours.map_or(name, |index| {
            self.files[index].name.as_deref().unwrap_or_default()
        })
    }

    /// Puts the user's file names in a message of the compiler.
    pub(crate) fn restore_names(&self, diagnostic: &mut Diagnostic) {
        for (index, file) in self.files.iter().enumerate() {
            let ours = scratch_name(index);
            let theirs = file.name.as_deref().unwrap_or("the contract");
            diagnostic.message = diagnostic.message.replace(&ours, theirs);
            if diagnostic.position.file == Some(ours) {
                diagnostic.position.file = file.name.clone();
            }
        }
    }
}

/// The name under which the compiler sees a file. The main file has the index 0.
pub(crate) fn scratch_name(index: usize) -> String {
    format!("{SCRATCH_PREFIX}{index}.aes")
}

/// Whether another version of the compiler may have this file. Such a name leads nowhere else.
fn could_be_standard(name: &str) -> bool {
    let is_plain = |stem: &str| stem.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    name.strip_suffix(".aes").is_some_and(is_plain)
}

/// Plain UTF-8 stays as it is, line endings too, since the code holds the source's hash.
pub(crate) fn read_source(path: &Path) -> Result<String, CompileError> {
    let is_plain = |text: &str| {
        let has_bare_returns = text.contains('\r') && !text.contains('\n');
        !text.starts_with('\u{feff}') && !text.contains('\0') && !has_bare_returns
    };
    match String::from_utf8(twinvm_input::read_bytes(path)?) {
        Ok(text) if is_plain(&text) => Ok(text),
        _ => Ok(twinvm_input::read_text(path)?),
    }
}

impl File {
    fn read(path: &Path) -> Result<Self, CompileError> {
        Ok(Self {
            name: Some(path.display().to_string()),
            folder: path.parent().map(Path::to_owned).unwrap_or_default(),
            text: read_source(path)?,
            rewritten: String::new(),
        })
    }

    /// The text, with each include outside the standard library named as `rename` says.
    fn rewrite_includes(
        &self,
        mut rename: impl FnMut(&str) -> Result<Option<String>, CompileError>,
    ) -> Result<String, CompileError> {
        let mut text = String::with_capacity(self.text.len());
        let mut copied = 0;
        for include in includes::find(&self.text) {
            let name = &self.text[include.name.clone()];
            if STANDARD_LIBRARY.contains(&name) {
                continue;
            }
            let new_name = match rename(name)? {
                Some(new_name) => new_name,
                None if could_be_standard(name) => continue,
                None => return Err(self.not_found(&include)),
            };
            text.extend([&self.text[copied..include.name.start], &new_name]);
            copied = include.name.end;
        }
        Ok(text + &self.text[copied..])
    }

    fn not_found(&self, include: &Include) -> CompileError {
        let before = &self.text[..include.start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let name = &self.text[include.name.clone()];
        CompileError::Source(vec![Diagnostic {
            kind: PARSE_ERROR,
            position: Position {
                file: self.name.clone(),
                line: before.matches('\n').count() + 1,
                column: include.start - line_start + 1,
            },
            message: format!("Couldn't find include file '{name}'"),
        }])
    }
}
