//! Stopping a call before it ends: from another thread, or at a deadline.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Lets any thread cancel the calls that were given this token or a clone of it.
///
/// A token stays cancelled, so make a new one for each piece of work.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the running calls that hold this token, and all later ones.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Why a call was stopped before it ended. A stopped call changes no state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Stopped {
    /// Its [`CancelToken`] was cancelled.
    #[error("the call was cancelled")]
    Cancelled,
    /// Its deadline passed.
    #[error("the call did not end before its deadline")]
    DeadlinePassed,
}

/// When a call must stop: on the cancellation of a token, at a deadline, or never.
///
/// A chain's `Options` makes one of these. Only direct users of a `Vm` need to.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Stop {
    token: Option<CancelToken>,
    deadline: Option<Instant>,
}

impl Stop {
    /// Lets a call run until it ends or its gas does.
    pub const fn never() -> Self {
        Self {
            token: None,
            deadline: None,
        }
    }

    /// Stops when `token` is cancelled. This replaces an earlier token.
    pub fn cancel_on(self, token: &CancelToken) -> Self {
        let token = Some(token.clone());
        Self { token, ..self }
    }

    /// Stops at `deadline`. This replaces an earlier deadline.
    pub fn deadline(self, deadline: Instant) -> Self {
        let deadline = Some(deadline);
        Self { deadline, ..self }
    }

    /// Whether there is neither a token nor a deadline, so that a machine need not check.
    #[inline]
    pub fn is_never(&self) -> bool {
        self.token.is_none() && self.deadline.is_none()
    }

    /// Fails if the call must stop now. It reads the clock only if there is a deadline.
    #[inline]
    pub fn check(&self) -> Result<(), Stopped> {
        if self.token.as_ref().is_some_and(CancelToken::is_cancelled) {
            return Err(Stopped::Cancelled);
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Stopped::DeadlinePassed),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_clone_of_a_token_cancels_it() {
        let token = CancelToken::new();
        let stop = Stop::never().cancel_on(&token);
        assert_eq!(stop.check(), Ok(()));
        token.clone().cancel();
        assert_eq!(stop.check(), Err(Stopped::Cancelled));
    }

    #[test]
    fn only_a_deadline_that_has_passed_stops() {
        let now = Instant::now();
        let tomorrow = now + Duration::from_secs(86_400);
        assert_eq!(Stop::never().deadline(tomorrow).check(), Ok(()));
        let passed = Stop::never().deadline(now);
        assert_eq!(passed.check(), Err(Stopped::DeadlinePassed));
    }
}
