//! How a script, a call or a predicate is sent and watched.

use std::fmt;

use twinvm_fuel_vm::{Address, Tracer};

use super::Chain;

/// How a script, a call or a predicate is sent and watched.
///
/// [`Chain::apply_with`] takes the sender and the gas from its transaction instead.
#[must_use]
pub struct Options<'a> {
    pub(super) sender: Address,
    pub(super) gas_limit: Option<u64>,
    pub(super) tracer: Option<&'a mut dyn Tracer>,
}

impl<'a> Options<'a> {
    /// From [`Chain::SENDER`], with all the gas that a transaction or a predicate may have.
    pub fn new() -> Self {
        Self {
            sender: Chain::SENDER,
            gas_limit: None,
            tracer: None,
        }
    }

    /// Sends from this address, which Sway's `msg_sender` then names. It needs no coins and no key.
    pub fn sender(self, sender: Address) -> Self {
        Self { sender, ..self }
    }

    /// Allows this much gas. That of a call includes the short script that makes it.
    pub fn gas_limit(self, gas: u64) -> Self {
        let gas_limit = Some(gas);
        Self { gas_limit, ..self }
    }

    /// Reports each step to `tracer`.
    ///
    /// A script or a call is first rehearsed, to find the contracts that it needs. The tracer does
    /// not see that, but an `ECAL` handler does.
    pub fn tracer(self, tracer: &'a mut dyn Tracer) -> Self {
        let tracer = Some(tracer);
        Self { tracer, ..self }
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Options")
            .field("sender", &hex::encode(self.sender))
            .field("gas_limit", &self.gas_limit)
            .finish_non_exhaustive()
    }
}
