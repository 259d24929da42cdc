//! Stopping a call, and bounding the work and memory that gas alone does not bound.
//!
//! Lima charges for no traversal, and no protocol charges for map keys or for some long results.
//! An embedder may also allow far more gas than a block holds.
//!
//! A stop has to take effect within a second. So every piece of work either checks for one as it
//! goes, or has a limit on its size that keeps it well under a second.

mod keys;
mod walks;

use twinvm_base::Stop;
use twinvm_fate_bytecode::{Map, Value};

use crate::fault::{Fault, Step};
use crate::vm::Call;
pub(crate) use keys::rebuilt;

/// The parts of values that any call may visit. The node needs several seconds for this many.
const FREE_PARTS: u64 = 1 << 29;
/// More than gas can buy, so that work which is paid for never reaches the limit.
const PARTS_PER_GAS: u64 = 8;
/// Comparing or type checking a value cannot be interrupted, so the value's size is bounded.
const MAX_VALUE_PARTS: u64 = 1 << 25;
/// Nor can putting a map in Erlang's order, which comparing, storing or listing it may need.
const MAX_MAP_ENTRIES: usize = 1 << 20;
/// A long instruction checks the stop and the memory each time it has visited this many parts.
pub(crate) const PARTS_PER_CHECK: u64 = 1 << 12;
/// Once a call has earned gas, each of its instructions counts as this many parts.
const PARTS_PER_INSTRUCTION: u64 = 32;

const MAX_MEMORY: usize = 1 << 30;
/// The longest string or byte array.
const MAX_BYTES: usize = 1 << 27;
/// The longest text that is converted character by character.
const MAX_TEXT_BYTES: usize = 1 << 22;
/// About what a host needs to record one change to the chain, apart from its data.
const BYTES_PER_CHANGE: usize = 512;
/// The bytes that can be compared in about a tenth of a second.
pub(crate) const QUICKLY_COMPARED_BYTES: usize = 1 << 30;

pub(crate) struct Limits {
    stop: Stop,
    /// Whether there is more to check between instructions than the memory.
    is_watchful: bool,
    has_earned_gas: bool,
    /// How many more parts of values may be visited.
    parts_left: u64,
    /// The value of `parts_left` at which the next check is due.
    next_check: u64,
    /// The most that this thread's values may take, less what the call holds outside values.
    most_bytes: usize,
    /// The bytes in the strings and numbers that walks have passed so far. It may wrap around.
    pub(crate) walked_bytes: usize,
    /// Whether a walk has passed over large keys or long lists of arities, which it does not count.
    has_uncounted_parts: bool,
}

impl Limits {
    pub(crate) fn new(gas: u64, stop: Stop) -> Self {
        let parts_left = FREE_PARTS + gas * PARTS_PER_GAS;
        Self {
            is_watchful: !stop.is_never(),
            stop,
            has_earned_gas: false,
            parts_left,
            next_check: parts_left - PARTS_PER_CHECK,
            most_bytes: Value::bytes_in_use().saturating_add(MAX_MEMORY),
            walked_bytes: 0,
            has_uncounted_parts: false,
        }
    }

    /// Fails if the embedder has stopped the call, or if its values take too much memory.
    pub(crate) fn check(&self) -> Step {
        self.stop.check()?;
        self.make_room(0)
    }

    /// The check before each instruction of the stepper, and between slices of translated code.
    #[inline]
    pub(crate) fn check_between_steps(&mut self, stack_bytes: usize) -> Step {
        if self.is_watchful {
            self.watch()?;
        }
        self.make_room(stack_bytes)
    }

    #[inline(never)]
    fn watch(&mut self) -> Step {
        if self.has_earned_gas {
            self.spend(PARTS_PER_INSTRUCTION)?;
        }
        Ok(self.stop.check()?)
    }

    /// Notes that gas no longer bounds the number of instructions, so they count as work.
    pub(crate) fn note_earned_gas(&mut self) {
        (self.has_earned_gas, self.is_watchful) = (true, true);
    }

    /// The most gas that translated code may spend between two checks.
    #[inline]
    pub(crate) fn gas_per_slice(&self) -> i64 {
        const GAS_PER_INSTRUCTION: usize = 10;
        if !self.is_watchful {
            return i64::MAX;
        }
        if self.has_earned_gas {
            return 0;
        }
        // One instruction can compare two strings that fill all the memory in use.
        let instructions = QUICKLY_COMPARED_BYTES / Value::bytes_in_use().max(1);
        (instructions * GAS_PER_INSTRUCTION) as i64
    }

    /// Accounts for visiting `parts` parts of values.
    #[inline]
    pub(crate) fn spend(&mut self, parts: u64) -> Step {
        self.parts_left = self.parts_left.saturating_sub(parts);
        if self.parts_left <= self.next_check {
            return self.check_work();
        }
        Ok(())
    }

    #[cold]
    fn check_work(&mut self) -> Step {
        if self.parts_left == 0 {
            return Err(Fault::limit(
                "the call does too much work that it does not pay for",
            ));
        }
        self.next_check = self.parts_left.saturating_sub(PARTS_PER_CHECK);
        self.check()
    }

