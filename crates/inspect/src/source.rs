//! The text that code is shown against: a source file, or else its disassembly.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::text;

/// A larger file is treated as absent.
const MAX_SOURCE_BYTES: u64 = 16 << 20;

/// A source file or a disassembly.
#[derive(Debug)]
pub struct Source {
    name: String,
    path: Option<PathBuf>,
    lines: Vec<String>,
    /// Whether it is a library's, and not the user's own.
    pub(crate) is_dependency: bool,
}

impl Source {
    /// Text that is in no file.
    pub(crate) fn from_text(name: &str, text: &str) -> Arc<Self> {
        Arc::new(Self::new(name, None, text))
    }

    /// A file of which only the name is known.
    pub(crate) fn missing(name: &str) -> Arc<Self> {
        Self::from_text(name, "")
    }

    /// The text of a file, which is at `path` if that is known.
    pub(crate) fn of_file(
        name: &str,
        path: Option<PathBuf>,
        text: &str,
        is_dependency: bool,
    ) -> Arc<Self> {
        Arc::new(Self {
            is_dependency,
            ..Self::new(name, path, text)
        })
    }

    /// The file that debug information calls `name`, looked for in the working folder and then in
    /// `folders`. If it is not found, its lines keep their numbers but have no text.
    pub(crate) fn find(name: &str, folders: &[PathBuf]) -> Arc<Self> {
        let mut paths =
            std::iter::once(name.into()).chain(folders.iter().map(|folder| folder.join(name)));
        let found = paths.find_map(|path| Self::read(name, &path));
        found.map_or_else(|| Self::missing(name), Arc::new)
    }

    fn read(name: &str, path: &Path) -> Option<Self> {
        let path = path.canonicalize().ok()?;
        let metadata = path.metadata().ok()?;
        if !metadata.is_file() || metadata.len() > MAX_SOURCE_BYTES {
            return None;
        }
        let bytes = std::fs::read(&path).ok()?;
        Some(Self::new(name, Some(path), &decode(&bytes)))
    }

    fn new(name: &str, path: Option<PathBuf>, text: &str) -> Self {
        Self {
            name: text::value(name),
            path,
            lines: text.lines().map(str::to_owned).collect(),
            is_dependency: false,
        }
    }

    /// The name that the debug information gives it, or that its disassembly is saved under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the file was found; `None` for a disassembly and for a missing file.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The whole text.
    pub fn text(&self) -> String {
        self.lines.iter().flat_map(|line| [line, "\n"]).collect()
    }

    /// The line numbered `number` from 1, safe to print.
    pub fn line(&self, number: usize) -> Option<String> {
        let line = self.lines.get(number.checked_sub(1)?)?;
        Some(text::value(line.replace('\t', "    ")))
    }

    pub(crate) fn line_count(&self) -> usize {
        self.lines.len()
    }

    /// Whether a user who typed `name` means this file.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        let is_same_file = |path: &PathBuf| {
            path.ends_with(name) || Path::new(name).canonicalize().is_ok_and(|it| it == *path)
        };
        Path::new(&self.name).ends_with(name) || self.path.as_ref().is_some_and(is_same_file)
    }
}

/// UTF-8, or the UTF-16 that some editors write, which starts with a byte order mark or with ASCII.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    text.trim_start_matches('\u{feff}').to_owned()
}

/// A line of a [`Source`]. It displays as `name:number`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// The file or disassembly.
    pub source: Arc<Source>,
    /// The line's number, from 1.
    pub number: usize,
}

impl Line {
    pub(crate) fn new(source: &Arc<Source>, number: usize) -> Self {
        Self {
            source: Arc::clone(source),
            number,
        }
    }

    /// The line's text, safe to print, if its file was found.
    pub fn text(&self) -> Option<String> {
        self.source.line(self.number)
    }
}

impl PartialEq for Line {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number && self.source.name == other.source.name
    }
}

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.source.name, self.number)
    }
}
