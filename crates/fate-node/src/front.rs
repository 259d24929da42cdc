//! The part of the node that every thread can use. It finds each request's route, and answers
//! those that do not need the chain, so that they are answered even while a contract runs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use http::request::Parts;
use http::{Method, StatusCode};
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::Protocol;
use twinvm_fate_compiler::Version;
use twinvm_fate_vm::host::Hash;
use twinvm_server::{Origins, Response, Router, Work, allow_browsers};

use crate::compilers::Compilers;
use crate::http::{ApiError, Reply, Request, Route, into_response};
use crate::node::stopped_error;
use crate::routes::{self, Compilation, NodeRoute};
use crate::{Clock, Config, Node, NodeError};

#[derive(Clone)]
pub(crate) struct Front(Arc<Shared>);

struct Shared {
    origins: Origins,
    compilers: Compilers,
    compiler_port: Option<u16>,
    /// The release of the project's SDK.
    sdk: Option<Version>,
    clock: Arc<dyn Clock>,
    started: u64,
    summary: Mutex<Summary>,
}

/// The few facts about the chain that health checks and waiting clients ask for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Summary {
    pub protocol: Protocol,
    pub genesis_hash: Hash,
    pub top_key_hash: Hash,
    pub height: u64,
    pub difficulty: u64,
    pub pending: usize,
}

impl Front {
    pub fn new(config: &Config) -> Result<Self, NodeError> {
        let origins = config.allowed_origins.iter().map(|text| {
            let bad = |why| format!("{text:?} is not an origin: {why}");
            text.parse()
                .map_err(|why| NodeError::Config(bad(why).into()))
        });
        Ok(Self(Arc::new(Shared {
            origins: Origins(origins.collect::<Result<_, _>>()?),
            compilers: Compilers::new(config).map_err(|error| NodeError::Config(error.into()))?,
            compiler_port: config.compiler_port,
            sdk: (config.project.as_deref()).and_then(Version::of_installed_sdk),
            clock: config.clock.clone(),
            started: config.clock.now(),
            summary: Mutex::default(),
        })))
    }

    /// The chain as of its last commit.
    pub fn summary(&self) -> MutexGuard<'_, Summary> {
        self.0
            .summary
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub fn compilers(&self) -> &Compilers {
        &self.0.compilers
    }

    pub fn sdk(&self) -> Option<Version> {
        self.0.sdk
    }

    pub fn is_compiler_port(&self, port: Option<u16>) -> bool {
        port.is_some() && port == self.0.compiler_port
    }

    pub fn uptime(&self) -> Duration {
        Duration::from_millis(self.0.clock.now().saturating_sub(self.0.started))
    }

    fn plan(&self, head: &Parts, body: Vec<u8>) -> Reply<Work<Node>> {
        if let Some((route, parameters)) = Route::find(routes::SUMMARY, head)? {
            let request = Request::new(parameters, head, body);
            let reply = (route.handler)(self, &request);
            return Ok(Work::Done(open_response(request.finish(reply))));
        }
        let on_chain = routes::API.into_iter().chain([routes::DEV_MODE]).flatten();
        if let Some((route, parameters)) = Route::find(on_chain, head)? {
            return Ok(job(route, Request::new(parameters, head, body)));
        }
        let found = Route::find(routes::COMPILER, head)?;
        let (route, parameters) = found.ok_or_else(|| routes::refusal(head.uri.path()))?;
        let (front, request) = (self.clone(), Request::new(parameters, head, body));
        Ok(Work::Apart(Box::new(move |token| {
            let front = &front;
            open_response((route.handler)(&Compilation { front, token }, &request))
        })))
    }
}

impl Router<Node> for Front {
    fn route(&self, request: twinvm_server::Request) -> Work<Node> {
        let (head, body) = request.into_parts();
        // The routes themselves decide what is guarded, so no spelling of a path gets around it.
        let is_dev_mode = (routes::DEV_MODE.iter()).any(|route| route.has_path(head.uri.path()));
        if is_dev_mode && let Err(forbidden) = self.0.origins.check(&head) {
            return Work::Done(self.refuse(StatusCode::FORBIDDEN, &forbidden.to_string()));
        }
        if head.method == Method::OPTIONS {
            let mut response = Response::default();
            allow_browsers(&head.headers, response.headers_mut());
            return Work::Done(response);
        }
        let planned = self.plan(&head, body);
        planned.unwrap_or_else(|error| Work::Done(open_response(Err(error))))
    }

    fn refuse(&self, status: StatusCode, reason: &str) -> Response {
        into_response(Err(ApiError::new(status, reason)))
    }
}

fn job(route: &'static NodeRoute, request: Request) -> Work<Node> {
    let job = Box::new(move |node: &mut Node, token: &CancelToken| {
        let mut reply = node.work(token, |node| (route.handler)(node, &request));
        if let Err(ApiError::Stopped(stopped)) = reply {
            let refusal = node.calls.refusal(stopped);
            (node.observer).log(&format!("stopped: {route}: {}", refusal.explanation));
            reply = Err(stopped_error(&refusal));
        }
        open_response(request.finish(reply))
    });
    match route.is_long {
        true => Work::Long(job),
        false => Work::Short(job),
    }
}

/// A response that a page from any origin may read.
fn open_response(reply: Reply) -> Response {
    let mut response = into_response(reply);
    allow_browsers(&http::HeaderMap::new(), response.headers_mut());
    response
}
