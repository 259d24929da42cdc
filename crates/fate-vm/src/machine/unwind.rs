//! What happens after an instruction fails.

use super::Machine;
use super::operands::stack_underflow;
use crate::fault::{Fault, Severity, Step};
use crate::gas::Balance;
use crate::rules::{VersionRules, loses_track_when_unwinding};

/// The state before an instruction. A protected call that catches its failure goes on from there,
/// so the failed instruction costs nothing and logs nothing.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    balance: Balance,
    logs: usize,
    loaded: usize,
    top: Top,
}

/// What was on top of the stack.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Top {
    Nothing,
    Unit,
    Other,
}

impl Machine<'_> {
    #[inline]
    pub(super) fn mark(&self) -> Mark {
        let top = match self.stack.values().last() {
            None => Top::Nothing,
            Some(value) if matches!(value.as_tuple(), Some([])) => Top::Unit,
            Some(_) => Top::Other,
        };
        Mark {
            balance: self.meter.balance,
            logs: self.logs.len(),
            loaded: self.loaded.len(),
            top,
        }
    }

    /// Returns from the nearest protected call with `None`, or fails the transaction's call.
    #[cold]
    pub(super) fn unwind(&mut self, fault: Fault, before: Mark) -> Step {
        self.trace_fault(&fault);
        match fault.severity() {
            Severity::Revert | Severity::Error => self.catch(fault, before),
            _ => Err(fault),
        }
    }

    fn catch(&mut self, fault: Fault, before: Mark) -> Step {
        let at_failure = self.meter;
        self.meter.balance = before.balance;
        self.meter.unreported = Default::default();
        self.logs.truncate(before.logs);
        self.loaded.truncate(before.loaded);
        match self.unwind_to_protected_call(before.top) {
            Ok(true) => self.hand_back(None).map_err(Fault::fatal),
            Ok(false) => {
                self.meter = at_failure;
                Err(fault)
            }
            Err(other) => {
                self.hidden_cause = Some(String::from_utf8_lossy(fault.message()).into_owned());
                Err(other)
            }
        }
    }

    /// Pops frames up to the first of a protected call's callee. Returns whether there is one.
    fn unwind_to_protected_call(&mut self, mut top: Top) -> Step<bool> {
        let loses_track = loses_track_when_unwinding(self.host.environment().height);
        let (mut has_left_a_function, mut has_left_a_contract) = (false, false);
        while !self.stack.frames.is_empty() {
            if !self.is_at_contract_border() {
                if loses_track && has_left_a_contract {
                    return Err(Fault::reject(
                        "at this height a failed remote call cannot unwind a local one",
                    ));
                }
                self.pop_frame(None);
            } else if self.innermost_call().fallback.is_some() {
                return Ok(true);
            } else {
                if self.innermost_call().endowment.is_some()
                    && self.version().finishes_failed_creation()
                {
                    self.finish_failed_creation(top, has_left_a_function && self.stack.len() > 0)?;
                    top = Top::Other;
                }
                self.abandon_contract();
                has_left_a_contract = true;
            }
            has_left_a_function = true;
        }
        Ok(false)
    }

    /// Before FATE_03 the node takes the top of the failed stack for the result of `init`.
    fn finish_failed_creation(&mut self, top: Top, has_values_under: bool) -> Step {
        match top {
            Top::Unit => self.replace_top_cell(),
            Top::Nothing if !has_values_under => Err(stack_underflow(1)),
            _ => Err(Fault::reject(
                "before FATE_03 a created contract's `init` may not fail",
            )),
        }
    }
}
