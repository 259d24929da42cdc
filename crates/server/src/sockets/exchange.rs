//! Answering the requests on one connection.

use std::convert::Infallible;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use http::StatusCode;
use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use twinvm_base::CancelToken;

use super::connections::{Connection, Phase};
use super::jobs::{JobSender, Length};
use super::socket::Socket;
use super::{Limits, Shutdown};
use crate::{Hosts, Job, Request, Response, Router, Work, allow_browsers};

/// How long work runs even if its client seems to have gone. Some clients close their sending
/// side and still wait for the response, and a server cannot tell that from leaving.
const LEAST_WORK_TIME: Duration = Duration::from_millis(250);

/// The status and the reason with which the server itself answers.
type Refusal = (StatusCode, String);

/// What all connections share.
pub(super) struct Exchange<S> {
    pub router: Arc<dyn Router<S>>,
    pub jobs: JobSender<S>,
    pub hosts: Option<Hosts>,
    pub limits: Limits,
    pub shutdown: Shutdown,
}

impl<S: 'static> Exchange<S> {
    pub async fn converse(self: Arc<Self>, connection: Arc<Connection>) {
        let socket = TokioIo::new(Socket(connection.clone()));
        let respond = service_fn(|request| async {
            let response = self.respond(request, &connection).await;
            connection.enter(Phase::Idle);
            Ok::<_, Infallible>(response.map(|body| Full::new(Bytes::from(body))))
        });
        // A connection that breaks is its client's concern.
        let _ = (http1::Builder::new().half_close(true))
            .serve_connection(socket, respond)
            .await;
    }

    async fn respond(&self, request: http::Request<Incoming>, connection: &Connection) -> Response {
        let (head, body) = request.into_parts();
        if let Some(Err(forbidden)) = self.hosts.as_ref().map(|hosts| hosts.check(&head)) {
            return (self.router).refuse(StatusCode::FORBIDDEN, &forbidden.to_string());
        }
        let answered = async {
            connection.enter(Phase::Body);
            let body = self.read_body(body).await?;
            connection.enter(Phase::Answer);
            let work = self.router.route(Request::from_parts(head, body));
            self.perform(work, connection).await
        };
        answered.await.unwrap_or_else(|(status, reason)| {
            let mut response = self.router.refuse(status, &reason);
            allow_browsers(&http::HeaderMap::new(), response.headers_mut());
            response
        })
    }

    async fn read_body(&self, body: Incoming) -> Result<Vec<u8>, Refusal> {
        let (mib, time) = (self.limits.body_mib, self.limits.body_time);
        let too_long = || {
            let reason = format!("The body is longer than the limit of {mib} MiB");
            (StatusCode::PAYLOAD_TOO_LARGE, reason)
        };
        if body.size_hint().lower() > (mib as u64) << 20 {
            return Err(too_long());
        }
        match timeout(time, Limited::new(body, mib << 20).collect()).await {
            Ok(Ok(whole)) => Ok(whole.to_bytes().into()),
            Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_long()),
            Ok(Err(error)) => {
                let reason = format!("The body cannot be read: {error}");
                Err((StatusCode::BAD_REQUEST, reason))
            }
            Err(_) => {
                let reason = format!("The body did not arrive within {} s", time.as_secs_f64());
                Err((StatusCode::REQUEST_TIMEOUT, reason))
            }
        }
    }

    /// Has `work` done, and cancels it if the client leaves or the server shuts down.
    async fn perform(&self, work: Work<S>, connection: &Connection) -> Result<Response, Refusal> {
        let progress = CancelOnDrop(Arc::default());
        let done = self.dispatch(work, progress.0.clone());
        tokio::pin!(done);
        tokio::select! {
            biased;
            response = &mut done => return response,
            () = self.shutdown.requested() => {}
            () = progress.0.abandoned(connection) => {}
        }
        progress.0.token.cancel();
        done.await
    }

    async fn dispatch(&self, work: Work<S>, progress: Arc<Progress>) -> Result<Response, Refusal> {
        let (length, job): (_, Job<S>) = match work {
            Work::Done(response) => return Ok(response),
            Work::Apart(work) => {
                let done = spawn_blocking(move || work(progress.start())).await;
                return done
                    .map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()));
            }
            Work::Short(job) => (Length::Short, job),
            Work::Long(job) => (Length::Long, job),
        };
        let done = (self.jobs).submit(length, move |service| job(service, progress.start()));
        let stopping = || {
            (
                StatusCode::SERVICE_UNAVAILABLE,
                "The node is stopping".to_owned(),
            )
        };
        done.await.ok_or_else(stopping)
    }
}

/// What a connection and the thread that works for it share.
#[derive(Default)]
struct Progress {
    started: OnceLock<Instant>,
    token: CancelToken,
}

impl Progress {
    fn start(&self) -> &CancelToken {
        self.started.get_or_init(Instant::now);
        &self.token
    }

    /// Waits until the work has had its least time, and its client has left.
    async fn abandoned(&self, connection: &Connection) {
        while (self.started.get()).is_none_or(|started| started.elapsed() < LEAST_WORK_TIME) {
            sleep(LEAST_WORK_TIME / 5).await;
        }
        connection.client_left().await;
    }
}

/// Cancels the work if its connection breaks, or is dropped with the server.
struct CancelOnDrop(Arc<Progress>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.token.cancel();
    }
}
