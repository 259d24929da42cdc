//! The debugger at a prompt.

mod commands;
mod editor;
mod show;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use anyhow::{Context, bail};
use twinvm_inspect::{Breakpoint, Cause, Debugger, Frame, Scope};

use self::commands::Action;
use self::editor::{Editor, Words};
use super::Names;
use crate::output;

const DEFAULT_MEMORY_BYTES: u64 = 64;

struct Console<'a> {
    debugger: Debugger<'a>,
    /// The level of the frame that is looked from.
    level: usize,
    last_move: Option<Action>,
}

pub fn serve(debugger: Debugger<'_>, names: Names) -> anyhow::Result<()> {
    output::rewrite_lines(names.show);
    let mut editor = Editor::new()?;
    let mut console = Console {
        debugger,
        level: 0,
        last_move: None,
    };
    let places = console.places();
    show::greeting(&console.debugger);
    while !output::is_closed() {
        let words = Words {
            places: places.clone(),
            variables: console.variable_names(),
        };
        let Some(line) = editor.read(words)? else {
            return Ok(());
        };
        match (names.expand)(line.trim()).and_then(|line| console.obey(&line)) {
            Ok(ControlFlow::Break(())) => return Ok(()),
            Ok(ControlFlow::Continue(())) => {}
            Err(error) => output::error(&error),
        }
    }
    Ok(())
}

