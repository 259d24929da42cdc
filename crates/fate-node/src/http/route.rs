//! Matching a request's method and path to a handler.

use std::fmt;

use http::request::Parts;
use http::{Method, StatusCode};
use percent_encoding::percent_decode_str;

use super::{ApiError, Reply};

/// The name and the value of each part of a path that a route's pattern names.
pub(super) type Parameters = Vec<(&'static str, String)>;

pub(crate) struct Route<Handler> {
    pub method: Method,
    /// A path in which a segment `{name}` stands for any.
    pub pattern: &'static str,
    pub handler: Handler,
    /// Whether it may run contracts or make many blocks, so that other requests should go first.
    pub is_long: bool,
}

impl<Handler> Route<Handler> {
    pub const fn get(pattern: &'static str, handler: Handler) -> Self {
        Self::new(Method::GET, pattern, handler)
    }

    pub const fn post(pattern: &'static str, handler: Handler) -> Self {
        Self::new(Method::POST, pattern, handler)
    }

    pub const fn new(method: Method, pattern: &'static str, handler: Handler) -> Self {
        Self {
            method,
            pattern,
            handler,
            is_long: false,
        }
    }

    pub const fn long(mut self) -> Self {
        self.is_long = true;
        self
    }

    /// The one among `routes` that a request is for, unless none has its path.
    pub fn find<'a>(
        routes: impl IntoIterator<Item = &'a Self>,
        head: &Parts,
    ) -> Reply<Option<(&'a Self, Parameters)>> {
        let mut other_method = None;
        for route in routes {
            match route.parameters(head.uri.path()) {
                Some(parameters) if route.method == head.method => {
                    return Ok(Some((route, parameters)));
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

    pub fn has_path(&self, path: &str) -> bool {
        self.parameters(path).is_some()
    }

    /// The parameters in `path`, if it has this route's pattern.
    fn parameters(&self, path: &str) -> Option<Parameters> {
        let mut given = segments(path);
        let mut parameters = Vec::new();
        for expected in segments(self.pattern) {
            let segment = given.next()?;
            match expected.strip_prefix('{').and_then(|s| s.strip_suffix('}')) {
                Some(name) => {
                    let value = percent_decode_str(segment).decode_utf8_lossy();
                    parameters.push((name, value.into_owned()));
                }
                None if segment == expected => {}
                None => return None,
            }
        }
        given.next().is_none().then_some(parameters)
    }
}

impl<Handler> fmt::Display for Route<Handler> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, self.pattern)
    }
}

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|segment| !segment.is_empty())
}
