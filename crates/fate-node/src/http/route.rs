//! Matching a request's method and path to a handler.

use hyper::Method;
use percent_encoding::percent_decode_str;

pub(crate) struct Route<Handler> {
    pub(super) method: Method,
    /// A path in which a segment `{name}` stands for any.
    pattern: &'static str,
    pub(super) handler: Handler,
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
        }
    }

    /// The parameters in `path`, if it has this route's pattern.
    pub(super) fn parameters(&self, path: &str) -> Option<Vec<(&'static str, String)>> {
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

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|segment| !segment.is_empty())
}
