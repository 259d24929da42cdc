//! What a Sway program means by a revert code.

use std::collections::HashMap;
use std::fmt;

use super::json::{Panic, PanickingCall, Position};
use super::value::Node;
use super::{Abi, SwayValue};

/// The first of the codes with which the standard library reverts.
const FIRST_SIGNAL: u64 = 0xffff_ffff_ffff_0000;

/// What each of those codes means, and how many values were logged just before it.
const SIGNALS: [(&str, usize); 10] = [
    ("require failed", 1),
    ("transfer_to_address failed: no variable output is free", 0),
    ("send_message failed", 0),
    ("assert_eq failed", 2),
    ("assert failed", 0),
    ("assert_ne failed", 2),
    ("revert_with_log", 1),
    ("raw_slice::len of a type of no size", 0),
    ("TrivialBool::unwrap failed", 0),
    ("TrivialEnum::unwrap failed", 0),
];

/// The codes with which the compiler ends a `match` that it has translated wrongly.
const COMPILER_FAULTS: [u64; 2] = [0xcccc_cccc_cccc_0001, 0xcccc_cccc_cccc_0002];

/// From ABI 1.2, a `panic`'s code is a set bit, 8 bits that name it and five calls of 11 bits.
const PANIC_BIT: u64 = 1 << 63;
const CALL_BITS: u32 = 11;
const CALLS: u32 = 5;

/// The `panic` expressions of a program, and the calls that may lead to them.
#[derive(Debug)]
pub(super) struct ErrorTable {
    pub panics: HashMap<u64, Panic>,
    pub calls: HashMap<u64, PanickingCall>,
    pub packs_calls: bool,
}

/// A revert in the terms of the Sway source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Revert {
    /// What failed, with the values that were logged for it.
    pub message: String,
    /// For a `panic` expression, its place in the source and then the calls that led there.
    pub backtrace: Vec<String>,
}

impl Revert {
    /// Explains a revert `code` of the standard library or the compiler, or of a `panic` expression
    /// in `abi`.
    /// `logs` are the run's last logs in order, decoded.
    pub fn explain(code: u64, abi: Option<&Abi>, logs: &[SwayValue]) -> Option<Self> {
        if COMPILER_FAULTS.contains(&code) {
            return Some(Self {
                message: "a `match` reached no arm, which is a fault of the Sway compiler".into(),
                backtrace: Vec::new(),
            });
        }
        Self::of_signal(code, logs).or_else(|| Self::of_panic(code, &abi?.errors, logs.last()))
    }

    fn of_signal(code: u64, logs: &[SwayValue]) -> Option<Self> {
        let &(meaning, logged) =
            SIGNALS.get(usize::try_from(code.checked_sub(FIRST_SIGNAL)?).ok()?)?;
        let values: Vec<_> = logs[logs.len().saturating_sub(logged)..]
            .iter()
            .map(describe)
            .collect();
        let message = match values[..] {
            [] => meaning.to_owned(),
            _ => format!("{meaning}: {}", values.join(" and ")),
        };
        Some(Self {
            message,
            backtrace: Vec::new(),
        })
    }

    fn of_panic(code: u64, table: &ErrorTable, logged: Option<&SwayValue>) -> Option<Self> {
        let (id, calls) = match table.packs_calls {
            true => (code.checked_sub(PANIC_BIT)? >> (CALLS * CALL_BITS), CALLS),
            false => (code, 0),
        };
        let panic = table.panics.get(&id)?;
        let calls = (0..calls)
            .map(|index| (code >> (index * CALL_BITS)) % (1 << CALL_BITS))
            .filter(|&id| id != 0)
            .filter_map(|id| Some(&table.calls.get(&id)?.pos))
            // A call from the compiler's own entry code has no place.
            .filter(|position| position.line != 0);
        Some(Self {
            message: match panic.msg.clone().or_else(|| logged.map(describe)) {
                Some(cause) => format!("panic: {cause}"),
                None => "panic".to_owned(),
            },
            backtrace: [&panic.pos]
                .into_iter()
                .chain(calls)
                .map(Position::to_string)
                .collect(),
        })
    }
}

/// A logged value, with the message that its error type declares for it.
fn describe(value: &SwayValue) -> String {
    match &value.0 {
        Node::Variant(variant) if let Some(message) = &variant.error_message => {
            format!("{value} ({message})")
        }
        _ => value.to_string(),
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.function.is_empty() {
            write!(f, "{} in ", self.function)?;
        }
        write!(
            f,
            "{}, {}:{}:{}",
            self.pkg, self.file, self.line, self.column
        )
    }
}
