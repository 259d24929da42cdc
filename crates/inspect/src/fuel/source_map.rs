//! Which source line each instruction came from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::Deserialize;
use twinvm_fuel_bytecode::{Edition, Instruction, SyntaxError, outline};

use super::layout::Layout;
use crate::Source;

/// The source lines of a program's instructions.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    files: Arc<[SourceFile]>,
    rows: Arc<[SourceRow]>,
    /// Worked out when a run is first watched.
    layout: Arc<OnceLock<Layout>>,
}

/// A file that a [`SourceMap`] points into.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceFile {
    /// What to call it. If that ends in `.sw`, its text gives the names of functions.
    pub name: String,
    /// Where it lies now. Only a file that has a path is counted in coverage.
    pub path: Option<PathBuf>,
    /// What it held when the program was built; empty if that is not known.
    pub text: String,
    /// Whose it is.
    pub origin: SourceOrigin,
}

/// Whose a [`SourceFile`] is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SourceOrigin {
    /// The user's own. A failure is reported at the innermost such line.
    #[default]
    Project,
    /// A library's, which coverage leaves out unless asked.
    Dependency,
    /// As a dependency, and where its functions were inlined they also get no frame.
    StandardLibrary,
}

/// The place in the source from which one instruction came.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceRow {
    /// The instruction's number: its offset divided by four.
    pub instruction: usize,
    /// An index into the map's files.
    pub file: usize,
    /// The line, from 1.
    pub line: usize,
    /// The column, from 1.
    pub column: usize,
    /// In assembly, the instruction's label.
    pub label: Option<String>,
}

impl SourceRow {
    /// A row with no label.
    pub fn new(instruction: usize, file: usize, line: usize, column: usize) -> Self {
        Self {
            instruction,
            file,
            line,
            column,
            label: None,
        }
    }
}

/// Why a source map could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SourceMapError {
    /// The text is not what forc writes.
    #[error("not a source map from `forc build -g FILE.json`: {0}")]
    Malformed(String),
    /// The text does not assemble.
    #[error(transparent)]
    Assembly(#[from] SyntaxError),
}

#[derive(Deserialize)]
struct ForcMap {
    paths: Vec<String>,
    map: BTreeMap<usize, ForcSpan>,
}

#[derive(Deserialize)]
struct ForcSpan {
    path: usize,
    range: ForcRange,
}

#[derive(Deserialize)]
struct ForcRange {
    start: ForcPosition,
}

#[derive(Deserialize)]
struct ForcPosition {
    line: usize,
    #[serde(default)]
    col: usize,
}

impl SourceMap {
    /// A map from its parts. Each row must name one of the `files`.
    pub fn new(files: Vec<SourceFile>, rows: Vec<SourceRow>) -> Result<Self, SourceMapError> {
        if let Some(row) = rows.iter().find(|row| row.file >= files.len()) {
            let cause = format!("instruction {} names no known path", row.instruction);
            return Err(SourceMapError::Malformed(cause));
        }
        Ok(Self {
            files: files.into(),
            rows: rows.into(),
            layout: Arc::default(),
        })
    }

    /// Reads the JSON that `forc build -g FILE.json` writes. A relative path in it is looked for
    /// in the working folder and then in `folders`.
    pub fn from_forc_json(text: &str, folders: &[PathBuf]) -> Result<Self, SourceMapError> {
        let (paths, rows) = Self::parse_forc_json(text)?;
        let find = |name: String| {
            let source = Source::find(&name, folders);
            SourceFile {
                name,
                path: source.path().map(Path::to_owned),
                text: source.text(),
                origin: SourceOrigin::Project,
            }
        };
        Self::new(paths.into_iter().map(find).collect(), rows)
    }

    /// The paths and the rows in that JSON, for a caller that finds the files itself.
    pub fn parse_forc_json(text: &str) -> Result<(Vec<String>, Vec<SourceRow>), SourceMapError> {
        let ForcMap { paths, map } =
            serde_json::from_str(text).map_err(|it| SourceMapError::Malformed(it.to_string()))?;
        let row = |(instruction, ForcSpan { path, range })| {
            SourceRow::new(instruction, path, range.start.line, range.start.col)
        };
        Ok((paths, map.into_iter().map(row).collect()))
    }

    /// The lines and labels of `text`, the assembly that was read from the file at `path`.
    pub fn from_assembly(
        edition: Edition,
        path: &Path,
        text: &str,
    ) -> Result<Self, SourceMapError> {
        let outline = outline(edition, text)?;
        let mut labels: BTreeMap<_, _> = outline.labels.into_iter().collect();
        let row = |(offset, line)| SourceRow {
            label: labels.remove(&offset),
            ..SourceRow::new(offset / Instruction::SIZE, 0, line, 1)
        };
        let file = SourceFile {
            name: path.to_string_lossy().into_owned(),
            // It may also have been a pipe.
            path: path.canonicalize().ok().filter(|path| path.is_file()),
            text: text.to_owned(),
            origin: SourceOrigin::Project,
        };
        Self::new(vec![file], outline.lines.into_iter().map(row).collect())
    }

    /// The files that it points into.
    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// The instructions whose places are known. forc gives fewer than half of them.
    pub fn rows(&self) -> &[SourceRow] {
        &self.rows
    }

    /// `code` is the program that the map was made for.
    pub(super) fn layout(&self, edition: Edition, code: &[u8]) -> &Layout {
        self.layout.get_or_init(|| Layout::of(self, edition, code))
    }
}
