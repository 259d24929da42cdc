//! A source map with each of its rows placed in a function of the source.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use twinvm_fuel_bytecode::Edition;

use super::call_sites::{self, Chain};
use super::sway::{self, Declaration};
use super::{SourceFile, SourceMap, SourceOrigin};
use crate::{Line, Source, text};

#[derive(Debug, Default)]
pub(super) struct Layout {
    functions: Vec<SourceFunction>,
    /// By instruction number. A row that points outside every function, as at an enum, is left out.
    rows: BTreeMap<usize, Row>,
    /// The functions outside the standard library that have no code of their own, by name. `None`
    /// stands for a name that several have.
    inlined: BTreeMap<String, Option<usize>>,
}

/// A line in one of a layout's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Position {
    pub function: usize,
    pub line: usize,
}

#[derive(Debug, Default)]
struct Row {
    /// Never empty.
    chain: Chain,
    /// Whether it points at the function's own declaration, as the first row of its code does.
    is_opening: bool,
    label: Option<String>,
}

/// A function of Sway source, or the whole of a file whose functions are not known.
#[derive(Debug)]
pub(super) struct SourceFunction {
    declaration: Option<Declaration>,
    source: Arc<Source>,
    pub origin: SourceOrigin,
    has_opening: bool,
}

impl SourceFunction {
    /// Such as `transfer` or `Vec::push`.
    pub fn name(&self) -> Option<String> {
        let Declaration { name, owner, .. } = self.declaration.as_ref()?;
        Some(match owner {
            Some(owner) => text::name(format_args!("{owner}::{name}")),
            None => text::name(name),
        })
    }

    /// The name by which it is called; empty if it has none.
    pub fn short_name(&self) -> &str {
        self.declaration.as_ref().map_or("", |it| &it.name)
    }

    pub fn is_named(&self) -> bool {
        self.declaration.is_some()
    }

    pub fn line(&self, number: usize) -> Line {
        Line::new(&self.source, number)
    }

    /// The line of its declaration.
    pub fn first_line(&self) -> Option<Line> {
        Some(self.line(self.declaration.as_ref()?.start.0))
    }

    /// The name and the line of each call that it makes on these lines.
    pub fn calls_on(&self, lines: RangeInclusive<usize>) -> impl Iterator<Item = (&str, usize)> {
        let calls = self.declaration.as_ref().map_or(&[][..], |it| &it.calls);
        let first = calls.partition_point(|(_, line)| line < lines.start());
        let named = calls[first..]
            .iter()
            .map(|(name, line)| (name.as_str(), *line));
        named.take_while(move |(_, line)| line <= lines.end())
    }

    /// The lines on which it calls `callee`.
    pub fn calls_of(&self, callee: &Self) -> impl Iterator<Item = usize> {
        let calls = self.calls_on(0..=usize::MAX);
        calls.filter_map(|(name, line)| (name == callee.short_name()).then_some(line))
    }
}

impl Layout {
    pub fn of(map: &SourceMap, edition: Edition, code: &[u8]) -> Self {
        let mut layout = Self::default();
        layout.place_rows(map);
        for (index, function) in layout.functions.iter().enumerate() {
            let is_method = function.declaration.as_ref().is_none_or(|it| it.is_method);
            if !is_method
                && !function.has_opening
                && function.origin != SourceOrigin::StandardLibrary
            {
                let entry = layout.inlined.entry(function.short_name().to_owned());
                entry.and_modify(|it| *it = None).or_insert(Some(index));
            }
        }
        for (instruction, chain) in call_sites::find(&layout, edition, code) {
            if !chain.is_empty() {
                layout.rows.entry(instruction).or_default().chain = chain;
            }
        }
        layout
    }

