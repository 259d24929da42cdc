//! What the debugger prints.

use std::fmt::Display;

use anyhow::Context;
use twinvm_inspect::{Cause, DEBUG_BUILD_NOTE, Debugger, Frame, Line, Variable};

use crate::inspect::accounts::{Account, Accounts};
use crate::output::{BAD, GOOD, paint};

/// How many lines are listed on each side of the current one.
const CONTEXT_LINES: usize = 5;
const BYTES_PER_ROW: usize = 32;
const BYTES_PER_GROUP: usize = 8;

pub fn text(text: impl Display) {
    outln!("{}", text.to_string().trim_end());
}

pub fn greeting(debugger: &Debugger<'_>) {
    let report = debugger.report();
    let ending = if report.failure.is_some() {
        "fails"
    } else {
        "succeeds"
    };
    outln!(
        "The call {ending} after {} instructions. `help` lists the commands.",
        report.steps
    );
    if report.ran_debug_build {
        outln!("{DEBUG_BUILD_NOTE}");
    }
    arrival(debugger, &Cause::Step);
}

pub fn arrival(debugger: &Debugger<'_>, cause: &Cause) {
    let failure = debugger.report().failure.as_ref();
    let Some(stop) = debugger.stop() else {
        return match failure {
            Some(failure) => outln!(
                "The call has {}: {}",
                paint(BAD, "failed"),
                failure.summary()
            ),
            None => outln!("The call has {}.", paint(GOOD, "succeeded")),
        };
    };
    match (cause, failure) {
        (Cause::Breakpoint(id), _) => outln!("Breakpoint {id}"),
        (Cause::Write(id, write), _) => outln!("Watch {id}: {write}"),
        (Cause::BadCondition(id, why), _) => {
            outln!("Breakpoint {id}, whose test has no value: {why}")
        }
        (Cause::Start, _) => outln!("At the start of the call"),
        (Cause::Failure, Some(failure)) => {
            outln!("{} {}", paint(BAD, "About to fail:"), failure.summary())
        }
        _ => {}
    }
    if let Some(innermost) = stop.backtrace.frames().first() {
        frame(innermost);
    }
    let operands: Vec<_> = stop.operands.iter().map(|it| format!("; {it}")).collect();
    outln!(
        "  step {}: {}{}",
        stop.step,
        stop.instruction,
        operands.concat()
    );
}

pub fn frame(frame: &Frame) {
    outln!("{} at {}", frame.name, frame.location());
    if let Some(line) = &frame.source
        && let Some(text) = line.text()
    {
        outln!("  {} | {text}", line.number);
    }
}

pub fn surroundings(line: Option<&Line>) -> anyhow::Result<()> {
    let line = line.context("this instruction is not part of any program")?;
    let last = line.number + CONTEXT_LINES;
    let width = last.to_string().len();
    outln!("{}", line.source.name());
    for number in line.number.saturating_sub(CONTEXT_LINES)..=last {
        if let Some(text) = line.source.line(number) {
            let marker = if number == line.number { '→' } else { ' ' };
            outln!("{marker} {number:width$} | {text}");
        }
    }
    Ok(())
}

/// Lists the breakpoint numbered `only`, or else all.
pub fn breakpoints(debugger: &Debugger<'_>, only: Option<usize>) {
    let listed = debugger
        .breakpoints()
        .filter(|(id, _)| only.is_none_or(|only| only == *id));
    lines(listed.map(|(id, breakpoint)| match debugger.condition(id) {
        Some(condition) => format!("Breakpoint {id}: {breakpoint} if {condition}"),
        None => format!("Breakpoint {id}: {breakpoint}"),
    }));
}

pub fn values(values: &[Variable]) {
    lines(values.iter());
}

fn lines(lines: impl Iterator<Item = impl Display>) {
    let mut lines = lines.peekable();
    if lines.peek().is_none() {
        outln!("(none)");
    }
    lines.for_each(|line| outln!("{line}"));
}

pub fn memory(address: u64, bytes: &[u8]) {
    let starts = (address..).step_by(BYTES_PER_ROW);
    lines(bytes.chunks(BYTES_PER_ROW).zip(starts).map(|(row, start)| {
        let groups: Vec<_> = row.chunks(BYTES_PER_GROUP).map(hex::encode).collect();
        let shown = |&byte: &u8| {
            if matches!(byte, b' '..=b'~') {
                char::from(byte)
            } else {
                '.'
            }
        };
        format!(
            "{start:>8}  {}  {}",
            groups.join(" "),
            row.iter().map(shown).collect::<String>()
        )
    }));
}

pub fn gas(debugger: &Debugger<'_>) {
    let mut accounts = Accounts::default();
    accounts.add(Account::Used, debugger.report());
    text(accounts.tables().join("\n"));
    if let Some(stop) = debugger.stop() {
        outln!(
            "\nSo far {} gas is used, and {} is left.",
            stop.gas_used,
            stop.gas_left
        );
    }
}
