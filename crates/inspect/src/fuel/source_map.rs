//! Which source line each instruction came from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use twinvm_fuel_bytecode::{Edition, Instruction, SyntaxError, outline};

use crate::{Line, Source, text};

/// The source lines of a program's instructions.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    /// Both by instruction number.
    lines: BTreeMap<usize, Line>,
    labels: BTreeMap<usize, String>,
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
}

impl SourceMap {
    /// Reads the JSON that `forc build -g FILE.json` writes. A relative path in it is looked for
    /// in the working folder and then in `folders`.
    pub fn from_forc_json(text: &str, folders: &[PathBuf]) -> Result<Self, SourceMapError> {
        let ForcMap { paths, map } =
            serde_json::from_str(text).map_err(|it| SourceMapError::Malformed(it.to_string()))?;
        let mut sources = BTreeMap::new();
        let mut lines = BTreeMap::new();
        for (instruction, span) in map {
            let path = paths.get(span.path).ok_or_else(|| {
                SourceMapError::Malformed(format!("instruction {instruction} names no known path"))
            })?;
            let source = sources
                .entry(path)
                .or_insert_with(|| Source::find(path, folders));
            lines.insert(instruction, Line::new(source, span.range.start.line));
        }
        Ok(Self {
            lines,
            ..Self::default()
        })
    }

    /// The lines and labels of `text`, the assembly that was read from the file at `path`.
    pub fn from_assembly(
        edition: Edition,
        path: &Path,
        text: &str,
    ) -> Result<Self, SourceMapError> {
        let outline = outline(edition, text)?;
        let source = Source::of_file(path, text);
        let number = |offset| offset / Instruction::SIZE;
        let (lines, labels) = (outline.lines.into_iter(), outline.labels.into_iter());
        Ok(Self {
            lines: lines
                .map(|(at, line)| (number(at), Line::new(&source, line)))
                .collect(),
            labels: labels
                .map(|(at, label)| (number(at), text::name(label)))
                .collect(),
        })
    }

    pub(super) fn line(&self, instruction: usize) -> Option<&Line> {
        self.lines.get(&instruction)
    }

    pub(super) fn label(&self, instruction: usize) -> Option<&str> {
        self.labels.get(&instruction).map(String::as_str)
    }
}
