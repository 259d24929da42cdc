//! Keeps each contract's source map, with the sources as they were at its deployment.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{Bytes32, ContractId};
use twinvm_inspect::fuel::{SourceFile, SourceMap, SourceOrigin, SourceRow};
use twinvm_project::{ErrorKind, Explain, Result};
use twinvm_store::Store;

use super::records::{SOURCE_MAPS, SOURCES, damaged};
use crate::forc::{read_source, shown};
use crate::{parse_id, show_id};

/// The JSON of a record. Its layout never changes.
#[derive(Serialize, Deserialize)]
struct StoredMap {
    files: Vec<StoredFile>,
    /// An instruction, a file, a line and a column, and a label or null.
    rows: Vec<(usize, usize, usize, usize, Option<String>)>,
}

#[derive(Serialize, Deserialize)]
struct StoredFile {
    name: String,
    path: Option<String>,
    /// The key of its text, which contracts share as they do the standard library.
    hash: String,
    is_dependency: bool,
    is_standard: bool,
}

pub(super) fn stage(store: &Store, contract: &ContractId, map: &SourceMap) -> Result<()> {
    let file = |file: &SourceFile| {
        let hash: Bytes32 = sha256(file.text.as_bytes());
        store.put(SOURCES, &hash, file.text.as_str());
        StoredFile {
            name: file.name.clone(),
            path: file
                .path
                .as_ref()
                .map(|it| it.to_string_lossy().into_owned()),
            hash: show_id(&hash),
            is_dependency: file.origin != SourceOrigin::Project,
            is_standard: file.origin == SourceOrigin::StandardLibrary,
        }
    };
    let row = |it: &SourceRow| {
        (
            it.instruction,
            it.file,
            it.line,
            it.column,
            it.label.clone(),
        )
    };
    let stored = StoredMap {
        files: map.files().iter().map(file).collect(),
        rows: map.rows().iter().map(row).collect(),
    };
    let json = serde_json::to_vec(&stored).or_kind(ErrorKind::Storage)?;
    store.put(SOURCE_MAPS, contract, json);
    Ok(())
}

pub(super) fn read(store: &Store, contract: &ContractId) -> Result<Option<SourceMap>> {
    let Some(json) = store.get(SOURCE_MAPS, contract)? else {
        return Ok(None);
    };
    let stored: StoredMap = serde_json::from_slice(&json).map_err(|_| damaged())?;
    let files = stored.files.into_iter().map(|file| file.load(store));
    let rows = stored
        .rows
        .into_iter()
        .map(|(instruction, file, line, column, label)| {
            let mut row = SourceRow::new(instruction, file, line, column);
            row.label = label;
            row
        });
    let map = SourceMap::new(files.collect::<Result<_>>()?, rows.collect());
    map.map(Some).map_err(|_| damaged())
}

impl StoredFile {
    fn load(self, store: &Store) -> Result<SourceFile> {
        let text = store.get(SOURCES, &parse_id(&self.hash).map_err(|_| damaged())?)?;
        let mut file = SourceFile::default();
        file.text = text
            .and_then(|it| String::from_utf8(it).ok())
            .ok_or_else(damaged)?;
        file.origin = match (self.is_standard, self.is_dependency) {
            (true, _) => SourceOrigin::StandardLibrary,
            (false, true) => SourceOrigin::Dependency,
            (false, false) => SourceOrigin::Project,
        };
        // The name leads to it if the project has moved together with the chain. A file that has
        // been edited since would put coverage on the wrong lines, so it is not the same file.
        let is_same = |path: &PathBuf| read_source(path).is_some_and(|text| text == file.text);
        let places = [Some(&self.name), self.path.as_ref()].map(|it| it.map(PathBuf::from));
        let found = places.into_iter().flatten().find(is_same);
        file.path = found.as_deref().and_then(|it| Path::canonicalize(it).ok());
        file.name = match found {
            Some(path) if path != Path::new(&self.name) => {
                shown(&path).to_string_lossy().into_owned()
            }
            _ => self.name,
        };
        Ok(file)
    }
}
