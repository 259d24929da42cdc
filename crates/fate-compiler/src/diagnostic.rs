//! The compiler's errors and warnings, read from what it prints.

use std::fmt;

use serde::Serialize;

/// The heading of each kind of message, and its name in the compiler's HTTP API.
const KINDS: [(&str, &str); 7] = [
    ("Type error", "type_error"),
    ("Parse error", PARSE_ERROR),
    ("Code generation error", "code_error"),
    ("File error", "file_error"),
    ("Data error", "data_error"),
    ("Internal error", "internal_error"),
    ("Warning", "type_error"),
];

pub(crate) const PARSE_ERROR: &str = "parse_error";

/// An error or a warning. As JSON it has the form of the compiler's HTTP API.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Diagnostic {
    /// Such as `type_error`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// Where it is.
    #[serde(rename = "pos")]
    pub position: Position,
    /// What is wrong, in one or more lines.
    pub message: String,
}

/// A place in a source. Lines and columns count from 1, and are 0 when there is no place.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Position {
    /// The file, unless it is a main source that has no name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line.
    pub line: usize,
    /// The column.
    #[serde(rename = "col")]
    pub column: usize,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Position { file, line, column } = &self.position;
        if let Some(file) = file {
            write!(f, "{file}:")?;
        }
        let lines: Vec<&str> = self.message.lines().map(str::trim).collect();
        write!(f, "{line}:{column}: {}", lines.join(" "))
    }
}

/// The messages in the compiler's standard error. Text before the first heading is left out.
pub(crate) fn parse(printed: &str) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = Vec::new();
    for line in printed.lines() {
        if let Some(diagnostic) = heading(line) {
            found.push(diagnostic);
        } else if let Some(last) = found.last_mut() {
            last.message.extend([line, "\n"]);
        }
    }
    for Diagnostic { message, .. } in &mut found {
        message.truncate(message.trim_end().len());
    }
    found
}

/// Reads a line such as `Type error in 'a.aes' at line 3, col 5:`.
fn heading(line: &str) -> Option<Diagnostic> {
    let line = line.strip_suffix(':')?;
    let (kind, place) = KINDS
        .iter()
        .find_map(|(heading, kind)| Some((*kind, line.strip_prefix(heading)?)))?;
    Some(Diagnostic {
        kind,
        position: position(place)?,
        message: String::new(),
    })
}

fn position(place: &str) -> Option<Position> {
    if place.is_empty() {
        return Some(Position::default());
    }
    let (file, numbers) = place.rsplit_once(" at line ")?;
    let (line, column) = numbers.split_once(", col ")?;
    let file = file
        .strip_prefix(" in '")
        .and_then(|f| f.strip_suffix('\''));
    Some(Position {
        file: file.map(str::to_owned),
        line: line.parse().ok()?,
        column: column.parse().ok()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_split_the_messages() {
        let found = parse(
            "Type error in 'a.aes' at line 3, col 5:\nDuplicate definitions at\n  - line 2\n\n\
             Data error:\nByte code does not match.\n\n\
             Warning at line 1, col 2:\nType error messages look like this:\n",
        );
        let shown: Vec<String> = found.iter().map(Diagnostic::to_string).collect();
        assert_eq!(
            shown,
            [
                "a.aes:3:5: Duplicate definitions at - line 2",
                "0:0: Byte code does not match.",
                "1:2: Type error messages look like this:"
            ]
        );
        assert_eq!(found[0].message, "Duplicate definitions at\n  - line 2");
        assert_eq!(found[1].kind, "data_error");
    }

    #[test]
    fn a_crash_holds_no_message() {
        assert_eq!(parse("escript: exception error: badarg\n"), []);
    }
}
