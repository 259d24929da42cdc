//! One result on its way from the chain's thread to a caller that blocks or awaits.

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::thread::{self, ThreadId};

use super::HandleError;

/// The result of work that was sent to a [`ChainHandle`](super::ChainHandle).
///
/// Await it under any async runtime, or [`wait`](Self::wait) for it.
#[must_use = "the work is done anyway, but its result and any panic are lost"]
pub struct Reply<T> {
    shared: Arc<Shared<T>>,
    /// The thread that will give the result, and so must not wait for it.
    worker: Option<ThreadId>,
}

/// The other end of a [`Reply`]. If it is dropped unkept, the reply says that the chain is closed.
pub(super) struct Promise<T>(Arc<Shared<T>>);

struct Shared<T> {
    slot: Mutex<Slot<T>>,
    ended: Condvar,
}

struct Slot<T> {
    result: Option<Result<T, HandleError>>,
    has_ended: bool,
    waker: Option<Waker>,
}

pub(super) fn promise<T>(worker: Option<ThreadId>) -> (Promise<T>, Reply<T>) {
    let slot = Slot {
        result: None,
        has_ended: false,
        waker: None,
    };
    let shared = Arc::new(Shared {
        slot: Mutex::new(slot),
        ended: Condvar::new(),
    });
    (Promise(Arc::clone(&shared)), Reply { shared, worker })
}

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, Slot<T>> {
        self.slot.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Promise<T> {
    pub fn keep(self, result: Result<T, HandleError>) {
        self.0.lock().result = Some(result);
    }
}

impl<T> Drop for Promise<T> {
    fn drop(&mut self) {
        let mut slot = self.0.lock();
        slot.has_ended = true;
        let waker = slot.waker.take();
        drop(slot);
        self.0.ended.notify_one();
        if let Some(waker) = waker {
            waker.wake();
        }
    }
}

impl<T> Reply<T> {
    /// Blocks this thread until the result has come.
    pub fn wait(self) -> Result<T, HandleError> {
        let mut slot = self.shared.lock();
        loop {
            if let Poll::Ready(result) = self.take(&mut slot) {
                return result;
            }
            slot = (self.shared.ended.wait(slot)).unwrap_or_else(PoisonError::into_inner);
        }
    }

    fn take(&self, slot: &mut Slot<T>) -> Poll<Result<T, HandleError>> {
        if slot.has_ended {
            Poll::Ready(slot.result.take().unwrap_or(Err(HandleError::Closed)))
        } else if self.worker == Some(thread::current().id()) {
            Poll::Ready(Err(HandleError::Reentered))
        } else {
            Poll::Pending
        }
    }
}

impl<T> Future for Reply<T> {
    type Output = Result<T, HandleError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut slot = self.shared.lock();
        slot.waker = Some(context.waker().clone());
        self.take(&mut slot)
    }
}

impl<T> fmt::Debug for Reply<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Reply").finish_non_exhaustive()
    }
}
