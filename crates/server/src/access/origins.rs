//! The pages that may use the routes which control a node.

use std::str::FromStr;

use http::request::Parts;

use super::hosts::{HostName, first_other_host};
use super::{BadName, Forbidden, values};

/// Where a web page comes from, such as `https://app.example:8443`.
///
/// `null` is the origin of local files, and also of sandboxed frames on any site. `*` stands for
/// every origin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin(Kind);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    Any,
    Null,
    Site {
        scheme: String,
        host: HostName,
        port: Option<u16>,
    },
}

impl Kind {
    /// The origin of a page, from the text of an origin or of a whole address.
    fn of_page(address: &str) -> Option<Self> {
        if address == "null" {
            return Some(Self::Null);
        }
        let (scheme, rest) = address.split_once("://")?;
        let is_in_scheme = |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
        if scheme.is_empty() || !scheme.bytes().all(is_in_scheme) {
            return None;
        }
        let scheme = scheme.to_ascii_lowercase();
        let (host, port) = HostName::with_port(rest.split(['/', '?', '#']).next()?)?;
        let port = port.or(match scheme.as_str() {
            "http" => Some(80),
            "https" => Some(443),
            _ => None,
        });
        Some(Self::Site { scheme, host, port })
    }
}

impl FromStr for Origin {
    type Err = BadName;

    fn from_str(text: &str) -> Result<Self, BadName> {
        let kind = match text {
            "*" => Some(Kind::Any),
            _ => Kind::of_page(text),
        };
        let expected = BadName("an origin with its scheme, such as https://app.example");
        kind.map(Self).ok_or(expected)
    }
}

/// The pages that are trusted: those on loopback, and those with these origins.
#[derive(Clone, Debug, Default)]
pub struct Origins(pub Vec<Origin>);

impl Origins {
    /// Refuses a request that a browser makes for any other page.
    ///
    /// A request with none of `Origin`, `Sec-Fetch-Site` and `Referer` comes from a program such
    /// as a test suite, and passes.
    pub fn check(&self, head: &Parts) -> Result<(), Forbidden> {
        if self.0.contains(&Origin(Kind::Any)) {
            return Ok(());
        }
        let headers = &head.headers;
        // A browser sends no `Origin` for an image, a script or a link.
        let naming_header = ["origin", "referer"]
            .into_iter()
            .find(|name| headers.contains_key(*name));
        if let Some(name) = naming_header {
            let foreign = values(headers, name).find(|page| !self.trusts(page));
            return foreign.map_or(Ok(()), |page| Err(Forbidden::Page(page.into_owned())));
        }
        let is_harmless = |site: &str| match site {
            // The user typed the address, or the page is the node's own.
            "none" | "same-origin" => true,
            // A page on the same site as a host on loopback is on loopback too.
            "same-site" => first_other_host(head, HostName::is_loopback).is_none(),
            _ => false,
        };
        match values(headers, "sec-fetch-site").all(|site| is_harmless(&site)) {
            true => Ok(()),
            false => Err(Forbidden::UnnamedSite),
        }
    }

    fn trusts(&self, page: &str) -> bool {
        match Kind::of_page(page) {
            Some(Kind::Site { host, .. }) if host.is_loopback() => true,
            Some(kind) => self.0.contains(&Origin(kind)),
            None => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `headers` is a list of `name=value`.
    fn allows(allowed: &str, headers: &str) -> bool {
        let mut request = http::Request::get("/");
        for (name, value) in headers.split(' ').filter_map(|it| it.split_once('=')) {
            request = request.header(name, value);
        }
        let (head, ()) = request.body(()).unwrap().into_parts();
        Origins(vec![allowed.parse().unwrap()]).check(&head).is_ok()
    }

    #[test]
    fn programs_and_trusted_pages_pass() {
        for headers in [
            "",
            "sec-fetch-site=none",
            "sec-fetch-site=same-origin",
            "sec-fetch-site=same-site host=localhost:3001",
            "origin=http://localhost:5173 sec-fetch-site=cross-site",
            "origin=https://app.localhost",
            "origin=http://[::1]:8080",
            "origin=https://app.test sec-fetch-site=cross-site",
            "referer=http://127.0.0.1:8080/page?x sec-fetch-site=cross-site",
            "referer=https://app.test:443/page",
        ] {
            assert!(allows("HTTPS://App.test/", headers), "{headers}");
        }
    }

    #[test]
    fn other_pages_are_refused() {
        for headers in [
            "origin=https://site.test",
            "origin=null",
            "origin=*",
            "origin=",
            "origin=http://app.test",
            "origin=https://app.test:8443",
            "origin=https://app.test.site.test",
            "origin=http://localhost.site.test",
            "origin=http://localhost:80@site.test",
            "origin=http://localhost origin=https://site.test",
            "origin=https://site.test referer=http://localhost/ sec-fetch-site=same-origin",
            "sec-fetch-site=cross-site",
            "sec-fetch-site=same-site host=node.test",
            "referer=https://site.test/http://localhost/",
            "referer=https://site.test?.localhost",
            "referer=about:blank#://localhost",
        ] {
            assert!(!allows("https://app.test", headers), "{headers}");
        }
    }

    #[test]
    fn null_and_every_origin_can_be_allowed() {
        assert!(allows("null", "origin=null"));
        assert!(!allows("null", "origin=https://site.test"));
        assert!(allows("*", "sec-fetch-site=cross-site"));
        assert!("app.test".parse::<Origin>().is_err());
    }
}
