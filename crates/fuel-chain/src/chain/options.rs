//! How a script, a call or a predicate is sent, watched and stopped.

use std::fmt;
use std::time::Instant;

use twinvm_fuel_vm::{Address, Tracer};

use super::Chain;
use crate::{CancelToken, Stop};

/// How a script, a call or a predicate is sent, watched and stopped.
///
/// The methods that are given a whole transaction, such as [`Chain::apply_with`], take the sender
/// and the gas from it instead.
#[must_use]
pub struct Options<'a> {
    pub(super) sender: Address,
    pub(super) gas_limit: Option<u64>,
    pub(super) tracer: Option<&'a mut dyn Tracer>,
    pub(super) stop: Stop,
}

impl<'a> Options<'a> {
    /// From [`Chain::SENDER`], with all the gas that a transaction or a predicate may have.
    pub fn new() -> Self {
        Self {
            sender: Chain::SENDER,
            gas_limit: None,
            tracer: None,
            stop: Stop::never(),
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

    /// Stops the call when `token` is cancelled, which any thread may do.
    ///
    /// The call then gives [`ChainError::Stopped`](crate::ChainError::Stopped) within a second,
    /// even from the middle of an instruction, and changes nothing.
    ///
    /// ```
    /// use twinvm_fuel_chain::{CancelToken, Chain, ChainError, Options, Script, Stopped};
    ///
    /// let token = CancelToken::new();
    /// token.cancel();
    /// let result = Chain::new().run_with(&Script::new([]), Options::new().cancel_on(&token));
    /// assert!(matches!(result, Err(ChainError::Stopped(Stopped::Cancelled))));
    /// ```
    pub fn cancel_on(self, token: &CancelToken) -> Self {
        let stop = self.stop.cancel_on(token);
        Self { stop, ..self }
    }

    /// Stops the call at `deadline`, in the same way as [`cancel_on`](Self::cancel_on).
    pub fn deadline(self, deadline: Instant) -> Self {
        let stop = self.stop.deadline(deadline);
        Self { stop, ..self }
    }

    /// Sets the token and the deadline at once, in place of any given before.
    pub fn stop(self, stop: Stop) -> Self {
        Self { stop, ..self }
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
            .field("stop", &self.stop)
            .finish_non_exhaustive()
    }
}
