//! A chain on a thread of its own, which any other thread or task can use.

mod reply;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, ThreadId};

pub use self::reply::Reply;
use self::reply::{Promise, promise};
use crate::backend::BackendError;
use crate::chain::Chain;

/// As much as a program's main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// A way to a [`Chain`] that lives on its own thread. Its clones lead to the same chain.
///
/// FATE's values cannot leave their thread, so the work goes to the chain as a closure. The
/// closures run one at a time, in the order in which they were sent. The thread ends when the last
/// handle has been dropped and all the work is done.
///
/// ```
/// use twinvm_fate_chain::{Chain, ChainHandle};
///
/// let handle = ChainHandle::spawn(Chain::default)?;
/// handle.run(|chain| chain.advance(9)).wait()??;
/// // In async code, write `.await` instead of `.wait()`.
/// assert_eq!(handle.run(|chain| chain.block().height).wait()?, 10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ChainHandle {
    requests: Sender<Request>,
    thread: ThreadId,
}

/// Why a [`ChainHandle`] gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum HandleError {
    /// The thread could not be started, or the chain could not be opened.
    #[error("the chain could not be started: {0}")]
    NotStarted(BackendError),
    /// The closure panicked with this message. The state is as it was before the closure.
    #[error("the closure panicked on the chain's thread: {0}")]
    Panicked(String),
    /// The chain has been closed.
    #[error("the chain has been closed")]
    Closed,
    /// A closure waited for another, which cannot start before the first has ended.
    #[error("a closure on the chain's thread cannot wait for another")]
    Reentered,
}

enum Request {
    Run(Box<dyn FnOnce(&mut Chain) + Send>),
    Close(Promise<()>),
}

impl ChainHandle {
    /// Starts a thread, and waits until `make` has made the chain on it.
    pub fn spawn(make: impl FnOnce() -> Chain + Send + 'static) -> Result<Self, HandleError> {
        Self::try_spawn(|| Ok(make()))
    }

    /// [`spawn`](Self::spawn) for a chain that may fail to open, as one with a backend may.
    pub fn try_spawn(
        open: impl FnOnce() -> Result<Chain, BackendError> + Send + 'static,
    ) -> Result<Self, HandleError> {
        let (requests, inbox) = mpsc::channel();
        let (started, reply) = promise(None);
        let body = move || {
            let opened = catch_unwind(AssertUnwindSafe(open)).map_err(panicked);
            match opened.and_then(|opened| opened.map_err(HandleError::NotStarted)) {
                Ok(chain) => {
                    started.keep(Ok(()));
                    serve(chain, inbox);
                }
                Err(error) => started.keep(Err(error)),
            }
        };
        let builder = thread::Builder::new().name("twinvm-fate".to_owned());
        let spawned = builder.stack_size(STACK_BYTES).spawn(body);
        let spawned = spawned.map_err(|error| HandleError::NotStarted(error.into()))?;
        let thread = spawned.thread().id();
        reply.wait().map(|()| Self { requests, thread })
    }

    /// Sends `work` to the chain, and returns at once. The work is done even if the reply is
    /// dropped: to stop a call, give it a token through its [`Options`](crate::Options).
    ///
    /// If `work` panics, its changes to the state are undone and the chain goes on serving.
    pub fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Chain) -> T + Send + 'static,
    ) -> Reply<T> {
        self.send(|done| {
            Request::Run(Box::new(move |chain| {
                let before = chain.snapshot();
                let result = catch_unwind(AssertUnwindSafe(|| work(chain)));
                if result.is_err() {
                    chain.recover(before);
                }
                done.keep(result.map_err(panicked));
            }))
        })
    }

    /// Ends the thread after the work that has been sent so far. The reply comes once the chain
    /// has been dropped. All later work, from any clone, gives [`HandleError::Closed`].
    pub fn close(&self) -> Reply<()> {
        self.send(Request::Close)
    }

    fn send<T>(&self, request: impl FnOnce(Promise<T>) -> Request) -> Reply<T> {
        let (done, reply) = promise(Some(self.thread));
        // If the thread has ended, the request is dropped, and its promise then says `Closed`.
        _ = self.requests.send(request(done));
        reply
    }
}

fn serve(mut chain: Chain, inbox: Receiver<Request>) {
    for request in inbox {
        match request {
            Request::Run(work) => work(&mut chain),
            Request::Close(done) => {
                drop(chain);
                return done.keep(Ok(()));
            }
        }
    }
}

fn panicked(payload: Box<dyn Any + Send>) -> HandleError {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let text = owned.or(payload.downcast_ref::<&str>().copied());
    HandleError::Panicked(text.unwrap_or("no message").to_owned())
}