impl Console<'_> {
    fn obey(&mut self, line: &str) -> anyhow::Result<ControlFlow<()>> {
        let (action, argument) = match (line, self.last_move) {
            ("", None) => return Ok(ControlFlow::Continue(())),
            ("", Some(action)) => (action, ""),
            _ => commands::parse(line)?,
        };
        match action {
            Action::Move(direction, stride) => {
                self.last_move = Some(action);
                let cause = self.debugger.resume(direction, stride)?;
                self.arrive(&cause);
            }
            Action::GoTo => {
                self.debugger.go_to(number(argument)?)?;
                self.arrive(&Cause::Step);
            }
            Action::Break => {
                let (place, condition) = split_condition(argument);
                self.add(self.place(place)?, condition)?;
            }
            Action::Watch => {
                let (key, condition) = split_condition(argument);
                self.add(
                    Breakpoint::Write(non_empty(key).map(str::to_owned)),
                    condition,
                )?;
            }
            Action::Delete => self.delete(non_empty(argument))?,
            Action::Breakpoints => show::breakpoints(&self.debugger, None),
            Action::Backtrace => show::text(self.debugger.backtrace()?),
            Action::Frame => self.select(non_empty(argument))?,
            Action::List => show::surroundings(self.frame(self.level)?.line())?,
            Action::Disassemble => {
                show::surroundings(self.frame(self.level)?.disassembly.as_ref())?
            }
            Action::Show(scope) => self.show(scope)?,
            Action::Print => show::values(&self.debugger.evaluate(self.level, argument)?),
            Action::Memory => self.memory(argument)?,
            Action::Gas => show::gas(&self.debugger),
            Action::Trace => show::text(&self.debugger.report().calls),
            Action::Help => show::text(commands::help()),
            Action::Quit => return Ok(ControlFlow::Break(())),
        }
        Ok(ControlFlow::Continue(()))
    }

    fn arrive(&mut self, cause: &Cause) {
        self.level = 0;
        show::arrival(&self.debugger, cause);
    }

    fn frame(&self, level: usize) -> anyhow::Result<&Frame> {
        let frames = self.debugger.backtrace()?.frames();
        let frame = frames.iter().find(|frame| frame.level == level);
        frame.with_context(|| format!("the backtrace has no frame {level}"))
    }

    fn select(&mut self, argument: Option<&str>) -> anyhow::Result<()> {
        let level = argument.map_or(Ok(self.level), number)?;
        show::frame(self.frame(level)?);
        self.level = level;
        Ok(())
    }

    fn place(&self, text: &str) -> anyhow::Result<Breakpoint> {
        if text.starts_with("0x") && !text.contains(['.', '…']) {
            return Ok(Breakpoint::Offset(number(text)?));
        }
        let (file, line) = text.rsplit_once(':').unwrap_or(("", text));
        let Ok(number) = line.parse() else {
            return Ok(Breakpoint::Function(text.to_owned()));
        };
        let file = match non_empty(file) {
            Some(file) => file,
            None => self
                .frame(self.level)?
                .line()
                .context("name the file")?
                .source
                .name(),
        };
        let file = file.to_owned();
        Ok(Breakpoint::Line { file, number })
    }

    fn add(&mut self, breakpoint: Breakpoint, condition: Option<&str>) -> anyhow::Result<()> {
        let id = match condition {
            Some(condition) => self.debugger.add_breakpoint_if(breakpoint, condition)?,
            None => self.debugger.add_breakpoint(breakpoint)?,
        };
        show::breakpoints(&self.debugger, Some(id));
        Ok(())
    }

    fn delete(&mut self, argument: Option<&str>) -> anyhow::Result<()> {
        let ids = match argument {
            Some(id) => vec![number(id)?],
            None => self.debugger.breakpoints().map(|(id, _)| id).collect(),
        };
        for id in ids {
            if !self.debugger.remove_breakpoint(id) {
                bail!("there is no breakpoint {id}");
            }
        }
        Ok(())
    }

    fn show(&mut self, wanted: Scope) -> anyhow::Result<()> {
        let scopes = self.debugger.scopes(self.level)?;
        match scopes.iter().find(|(scope, _)| *scope == wanted) {
            Some((_, values)) => show::values(values),
            None if wanted == Scope::Variables => {
                bail!("only a debug build of Sophia names its variables; try `registers`")
            }
            None => bail!("this frame has none: a tail call has replaced it"),
        }
        Ok(())
    }

    fn memory(&mut self, argument: &str) -> anyhow::Result<()> {
        let (address, length) = match argument.split_once(char::is_whitespace) {
            Some((address, length)) => (self.word(address)?, self.word(length.trim())?),
            None => (self.word(argument)?, DEFAULT_MEMORY_BYTES),
        };
        show::memory(address, &self.debugger.memory(address, length)?);
        Ok(())
    }

    /// A number, or the value of a register.
    fn word(&mut self, text: &str) -> anyhow::Result<u64> {
        if text.starts_with(|c: char| c.is_ascii_digit()) {
            return number(text);
        }
        let registers = self.debugger.lookup(self.level, text)?;
        let value = registers.first().and_then(|it| it.value.split(' ').next());
        number(value.unwrap_or(text))
    }

    /// The files and functions that a breakpoint can name.
    fn places(&self) -> Vec<String> {
        let report = self.debugger.report();
        let mut places = BTreeSet::new();
        for function in [&report.gas, &report.predicate_gas]
            .iter()
            .flat_map(|it| it.functions())
        {
            places.extend(
                function
                    .name
                    .split_once('.')
                    .map(|(_, name)| name.to_owned()),
            );
            places.insert(function.name);
        }
        places.extend(
            self.debugger
                .sources()
                .iter()
                .map(|it| format!("{}:", it.name())),
        );
        places.into_iter().collect()
    }

    fn variable_names(&mut self) -> Vec<String> {
        let scopes = self.debugger.scopes(self.level).unwrap_or_default();
        let named = scopes.iter().filter(|(scope, _)| *scope != Scope::Stack);
        named
            .flat_map(|(_, values)| values)
            .map(|it| it.name.clone())
            .collect()
    }
}

/// What stands before the word `if`, and the condition after it.
fn split_condition(text: &str) -> (&str, Option<&str>) {
    let split = text
        .strip_prefix("if ")
        .map(|it| ("", it))
        .or_else(|| text.split_once(" if "));
    split.map_or((text, None), |(place, condition)| {
        (place.trim(), Some(condition))
    })
}

fn non_empty(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

fn number<T: TryFrom<u64>>(text: &str) -> anyhow::Result<T> {
    let number = twinvm_base::parse_decimal_or_hex(text).and_then(|number| number.try_into().ok());
    number.with_context(|| format!("{text:?} is not a number"))
}