    fn place_rows(&mut self, map: &SourceMap) {
        let mut ranges = Vec::new();
        for file in map.files() {
            let first = self.functions.len();
            self.functions.extend(functions_in(file));
            ranges.push(first..self.functions.len());
        }
        for row in map.rows() {
            let (range, point) = (&ranges[row.file], (row.line, row.column));
            let in_file = &mut self.functions[range.clone()];
            let has_ended =
                |it: &SourceFunction| it.declaration.as_ref().is_some_and(|it| it.end < point);
            let ended = in_file.partition_point(has_ended);
            let Some(function) = in_file.get_mut(ended) else {
                continue;
            };
            let start = function.declaration.as_ref().map(|it| it.start);
            if start.is_none_or(|(line, _)| line <= row.line) {
                let position = Position {
                    function: range.start + ended,
                    line: row.line,
                };
                let placed = Row {
                    chain: vec![position],
                    is_opening: start == Some(point),
                    label: row.label.as_ref().map(text::name),
                };
                function.has_opening |= placed.is_opening;
                self.rows.insert(row.instruction, placed);
            }
        }
    }

    pub fn function(&self, index: usize) -> &SourceFunction {
        &self.functions[index]
    }

    /// Where `instruction` came from: a line of each inlined function on the way, and last its own.
    pub fn chain(&self, instruction: usize) -> &[Position] {
        self.rows.get(&instruction).map_or(&[], |row| &row.chain)
    }

    pub fn position(&self, instruction: usize) -> Option<Position> {
        self.chain(instruction).last().copied()
    }

    pub fn line(&self, instruction: usize) -> Option<Line> {
        let Position { function, line } = self.position(instruction)?;
        Some(self.functions[function].line(line))
    }

    pub fn label(&self, instruction: usize) -> Option<&str> {
        self.rows.get(&instruction)?.label.as_deref()
    }

    /// The function whose declaration `instruction` points at.
    pub fn opening(&self, instruction: usize) -> Option<usize> {
        let row = self.rows.get(&instruction).filter(|row| row.is_opening)?;
        Some(row.chain[0].function)
    }

    /// The one function called `name` that was inlined wherever it is used.
    pub fn inlined(&self, name: &str) -> Option<usize> {
        *self.inlined.get(name)?
    }

    /// The contract's method called `name`.
    pub fn method(&self, name: &str) -> Option<&SourceFunction> {
        let is_it = |it: &Declaration| it.is_method && it.name == name;
        let mut functions = self.functions.iter();
        functions.find(|function| function.declaration.as_ref().is_some_and(is_it))
    }

    /// The function whose code starts at `instruction`, where `caller` has called it.
    pub fn function_at(
        &self,
        instruction: usize,
        caller: Option<&SourceFunction>,
    ) -> Option<&SourceFunction> {
        let function = match self.rows.range(instruction..).next() {
            Some(_) => self.position(instruction)?.function,
            None => self.unmapped_callee(caller?)?,
        };
        Some(&self.functions[function])
    }

    /// forc's DWARF lacks the last row, which may be the only one of the last function. That
    /// function is still known if the caller calls just one that seems to have no code.
    fn unmapped_callee(&self, caller: &SourceFunction) -> Option<usize> {
        let calls = caller.calls_on(0..=usize::MAX);
        let mut candidates = calls.filter_map(|(name, _)| self.inlined(name));
        let first = candidates.next()?;
        candidates.all(|other| other == first).then_some(first)
    }

    /// The name and the first instruction of each copy of each function.
    pub fn starts(&self) -> Vec<(String, usize)> {
        let mut is_listed = vec![false; self.functions.len()];
        let starts = self.rows.iter().filter_map(|(&instruction, row)| {
            let index = row.chain.last()?.function;
            let function = &self.functions[index];
            let is_first = !std::mem::replace(&mut is_listed[index], true);
            let starts = row.is_opening || (is_first && !function.has_opening);
            starts.then(|| Some((function.name()?, instruction)))?
        });
        starts.collect()
    }
}

fn functions_in(file: &SourceFile) -> Vec<SourceFunction> {
    let is_dependency = file.origin != SourceOrigin::Project;
    let source = Source::of_file(&file.name, file.path.clone(), &file.text, is_dependency);
    let function = |declaration| SourceFunction {
        declaration,
        source: Arc::clone(&source),
        origin: file.origin,
        has_opening: false,
    };
    if !file.name.ends_with(".sw") || file.text.is_empty() {
        return vec![function(None)];
    }
    let declarations = sway::declarations(&file.text).into_iter();
    declarations.map(Some).map(function).collect()
}
