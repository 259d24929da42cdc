//! Turning one request into its response.

use std::cell::RefCell;
use std::sync::Arc;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode};
use serde_json::{Value as Json, json};
use tokio::sync::Notify;
use twinvm_fate_project::json;

use super::{ApiError, Reply, Request, Route};
use crate::error::NodeError;
use crate::node::Node;
use crate::routes::{self, Compilers};

const MAX_BODY_MIB: usize = 8;
const MAX_BODY_BYTES: usize = MAX_BODY_MIB << 20;

/// What all connections share.
pub(super) struct Service {
    node: RefCell<Node>,
    compilers: Arc<Compilers>,
    /// Why the chain cannot go on.
    failure: RefCell<Option<NodeError>>,
    pub failed: Notify,
}

impl Service {
    pub fn new(node: Node, compilers: Compilers) -> Self {
        Self {
            node: RefCell::new(node),
            compilers: Arc::new(compilers),
            failure: RefCell::default(),
            failed: Notify::new(),
        }
    }

    pub async fn respond(&self, request: hyper::Request<Incoming>) -> Response<Full<Bytes>> {
        let (head, body) = request.into_parts();
        let (status, body) = match self.reply(&head, body).await {
            Ok(body) => (StatusCode::OK, body),
            Err(ApiError::Status(status, body)) => (status, body),
            Err(ApiError::Fatal(error)) => {
                let body = json!({"reason": error.to_string()});
                self.fail(*error);
                (StatusCode::INTERNAL_SERVER_ERROR, body)
            }
        };
        let mut response = Response::new(Full::default());
        if !body.is_null() {
            *response.body_mut() = body.to_string().into();
            let json = HeaderValue::from_static("application/json");
            response.headers_mut().insert(header::CONTENT_TYPE, json);
        }
        *response.status_mut() = status;
        allow_browsers(&head.headers, response.headers_mut());
        response
    }

    /// Emits the blocks whose time has come.
    pub fn tick(&self) {
        if let Err(ApiError::Fatal(error)) = self.with_node(|node| Ok(node.tick()?)) {
            self.fail(*error);
        }
    }

    pub fn take_failure(&self) -> Option<NodeError> {
        self.failure.take()
    }

    async fn reply(&self, head: &Parts, body: Incoming) -> Reply {
        if head.method == Method::OPTIONS {
            return Ok(Json::Null);
        }
        let body = read_body(body).await?;
        if let Some((handle, request)) = find(routes::NODE.into_iter().flatten(), head, &body)? {
            let mut reply = self.with_node(|node| handle(node, &request))?;
            if request.flag("int-as-string") {
                json::quote_integers(&mut reply);
            }
            return Ok(reply);
        }
        // Like the node, say nothing of an unknown path: clients match on that.
        let unknown = ApiError::Status(StatusCode::NOT_FOUND, Json::Null);
        let (handle, request) = find(routes::COMPILER, head, &body)?.ok_or(unknown)?;
        let compilers = self.compilers.clone();
        let compiled = tokio::task::spawn_blocking(move || handle(&compilers, &request)).await;
        compiled.map_err(|error| ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, error))?
    }

    /// Does `work`, and makes what it changed last before anyone hears of it.
    fn with_node<T>(&self, work: impl FnOnce(&mut Node) -> Reply<T>) -> Reply<T> {
        if let Some(failure) = &*self.failure.borrow() {
            return Err(ApiError::new(StatusCode::SERVICE_UNAVAILABLE, failure));
        }
        let node = &mut self.node.borrow_mut();
        let reply = work(node);
        if !matches!(reply, Err(ApiError::Fatal(_))) {
            node.commit()?;
        }
        reply
    }

    fn fail(&self, error: NodeError) {
        self.failure.replace(Some(error));
        self.failed.notify_one();
    }
}

/// The handler among `routes` for a request, unless none has its path.
fn find<Handler: Copy + 'static>(
    routes: impl IntoIterator<Item = &'static Route<Handler>>,
    head: &Parts,
    body: &Bytes,
) -> Reply<Option<(Handler, Request)>> {
    let mut other_method = None;
    for route in routes {
        match route.parameters(head.uri.path()) {
            Some(parameters) if route.method == head.method => {
                let request = Request::new(parameters, &head.uri, body.clone());
                return Ok(Some((route.handler, request)));
            }
            Some(_) => other_method = Some(&route.method),
            None => {}
        }
    }
    other_method.map_or(Ok(None), |method| {
        let reason = format_args!("Method not allowed: use {method}");
        Err(ApiError::new(StatusCode::METHOD_NOT_ALLOWED, reason))
    })
}

async fn read_body(body: Incoming) -> Reply<Bytes> {
    let too_long = || {
        let reason = format_args!("The body is longer than the limit of {MAX_BODY_MIB} MiB");
        ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, reason)
    };
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(too_long());
    }
    match Limited::new(body, MAX_BODY_BYTES).collect().await {
        Ok(whole) => Ok(whole.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => Err(too_long()),
        Err(error) => Err(ApiError::invalid("body", "invalid_body", error)),
    }
}

/// Lets a page from any origin use the API.
fn allow_browsers(request: &HeaderMap, response: &mut HeaderMap) {
    let fixed = HeaderValue::from_static;
    response.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, fixed("*"));
    if request.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD) {
        let methods = fixed("GET, POST, DELETE, OPTIONS");
        response.insert(header::ACCESS_CONTROL_ALLOW_METHODS, methods);
        response.insert(header::ACCESS_CONTROL_MAX_AGE, fixed("1800"));
    }
    if let Some(headers) = request.get(header::ACCESS_CONTROL_REQUEST_HEADERS) {
        response.insert(header::ACCESS_CONTROL_ALLOW_HEADERS, headers.clone());
    }
}
