//! Why a run failed, and where.

use std::fmt;

use serde_json::{Value, json};

use crate::{Backtrace, Line, Variable, text};

/// The innermost cause of a failed run. It displays as a short account for people.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Failure {
    /// `revert`; on the FuelVM also `panic`; on FATE also `error` and `rejection`.
    pub kind: &'static str,
    /// The decoded message or cause.
    pub reason: String,
    /// For a Sway `panic` expression, its place and the calls that led there, as its ABI has them.
    pub source_backtrace: Vec<String>,
    /// The instruction that failed; `None` if the failure came before or after all of them.
    pub instruction: Option<String>,
    /// The values that it read.
    pub operands: Vec<Variable>,
    /// The frames that were open.
    pub backtrace: Backtrace,
    /// The last failures that protected calls caught earlier in the run, oldest first.
    pub caught: Vec<Failure>,
    /// The number of the last instruction begun.
    pub(crate) step: Option<u64>,
}

impl Failure {
    pub(crate) fn new(kind: &'static str, reason: impl fmt::Display) -> Self {
        Self {
            kind,
            reason: text::value(reason),
            ..Self::default()
        }
    }

    /// The kind and the reason, on one line.
    pub fn summary(&self) -> String {
        format!("{}: {}", self.kind, self.reason)
    }

    /// The innermost line of the user's own in the contract that failed, or else the failing line.
    fn headline(&self) -> Option<&Line> {
        let frames = self.backtrace.frames();
        let entry = frames.iter().position(|frame| frame.is_entry)?;
        let mut lines = frames[..=entry].iter().filter_map(|it| it.source.as_ref());
        let own = lines.find(|line| !line.source.is_dependency && line.text().is_some());
        own.or(frames[0].source.as_ref())
    }

    /// The failure as the command line's `--json` gives it.
    pub fn to_json(&self) -> Value {
        json!({
            "kind": self.kind,
            "reason": self.reason,
            "source_backtrace": self.source_backtrace,
            "instruction": self.instruction,
            "operands": self.operands.iter().map(Variable::to_json).collect::<Value>(),
            "backtrace": self.backtrace.to_json(),
            "caught": self.caught.iter().map(Self::to_json).collect::<Value>(),
        })
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", self.summary())?;
        for place in &self.source_backtrace {
            writeln!(out, "  at {place}")?;
        }
        let frames = self.backtrace.frames();
        if let Some(line) = self.headline()
            && let Some(text) = line.text()
        {
            writeln!(out, "  {line}: {}", text.trim())?;
        }
        if let Some(instruction) = &self.instruction {
            writeln!(out, "  instruction: {instruction}")?;
        }
        for operand in &self.operands {
            writeln!(out, "    {operand}")?;
        }
        if !frames.is_empty() {
            write!(out, "backtrace:\n{}", self.backtrace)?;
        }
        for earlier in self.caught.iter().rev() {
            write!(out, "earlier, a protected call caught {earlier}")?;
        }
        Ok(())
    }
}
