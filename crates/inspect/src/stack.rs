//! The open calls and functions of a run, across contracts.

use std::fmt;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::program::{Place, Programs, SiteId};
use crate::{Line, Position, text};

/// A function of a contract. It displays as `contract.function`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Name {
    pub contract: Arc<str>,
    /// Empty for code that is entered with no name, such as a script.
    pub function: Arc<str>,
}

impl Name {
    pub fn new(contract: impl fmt::Display, function: impl fmt::Display) -> Self {
        Self {
            contract: text::name(contract).into(),
            function: text::name(function).into(),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dot = if self.function.is_empty() { "" } else { "." };
        write!(out, "{}{dot}{}", self.contract, self.function)
    }
}

pub(crate) struct OpenFrame {
    pub name: Name,
    pub address: Option<Arc<str>>,
    /// A call entered it from outside its contract.
    pub is_entry: bool,
    /// The gas that the run had used when it was entered.
    pub gas_before: u64,
    /// Its running instruction; `None` before the first.
    pub place: Option<Place>,
    /// The last instruction that it ran which names a source line.
    line_site: Option<SiteId>,
    /// The line of the call that it is making, where no instruction names that line.
    pub call_line: Option<Line>,
    /// Whether the line of its next instruction lies outside its function, and is to be ignored.
    pub keeps_line: bool,
}

impl OpenFrame {
    pub fn new(name: Name, address: Option<Arc<str>>, is_entry: bool, gas_before: u64) -> Self {
        Self {
            name,
            address,
            is_entry,
            gas_before,
            place: None,
            line_site: None,
            call_line: None,
            keeps_line: false,
        }
    }

    /// Moves to `place`, and tells whether a line starts there. In code with no source, each
    /// instruction is a line.
    pub fn advance(&mut self, place: Place, programs: &Programs) -> bool {
        self.place = Some(place);
        let Some(site) = place.site.filter(|(id, _)| programs[*id].has_source()) else {
            self.line_site = None;
            return true;
        };
        let keeps_line = std::mem::take(&mut self.keeps_line);
        let Some(line) = source_line(site, programs).filter(|_| !keeps_line) else {
            return false;
        };
        self.call_line = None;
        let previous = self.line_site.replace(site);
        previous.and_then(|site| source_line(site, programs)) != Some(line)
    }

    pub fn source<'a>(&'a self, programs: &'a Programs) -> Option<&'a Line> {
        let last_named = || source_line(self.line_site?, programs);
        self.call_line.as_ref().or_else(last_named)
    }

    pub fn describe(&self, level: usize, programs: &Programs) -> Frame {
        let site = self.place.and_then(|place| place.site);
        Frame {
            level,
            name: self.name.to_string(),
            contract: self.address.as_deref().map(str::to_owned),
            is_entry: self.is_entry,
            position: self.place.map(|place| place.position),
            source: self.source(programs).cloned(),
            disassembly: site.and_then(|(id, site)| programs[id].listing_line(site)),
        }
    }
}

fn source_line((program, site): SiteId, programs: &Programs) -> Option<&Line> {
    programs[program].sites.get(site)?.source.as_ref()
}

/// One frame of a backtrace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// How many frames lie inside it: 0 for the innermost.
    pub level: usize,
    /// The contract and function, such as `Token.transfer`.
    pub name: String,
    /// The contract's address; `None` in a script or predicate.
    pub contract: Option<String>,
    /// Whether a call entered it from outside its contract.
    pub is_entry: bool,
    /// Its running instruction, if it has begun one.
    pub position: Option<Position>,
    /// That instruction's source line, where there is debug information.
    pub source: Option<Line>,
    /// That instruction's line in the disassembly.
    pub disassembly: Option<Line>,
}

impl Frame {
    /// Its source line, or else its position.
    pub fn location(&self) -> String {
        match (&self.source, self.position) {
            (Some(line), _) => line.to_string(),
            (None, Some(position)) => position.to_string(),
            (None, None) => "entry".to_owned(),
        }
    }

    /// The line to show for it: in the source if that was found, and else in the disassembly.
    pub fn line(&self) -> Option<&Line> {
        let source = self.source.as_ref().filter(|line| line.text().is_some());
        source.or(self.disassembly.as_ref())
    }

    fn to_json(&self) -> Value {
        json!({
            "level": self.level,
            "function": self.name,
            "contract": self.contract,
            "position": self.position.map(|position| position.to_string()),
            "source": self.source.as_ref().map(Line::to_string),
        })
    }
}

/// The frames of a run, innermost first. It displays as a table.
///
/// Of a deep stack it holds the 50 innermost frames, the outermost, and up to 200 between them
/// that enter a contract.
#[derive(Clone, Debug, Default)]
pub struct Backtrace(Vec<Frame>);

const INNERMOST_FRAMES: usize = 50;
const FURTHER_ENTRIES: usize = 200;

impl Backtrace {
    pub(crate) fn of(stack: &[OpenFrame], programs: &Programs) -> Self {
        let mut entries_left = FURTHER_ENTRIES;
        let mut frames = Vec::new();
        for (level, frame) in stack.iter().rev().enumerate() {
            if level >= INNERMOST_FRAMES && level + 1 < stack.len() {
                if !frame.is_entry || entries_left == 0 {
                    continue;
                }
                entries_left -= 1;
            }
            frames.push(frame.describe(level, programs));
        }
        Self(frames)
    }

    /// The frames, innermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.0
    }

    pub(crate) fn to_json(&self) -> Value {
        self.0.iter().map(Frame::to_json).collect()
    }
}

impl fmt::Display for Backtrace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels = text::widest(self.0.last().map(|frame| frame.level.to_string()));
        let names = text::widest(self.0.iter().map(|frame| &frame.name));
        let locations = text::widest(self.0.iter().map(Frame::location));
        let mut next_level = 0;
        let repeats = |inner: &Frame, outer: &Frame| {
            (
                inner.level + 1,
                &inner.name,
                inner.position,
                &inner.contract,
                inner.is_entry,
            ) == (
                outer.level,
                &outer.name,
                outer.position,
                &outer.contract,
                outer.is_entry,
            )
        };
        for run in self.0.chunk_by(repeats) {
            let frame = &run[0];
            if frame.level > next_level {
                let omitted = text::grouped((frame.level - next_level) as u64);
                writeln!(out, "  … {omitted} more")?;
            }
            next_level = frame.level + run.len();
            let contract = frame.contract.as_deref().filter(|_| frame.is_entry);
            let row = format!(
                "  {:>levels$}  {:names$}  at {:locations$}  {}",
                frame.level,
                frame.name,
                frame.location(),
                contract.unwrap_or_default()
            );
            match run.len() {
                1 => writeln!(out, "{}", row.trim_end())?,
                count => writeln!(out, "{}  ({count} times)", row.trim_end())?,
            }
        }
        Ok(())
    }
}
