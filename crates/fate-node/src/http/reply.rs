//! What a route answers.

use http::header::CONTENT_TYPE;
use http::{HeaderValue, StatusCode};
use serde_json::{Value as Json, json};
use twinvm_base::Stopped;
use twinvm_fate_chain::ChainError;
use twinvm_fate_project::dev_chain::DevChainError;
use twinvm_server::Response;

pub(crate) type Reply<T = Json> = Result<T, ApiError>;

#[derive(Debug)]
pub(crate) enum ApiError {
    /// A status other than 200, with its body unless that is null.
    Status(StatusCode, Json),
    /// A call was stopped before it ended.
    Stopped(Stopped),
    /// The chain cannot go on, so the server stops.
    Fatal(Box<DevChainError>),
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

impl<E: Into<DevChainError>> From<E> for ApiError {
    fn from(error: E) -> Self {
        match error.into() {
            error @ (DevChainError::TooManyBlocks | DevChainError::TooLate) => {
                Self::bad_request(error)
            }
            DevChainError::Chain(ChainError::Stopped(stopped)) => Self::Stopped(stopped),
            error => match error.into_rejection() {
                Ok(rejection) => Self::bad_request(&rejection).code(rejection.reason().code()),
                Err(error) => Self::Fatal(Box::new(error)),
            },
        }
    }
}

pub(crate) fn into_response(reply: Reply) -> Response {
    let (status, body) = match reply {
        Ok(body) => (StatusCode::OK, body),
        Err(ApiError::Status(status, body)) => (status, body),
        Err(ApiError::Stopped(why)) => return into_response(Err(ApiError::bad_request(why))),
        Err(ApiError::Fatal(error)) => {
            return into_response(Err(ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, error)));
        }
    };
    let mut response = Response::default();
    *response.status_mut() = status;
    if !body.is_null() {
        *response.body_mut() = body.to_string().into();
        let json = HeaderValue::from_static("application/json");
        response.headers_mut().insert(CONTENT_TYPE, json);
    }
    response
}
