//! What a node offers to a server.

use std::sync::Arc;

use http::StatusCode;
use twinvm_base::CancelToken;

/// A request with its whole body.
pub type Request = http::Request<Vec<u8>>;

/// A response with its whole body.
pub type Response = http::Response<Vec<u8>>;

/// A node. It stays on one thread and does one job at a time, so it need not be `Send`.
pub trait Service: Sized + 'static {
    /// Gives the part that other threads use. The server cancels `stopping` when it starts to
    /// shut down, before it cancels the token of any job.
    fn attach(&mut self, stopping: &CancelToken) -> Arc<dyn Router<Self>>;

    /// Does the work that no request asks for. A server calls this before the first job, and
    /// then about twenty times a second.
    fn tick(&mut self, token: &CancelToken);

    /// Whether the node cannot go on, which ends the server.
    fn has_failed(&self) -> bool;
}

/// Decides how each request is answered. It is also used while the service `S` is busy.
pub trait Router<S>: Send + Sync {
    /// The work that answers `request`. This itself must be quick.
    fn route(&self, request: Request) -> Work<S>;

    /// The response to a request that the server refuses by itself, in the node's own format.
    fn refuse(&self, status: StatusCode, reason: &str) -> Response;
}

/// Work on the service. Its token is cancelled when the client has gone or the server shuts down.
pub type Job<S> = Box<dyn FnOnce(&mut S, &CancelToken) -> Response + Send>;

/// How a request is answered.
pub enum Work<S> {
    /// The response is known already.
    Done(Response),
    /// A job that is expected to be short. After each long job, these go first.
    Short(Job<S>),
    /// A job that may take long, such as one that runs a contract.
    Long(Job<S>),
    /// Work that does not need the service, and that a server does on another thread.
    Apart(Box<dyn FnOnce(&CancelToken) -> Response + Send>),
}

impl<S> Work<S> {
    /// Does the work on this thread, with no server.
    pub fn run(self, service: &mut S, token: &CancelToken) -> Response {
        match self {
            Self::Done(response) => response,
            Self::Short(job) | Self::Long(job) => job(service, token),
            Self::Apart(work) => work(token),
        }
    }
}
