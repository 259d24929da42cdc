//! The debugger's commands.

use anyhow::{Context, bail};
use twinvm_inspect::Direction::{Backwards, Forwards};
use twinvm_inspect::{Direction, Scope, Stride};

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Move(Direction, Stride),
    GoTo,
    Break,
    Watch,
    Delete,
    Breakpoints,
    Backtrace,
    Frame,
    List,
    Disassemble,
    Show(Scope),
    Print,
    Memory,
    Gas,
    Trace,
    Help,
    Quit,
}

pub struct Command {
    pub action: Action,
    /// The full name, then any others.
    pub names: &'static [&'static str],
    /// Empty if it takes none.
    pub argument: &'static str,
    help: &'static str,
}

const fn command(
    action: Action,
    names: &'static [&'static str],
    argument: &'static str,
    help: &'static str,
) -> Command {
    Command {
        action,
        names,
        argument,
        help,
    }
}

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    command(Action::Move(Forwards, Stride::Continue), &["continue", "c"], "", "Run to a breakpoint, the failure or the end"),
    command(Action::Move(Forwards, Stride::Line), &["step", "s"], "", "Run one line, or with no source one instruction"),
    command(Action::Move(Forwards, Stride::Over), &["next", "n"], "", "The same, passing over calls"),
    command(Action::Move(Forwards, Stride::Instruction), &["stepi", "si"], "", "Run one instruction"),
    command(Action::Move(Forwards, Stride::Out), &["finish"], "", "Run until the function returns"),
    command(Action::Move(Backwards, Stride::Line), &["back", "reverse-step", "rs"], "", "Go back one line"),
    command(Action::Move(Backwards, Stride::Over), &["reverse-next", "rn"], "", "The same, passing over calls"),
    command(Action::Move(Backwards, Stride::Instruction), &["reverse-stepi", "rsi"], "", "Go back one instruction"),
    command(Action::Move(Backwards, Stride::Out), &["reverse-finish"], "", "Go back to where the function was called"),
    command(Action::Move(Backwards, Stride::Continue), &["reverse-continue", "rc"], "", "Go back to a breakpoint or the start"),
    command(Action::GoTo, &["goto"], "STEP", "Go to where this many instructions have run"),
    command(Action::Break, &["break", "b"], "PLACE [if TEST]", "Stop at FILE:LINE, LINE, FUNCTION or, on Fuel, 0xOFFSET"),
    command(Action::Watch, &["watch"], "[KEY] [if TEST]", "Stop after a write to this storage key, or to any"),
    command(Action::Breakpoints, &["breakpoints"], "", "List the breakpoints and watches"),
    command(Action::Delete, &["delete", "d"], "[NUMBER]", "Remove one of them, or all"),
    command(Action::Backtrace, &["backtrace", "bt"], "", "Show the open frames"),
    command(Action::Frame, &["frame", "f"], "[NUMBER]", "Look from that frame until the next move"),
    command(Action::List, &["list", "l"], "", "Show the source around the frame's line"),
    command(Action::Disassemble, &["disassemble"], "", "Show the instructions around it"),
    command(Action::Show(Scope::Variables), &["variables", "vars"], "", "Show the source's variables"),
    command(Action::Show(Scope::Registers), &["registers"], "", "Show the registers"),
    command(Action::Show(Scope::Stack), &["stack"], "", "Show the stack, from its top"),
    command(Action::Show(Scope::Storage), &["storage"], "", "Show the contract's storage"),
    command(Action::Print, &["print", "p"], "NAME", "Show a variable, register or storage key, or a part of one"),
    command(Action::Memory, &["memory", "x"], "ADDRESS [LENGTH]", "Show Fuel's memory; a register will do for either"),
    command(Action::Gas, &["gas"], "", "Show the whole call's gas report, and the gas used so far"),
    command(Action::Trace, &["trace"], "", "Show the whole call's tree of calls"),
    command(Action::Help, &["help", "h", "?"], "", "Show this"),
    command(Action::Quit, &["quit", "q", "exit"], "", "Leave"),
];

pub fn find(name: &str) -> Option<&'static Command> {
    COMMANDS
        .iter()
        .find(|command| command.names.contains(&name))
}

/// The action that `line` names, and its argument.
pub fn parse(line: &str) -> anyhow::Result<(Action, &str)> {
    let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let command = find(name).with_context(|| format!("no command {name:?}; `help` lists them"))?;
    let argument = argument.trim();
    let is_required = !command.argument.is_empty() && !command.argument.starts_with('[');
    match (argument, command.argument) {
        ("", _) if is_required => bail!("usage: {}", command.usage()),
        ("", _) => {}
        (_, "") => bail!("`{name}` takes no argument"),
        _ => {}
    }
    Ok((command.action, argument))
}

impl Command {
    fn usage(&self) -> String {
        format!("{} {}", self.names.join(", "), self.argument)
    }
}

pub fn help() -> String {
    let width = COMMANDS
        .iter()
        .map(|it| it.usage().len())
        .max()
        .unwrap_or(0);
    let row = |command: &Command| format!("{:width$}  {}\n", command.usage(), command.help);
    COMMANDS.iter().map(row).collect::<String>() + "An empty line repeats the last move."
}
