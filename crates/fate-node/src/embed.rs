//! The two ways to use a node: directly from a program, and as the service of a server.

use std::sync::Arc;

use http::{Method, Request, Response, StatusCode};
use serde_json::{Value as Json, json};
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::Protocol;
use twinvm_server::{Router, Service};

use crate::{Config, Node, NodeError, Observer};

impl Node {
    /// Opens the chain that `config` describes, or starts a new one. The node logs nothing.
    pub fn open(config: &Config) -> Result<Self, NodeError> {
        Self::new(config, Box::new(Silent))
    }

    /// [`open`](Self::open), with an observer that takes the log and can trace each transaction.
    pub fn open_with(
        config: &Config,
        observer: impl Observer + 'static,
    ) -> Result<Self, NodeError> {
        Self::new(config, Box::new(observer))
    }

    /// The rules of its chain.
    pub fn protocol(&self) -> Protocol {
        self.chain.protocol()
    }

    /// The release of the SDK that is installed in [`Config::project`], such as `13.0.1`.
    pub fn project_sdk(&self) -> Option<String> {
        self.front.sdk().map(|sdk| sdk.to_string())
    }

    /// The JSON that a GET of `target` gives, such as `/v3/status` or `/emit_kb?n=3`.
    pub fn get(&mut self, target: &str) -> Result<Json, NodeError> {
        self.exchange_json(Method::GET, target, Vec::new())
    }

    /// The JSON that a POST of `body` to `target` gives.
    pub fn post(&mut self, target: &str, body: &Json) -> Result<Json, NodeError> {
        self.exchange_json(Method::POST, target, body.to_string().into())
    }

    /// Answers any request, after emitting the blocks whose time has come.
    ///
    /// Another thread can stop the request's calls and compilations by cancelling `token`.
    pub fn respond(&mut self, request: Request<Vec<u8>>, token: &CancelToken) -> Response<Vec<u8>> {
        self.tick(token);
        self.front.route(request).run(self, token)
    }

    /// Closes the chain. It fails if the chain's folder failed earlier, after which the node has
    /// answered every request for the chain with status 503.
    pub fn close(self) -> Result<(), NodeError> {
        (self.failure).map_or(Ok(()), |error| Err(NodeError::chain(error)))
    }

    fn exchange_json(
        &mut self,
        method: Method,
        target: &str,
        body: Vec<u8>,
    ) -> Result<Json, NodeError> {
        let request = Request::builder().method(method).uri(target).body(body);
        let request = request.map_err(|error| NodeError::Refused {
            status: StatusCode::BAD_REQUEST.as_u16(),
            body: json!({"reason": format!("{target:?} is not a path: {error}")}),
        })?;
        let response = self.respond(request, &CancelToken::new());
        // Each body that the node makes is JSON or empty.
        let body = serde_json::from_slice(response.body()).unwrap_or_default();
        match response.status() {
            StatusCode::OK => Ok(body),
            other => Err(NodeError::Refused {
                status: other.as_u16(),
                body,
            }),
        }
    }
}

impl Service for Node {
    fn attach(&mut self, stopping: &CancelToken) -> Arc<dyn Router<Self>> {
        self.calls.stopping = stopping.clone();
        Arc::new(self.front.clone())
    }

    fn tick(&mut self, token: &CancelToken) {
        // No client waits for this. A failure of the chain is kept in the node.
        let _ = self.work(token, |node| Ok(node.mine_what_is_due()?));
    }

    fn has_failed(&self) -> bool {
        self.failure.is_some()
    }
}

struct Silent;

impl Observer for Silent {
    fn log(&mut self, _: &str) {}
}
