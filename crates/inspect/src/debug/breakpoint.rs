//! The places and writes at which the debugger stops.

use std::collections::BTreeMap;
use std::fmt;

use rustc_hash::FxHashSet;

use super::condition::Condition;
use super::{Cause, DebugError, Moment};
use crate::machine::StorageWrite;
use crate::program::{Program, Programs, SiteId};
use crate::stack::Name;
use crate::{Line, Position, text};

/// Where to stop.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breakpoint {
    /// At a line of a source file or disassembly, or at the next line that has code.
    Line {
        /// The file's path or the end of it.
        file: String,
        /// The line's number, from 1.
        number: usize,
    },
    /// On entering a function, named with or without its contract.
    Function(String),
    /// At a byte offset in FuelVM code.
    Offset(u64),
    /// After a write to storage: to any key, or to the key named. The start of a key in hex will do.
    Write(Option<String>),
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line { file, number } => write!(out, "{}:{number}", text::value(file)),
            Self::Function(name) => out.write_str(&text::name(name)),
            Self::Offset(offset) => Position::Offset(*offset).fmt(out),
            Self::Write(Some(key)) => write!(out, "writes to {}", text::name(key)),
            Self::Write(None) => out.write_str("writes to storage"),
        }
    }
}

#[derive(Clone)]
struct Armed {
    breakpoint: Breakpoint,
    /// For a line, its instructions.
    sites: FxHashSet<SiteId>,
    /// For a source line, only the first of a row of its instructions counts.
    needs_line_start: bool,
}

/// Breakpoints by their numbers, which start at 1.
#[derive(Clone, Default)]
pub(super) struct Breakpoints {
    armed: BTreeMap<usize, Armed>,
    conditions: BTreeMap<usize, Condition>,
    last_id: usize,
}

impl Breakpoints {
    /// Adds `breakpoint`, if the programs and functions that run have a place for it.
    pub fn add<'a>(
        &mut self,
        breakpoint: Breakpoint,
        condition: Option<Condition>,
        programs: &Programs,
        mut functions: impl Iterator<Item = &'a Name>,
    ) -> Result<usize, DebugError> {
        let armed = match &breakpoint {
            Breakpoint::Line { file, number } => at_line(file, *number, programs),
            Breakpoint::Function(wanted) if !functions.any(|name| is_called(name, wanted)) => None,
            _ => Some(Armed {
                breakpoint: breakpoint.clone(),
                sites: FxHashSet::default(),
                needs_line_start: false,
            }),
        };
        let armed = armed.ok_or(DebugError::NoSuchPlace(breakpoint))?;
        self.last_id += 1;
        self.armed.insert(self.last_id, armed);
        self.conditions
            .extend(condition.map(|it| (self.last_id, it)));
        Ok(self.last_id)
    }

    pub fn remove(&mut self, id: usize) -> bool {
        self.conditions.remove(&id);
        self.armed.remove(&id).is_some()
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &Breakpoint)> {
        self.armed
            .iter()
            .map(|(id, armed)| (*id, &armed.breakpoint))
    }

    pub fn at(&self, moment: &Moment<'_>) -> Option<Cause> {
        let mut here = self.armed.iter().filter(|(_, armed)| armed.is_at(moment));
        here.find_map(|(id, _)| self.if_condition_holds(Cause::Breakpoint(*id), moment))
    }

    pub fn condition(&self, id: usize) -> Option<&Condition> {
        self.conditions.get(&id)
    }

    /// Drops `cause` if its breakpoint's condition is false. A condition that has no value stops
    /// the call too, since it would otherwise never be noticed.
    pub fn if_condition_holds(&self, cause: Cause, moment: &Moment<'_>) -> Option<Cause> {
        let (Cause::Breakpoint(id) | Cause::Write(id, _)) = cause else {
            return Some(cause);
        };
        let Some(condition) = self.condition(id) else {
            return Some(cause);
        };
        match condition.holds(moment.machine, moment.depth_of(0)?) {
            Ok(holds) => holds.then_some(cause),
            Err(why) => Some(Cause::BadCondition(id, text::value(why))),
        }
    }

    pub fn watching(&self, write: impl FnOnce() -> StorageWrite) -> Option<Cause> {
        let mut watches = self
            .iter()
            .filter_map(|(id, breakpoint)| match breakpoint {
                Breakpoint::Write(key) => Some((id, key)),
                _ => None,
            })
            .peekable();
        let write = watches.peek().map(|_| write())?;
        let (id, _) =
            watches.find(|(_, key)| key.as_ref().is_none_or(|key| names_key(key, &write.key)))?;
        Some(Cause::Write(id, write.to_string()))
    }
}

impl Armed {
    fn is_at(&self, moment: &Moment<'_>) -> bool {
        match &self.breakpoint {
            Breakpoint::Line { .. } => {
                let is_here = moment.place.site.is_some_and(|it| self.sites.contains(&it));
                is_here && (moment.starts_line || !self.needs_line_start)
            }
            Breakpoint::Function(wanted) => {
                let frame = moment.stack.last().filter(|_| moment.starts_function);
                frame.is_some_and(|frame| is_called(&frame.name, wanted))
            }
            Breakpoint::Offset(offset) => moment.place.position == Position::Offset(*offset),
            Breakpoint::Write(_) => false,
        }
    }
}

fn is_called(name: &Name, wanted: &str) -> bool {
    let mut endings = name.function.rsplit("::").take(1).chain([&*name.function]);
    endings.any(|it| it == wanted) || name.to_string() == wanted
}

/// Whether a user who typed `typed` means the storage key or variable `key`.
pub(super) fn names_key(typed: &str, key: &str) -> bool {
    let in_hex = typed.starts_with("0x") && key.starts_with(&typed.to_ascii_lowercase());
    let is_field = key
        .strip_prefix(typed)
        .is_some_and(|rest| rest.starts_with('.'));
    typed == key || in_hex || is_field
}

fn at_line(file: &str, wanted: usize, programs: &Programs) -> Option<Armed> {
    let mut lines = BTreeMap::<usize, FxHashSet<SiteId>>::new();
    let mut needs_line_start = true;
    for (id, program) in programs.iter() {
        needs_line_start &= !program.listing.is_called(file);
        for (site, number) in lines_in(program, file).filter(|(_, number)| *number >= wanted) {
            lines.entry(number).or_default().insert((id, site));
        }
    }
    let (number, sites) = lines.pop_first()?;
    let file = file.to_owned();
    Some(Armed {
        breakpoint: Breakpoint::Line { file, number },
        sites,
        needs_line_start,
    })
}

/// The instructions of `program` that are on a line of `file`, with that line's number.
fn lines_in<'a>(program: &'a Program, file: &'a str) -> impl Iterator<Item = (usize, usize)> + 'a {
    let is_listing = program.listing.is_called(file);
    let mut verdicts = BTreeMap::new();
    let mut is_in_file = move |line: &&'a Line| {
        let verdict = verdicts.entry(line.source.name());
        *verdict.or_insert_with(|| line.source.is_called(file))
    };
    let sites = program.sites.iter().enumerate();
    sites.filter_map(move |(index, site)| match is_listing {
        true => Some((index, site.listing_line?)),
        false => Some((index, site.source.as_ref().filter(&mut is_in_file)?.number)),
    })
}
