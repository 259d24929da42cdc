//! When a running call is stopped, and how its client is told.

use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;
use twinvm_base::{CancelToken, Stop, Stopped};

use super::Refusal;
use crate::http::ApiError;
use crate::{Clock, Config};

const NODE_STOPPING: &str = "node_stopping";

pub(crate) struct Calls {
    timeout: Option<Duration>,
    clock: Arc<dyn Clock>,
    /// The token of the request that is being answered.
    pub token: CancelToken,
    /// The server cancels this when it shuts down.
    pub stopping: CancelToken,
}

impl Calls {
    pub fn new(config: &Config) -> Self {
        Self {
            timeout: config.call_timeout,
            clock: config.clock.clone(),
            token: CancelToken::new(),
            stopping: CancelToken::new(),
        }
    }

    /// When work that starts now must stop.
    pub fn stop_from_now(&self) -> Stop {
        let stop = Stop::never().cancel_on(&self.token);
        match self
            .timeout
            .and_then(|timeout| self.clock.deadline(timeout))
        {
            Some(deadline) => stop.deadline(deadline),
            None => stop,
        }
    }

    /// The code and the sentence that say why a call was stopped.
    pub fn refusal(&self, stopped: Stopped) -> Refusal {
        match stopped {
            Stopped::DeadlinePassed => {
                let seconds = self.timeout.unwrap_or_default().as_secs_f64();
                let why = format_args!(
                    "the call was stopped after {seconds} s, the limit that --call-timeout sets"
                );
                Refusal::new("call_timeout", why)
            }
            _ if self.stopping.is_cancelled() => Refusal::new(
                NODE_STOPPING,
                "the call was stopped, as the node is stopping",
            ),
            _ => Refusal::new(
                "client_gone",
                "the call was stopped, as its client has gone",
            ),
        }
    }
}

/// The response to a request whose call was stopped. The SDK would repeat a request that got 408
/// or 503, and so run a slow call again.
pub(crate) fn stopped_error(refusal: &Refusal) -> ApiError {
    let status = match refusal.code {
        NODE_STOPPING => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::BAD_REQUEST,
    };
    ApiError::new(status, &refusal.explanation).code(refusal.code)
}
