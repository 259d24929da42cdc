//! Bounds on the work and memory of one transaction, which gas alone does not set: Lima charges for
//! no traversal, no protocol charges for map keys or for some long results, and a protected call
//! refunds the instruction that failed in it.

use twinvm_base::Stop;
use twinvm_fate_bytecode::Value;

use crate::fault::{Fault, Step};

const FREE_PARTS: u64 = 1 << 27;
const PARTS_PER_GAS: u64 = 4;
const MAX_BYTES: usize = 1 << 30;

pub(crate) struct Limits {
    /// How many more parts of values may be visited.
    parts_left: u64,
    most_bytes: usize,
    stop: Stop,
}

impl Limits {
    pub(crate) fn new(gas: u64, stop: Stop) -> Self {
        Self {
            parts_left: FREE_PARTS + gas * PARTS_PER_GAS,
            most_bytes: Value::bytes_in_use().saturating_add(MAX_BYTES),
            stop,
        }
    }

    #[inline]
    pub(crate) fn check_stop(&self) -> Step {
        Ok(self.stop.check()?)
    }

    #[inline]
    pub(crate) fn spend(&mut self, parts: u64) -> Step {
        self.parts_left = self.parts_left.checked_sub(parts).ok_or_else(|| {
            Fault::limit("the call visits too many parts of values that it does not pay for")
        })?;
        Ok(())
    }

    /// Accounts for one visit to every part of `value`.
    #[inline]
    pub(crate) fn spend_on(&mut self, value: &Value) -> Step {
        if value.is_compound() {
            value.walk().try_for_each(|_| self.spend(1))
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(crate) fn check_memory(&self) -> Step {
        if Value::bytes_in_use() > self.most_bytes {
            return Err(Fault::limit(format_args!(
                "the call's values take more than {} MiB",
                MAX_BYTES >> 20
            )));
        }
        Ok(())
    }
}
