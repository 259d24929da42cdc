//! What a route answers.

use hyper::StatusCode;
use serde_json::{Value as Json, json};
use twinvm_fate_project::dev_chain::DevChainError;

use crate::error::NodeError;

pub(crate) type Reply<T = Json> = Result<T, ApiError>;

#[derive(Debug)]
pub(crate) enum ApiError {
    /// A status other than 200, with its body unless that is null.
    Status(StatusCode, Json),
    /// The chain cannot go on, so the server stops.
    Fatal(Box<NodeError>),
}

impl ApiError {
    pub fn new(status: StatusCode, reason: impl ToString) -> Self {
        Self::Status(status, json!({"reason": reason.to_string()}))
    }

    pub fn bad_request(reason: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, reason)
    }

    pub fn not_found(reason: impl ToString) -> Self {
        Self::new(StatusCode::NOT_FOUND, reason)
    }

    /// The node's answer to a parameter that does not fit its OpenAPI file.
    pub fn invalid(parameter: &str, error: &str, data: impl ToString) -> Self {
        let info = json!({"error": error, "data": data.to_string()});
        let body = json!({"reason": "validation_error", "parameter": parameter, "info": info});
        Self::Status(StatusCode::BAD_REQUEST, body)
    }

    /// Adds the node's `error_code`.
    pub fn code(mut self, code: &str) -> Self {
        if let Self::Status(_, body) = &mut self {
            body["error_code"] = code.into();
        }
        self
    }
}

impl<E: Into<NodeError>> From<E> for ApiError {
    fn from(error: E) -> Self {
        match error.into() {
            NodeError::Chain(error @ (DevChainError::TooManyBlocks | DevChainError::TooLate)) => {
                Self::bad_request(error)
            }
            error => match error.into_rejection() {
                Ok(rejection) => Self::bad_request(&rejection).code(rejection.reason().code()),
                Err(error) => Self::Fatal(Box::new(error)),
            },
        }
    }
}
