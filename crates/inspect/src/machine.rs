//! What the tools may ask of a machine that is about to run an instruction.

use std::cmp::Ordering;
use std::fmt;

use serde_json::{Value, json};

use crate::text;

/// Answers are worked out only when asked for, since most steps are shown to nobody.
pub(crate) trait Machine {
    /// The instruction in assembly syntax.
    fn instruction(&self) -> String;

    /// The values that the instruction reads.
    fn operands(&self) -> Vec<Variable>;

    fn gas_left(&self) -> u64;

    /// What can be seen from the frame with `depth` frames outside it.
    fn variables(&self, depth: usize, scope: Scope) -> Option<Vec<Variable>>;

    /// The value of an expression that is more than a name in a scope, such as `p.low`.
    fn evaluate(&self, depth: usize, expression: &str) -> Result<String, String>;

    /// Compares two expressions or literals.
    fn compare(&self, depth: usize, left: &str, right: &str) -> Result<Ordering, String>;

    fn memory(&self, _address: u64, _length: u64) -> Option<Vec<u8>> {
        None
    }
}

/// A group of a frame's values. A machine has only some of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// The source's variables, in a debug build of Sophia.
    Variables,
    /// The FuelVM's registers, or FATE's arguments and local registers.
    Registers,
    /// FATE's accumulator stack or the FuelVM's stack words, from the top.
    Stack,
    /// FATE's store registers, or the slots that the FuelVM has touched so far.
    Storage,
}

impl Scope {
    /// Every scope, in the order shown.
    pub const ALL: &[Self] = &[Self::Variables, Self::Registers, Self::Stack, Self::Storage];

    /// The scope's name, such as `Registers`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Variables => "Variables",
            Self::Registers => "Registers",
            Self::Stack => "Stack",
            Self::Storage => "Storage",
        }
    }
}

/// A named value as text. It displays as `name = value`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// The variable, register or slot.
    pub name: String,
    /// Its value, cut short if it is long.
    pub value: String,
}

impl Variable {
    pub(crate) fn new(name: impl fmt::Display, value: impl fmt::Display) -> Self {
        Self {
            name: text::name(name),
            value: text::value(value),
        }
    }

    pub(crate) fn to_json(&self) -> Value {
        json!({"name": self.name, "value": self.value})
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} = {}", self.name, self.value)
    }
}

/// A write to a contract's storage.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct StorageWrite {
    pub key: String,
    pub old: Option<String>,
    pub new: Option<String>,
    /// If it changed only a few entries of a map, those. People are shown them in its place.
    pub entries: Vec<StorageWrite>,
}

impl fmt::Display for StorageWrite {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.entries.is_empty() {
            let entries: Vec<_> = self.entries.iter().map(Self::to_string).collect();
            return out.write_str(&entries.join(", "));
        }
        let new = self.new.as_deref().unwrap_or("unset");
        match &self.old {
            Some(old) => write!(out, "{}: {old} → {new}", self.key),
            None => write!(out, "{} = {new}", self.key),
        }
    }
}
