//! Which web pages may use a node.
//!
//! Any page that a developer visits can make the browser send requests to a port on loopback.
//! [`Origins`] tells those requests from the developer's own. A page can also point its own domain
//! at loopback, so that its requests look like the node's own; [`Hosts`] refuses those.

mod hosts;
mod origins;

use std::borrow::Cow;

use http::header::{self, HeaderMap, HeaderValue};

pub use self::hosts::{HostName, Hosts};
pub use self::origins::{Origin, Origins};

/// Why a request gets status 403.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Forbidden {
    /// It is addressed to this host, which is not allowed.
    #[error("The host {0:?} is not allowed: use localhost, or name it with --allow-host")]
    Host(String),
    /// It comes from this page, which is not allowed.
    #[error("A page at {0:?} may not use this route: name its origin with --allow-origin")]
    Page(String),
    /// It comes from another site, and the browser does not say from which.
    #[error("A page on another site may not use this route")]
    UnnamedSite,
}

/// A text is not a host name or an origin.
#[derive(Debug, thiserror::Error)]
#[error("expected {0}")]
pub struct BadName(&'static str);

/// Adds the headers that let a page read the response, and that answer a preflight request.
pub fn allow_browsers(request: &HeaderMap, response: &mut HeaderMap) {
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

/// Each value of the header `name`. Bytes that are not text are replaced, and then match nothing.
fn values<'a>(headers: &'a HeaderMap, name: &str) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
    let all = headers.get_all(name).into_iter();
    all.map(|value| String::from_utf8_lossy(value.as_bytes()))
}