    /// Fails unless the call has room for `bytes` more.
    #[inline]
    pub(crate) fn make_room(&self, bytes: usize) -> Step {
        if Value::bytes_in_use() + bytes > self.most_bytes {
            return Err(out_of_memory());
        }
        Ok(())
    }

    /// Counts `bytes` that are outside any value and stay until the call ends, such as an event's.
    pub(crate) fn hold(&mut self, bytes: usize) -> Step {
        self.most_bytes = self.most_bytes.saturating_sub(bytes);
        self.make_room(0)
    }

    /// Counts the memory in which the host keeps a change with `bytes` of data.
    pub(crate) fn hold_change(&mut self, bytes: usize) -> Step {
        self.hold(BYTES_PER_CHANGE + bytes)
    }

    /// The encoding of `value`, whose parts count as work.
    pub(crate) fn encode(&mut self, value: &Value) -> Step<Vec<u8>> {
        const USUAL_LEN: usize = 64;
        let mut bytes = Vec::with_capacity(USUAL_LEN);
        value.encode_watched(&mut bytes, || self.spend(1))?;
        Ok(bytes)
    }
}

#[cold]
fn out_of_memory() -> Fault {
    Fault::limit(format_args!(
        "the call takes more than {} MiB of memory",
        MAX_MEMORY >> 20
    ))
}

/// Fails if a value of this many parts is too large to compare, check or store.
#[inline]
pub(crate) fn check_value_size(parts: u64) -> Step {
    if parts > MAX_VALUE_PARTS {
        return Err(Fault::limit(format_args!(
            "a value has more than {MAX_VALUE_PARTS} parts"
        )));
    }
    Ok(())
}

/// Fails if `map` has too many entries to sort.
#[inline]
pub(crate) fn check_map_len(map: &Map) -> Step {
    if map.len() > MAX_MAP_ENTRIES {
        return Err(Fault::limit(format_args!(
            "a map to walk or list has more than {MAX_MAP_ENTRIES} entries"
        )));
    }
    Ok(())
}

/// Fails if a string or byte array of `len` bytes is too long.
#[inline]
pub(crate) fn check_len(len: usize) -> Step {
    if len > MAX_BYTES {
        return Err(Fault::limit(format_args!(
            "a string or byte array of {len} bytes is longer than {} MiB",
            MAX_BYTES >> 20
        )));
    }
    Ok(())
}

/// Decoding cannot be interrupted, and a byte can become some 50 bytes of values.
pub(crate) fn check_call_data(call_data: &[u8]) -> Step {
    if call_data.len() > Call::MAX_DATA_LEN {
        return Err(Fault::limit(format_args!(
            "call data of {} bytes is longer than {} MiB",
            call_data.len(),
            Call::MAX_DATA_LEN >> 20
        )));
    }
    Ok(())
}

/// Fails if `len` bytes are too many to convert character by character.
#[inline]
pub(crate) fn check_text_len(len: usize) -> Step {
    if len > MAX_TEXT_BYTES {
        return Err(Fault::limit(format_args!(
            "a text to convert has {len} bytes, which is more than {} MiB",
            MAX_TEXT_BYTES >> 20
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use twinvm_base::{CancelToken, Stopped};

    use super::*;
    use crate::fault::Severity;

    fn severity(step: Step) -> Option<Severity> {
        step.err().map(|fault| fault.severity())
    }

    #[test]
    fn work_ends_at_the_limit_and_not_before() {
        let mut limits = Limits::new(10, Stop::never());
        assert_eq!(
            severity(limits.spend(FREE_PARTS + 10 * PARTS_PER_GAS - 1)),
            None
        );
        assert_eq!(severity(limits.spend(1)), Some(Severity::Limit));
    }

    #[test]
    fn instructions_are_work_only_once_gas_has_been_earned() {
        let mut limits = Limits::new(0, Stop::never());
        limits.spend(FREE_PARTS - 1).unwrap();
        assert_eq!(severity(limits.check_between_steps(0)), None);
        limits.note_earned_gas();
        assert_eq!(limits.gas_per_slice(), 0);
        let checked = limits.check_between_steps(0);
        assert_eq!(severity(checked), Some(Severity::Limit));
    }

    #[test]
    fn a_walk_sees_a_stop() {
        let token = CancelToken::new();
        let mut limits = Limits::new(0, Stop::never().cancel_on(&token));
        let list = Value::list(vec![Value::UNIT; PARTS_PER_CHECK as usize]);
        assert_eq!(severity(limits.spend_on(&list)), None);
        token.cancel();
        let stopped = Severity::Stopped(Stopped::Cancelled);
        assert_eq!(severity(limits.spend_on(&list)), Some(stopped));
    }

    #[test]
    fn memory_outside_values_adds_up() {
        let mut limits = Limits::new(0, Stop::never());
        assert_eq!(severity(limits.hold(MAX_MEMORY - 10)), None);
        assert_eq!(severity(limits.check_between_steps(10)), None);
        let checked = limits.check_between_steps(11);
        assert_eq!(severity(checked), Some(Severity::Limit));
    }
}
