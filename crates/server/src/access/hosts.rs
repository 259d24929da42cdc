//! The names under which a server on loopback may be reached.

use std::borrow::Cow;
use std::net::IpAddr;
use std::str::FromStr;

use http::request::Parts;

use super::{BadName, Forbidden, values};

/// A domain name or an IP address, in a form in which equal hosts are equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HostName(Host);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Host {
    Address(IpAddr),
    /// In lower case, with no dot at its end.
    Domain(String),
}

impl HostName {
    /// Reads `HOST` or `HOST:PORT`. It is strict, so that no other text can pass for a host.
    pub(super) fn with_port(text: &str) -> Option<(Self, Option<u16>)> {
        let (host, port) = match text.rsplit_once(':') {
            Some((host, port)) if port.bytes().all(|byte| byte.is_ascii_digit()) => {
                (host, Some(port.parse().ok()?))
            }
            _ => (text, None),
        };
        let address = match host.strip_prefix('[') {
            Some(rest) => Some(IpAddr::V6(rest.strip_suffix(']')?.parse().ok()?)),
            None => host.parse().ok().map(IpAddr::V4),
        };
        if let Some(address) = address {
            return Some((Self(Host::Address(address.to_canonical())), port));
        }
        let domain = host.strip_suffix('.').unwrap_or(host);
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        let is_label = |label: &str| !label.is_empty() && label.bytes().all(is_plain);
        let is_domain = domain.split('.').all(is_label);
        is_domain.then(|| (Self(Host::Domain(domain.to_ascii_lowercase())), port))
    }

    /// Browsers resolve `localhost` and the names under it themselves, so no site can claim them.
    pub(super) fn is_loopback(&self) -> bool {
        match &self.0 {
            Host::Address(address) => address.is_loopback(),
            Host::Domain(domain) => domain.rsplit('.').next() == Some("localhost"),
        }
    }
}

impl FromStr for HostName {
    type Err = BadName;

    /// A port is accepted and left out, since a proxy may change it.
    fn from_str(text: &str) -> Result<Self, BadName> {
        if let Ok(address) = text.parse::<IpAddr>() {
            return Ok(Self(Host::Address(address.to_canonical())));
        }
        let (name, _) = Self::with_port(text).ok_or(BadName("a host name, such as node.test"))?;
        Ok(name)
    }
}

/// The hosts that a request may be addressed to: those on loopback, and these.
#[derive(Clone, Debug, Default)]
pub struct Hosts(pub Vec<HostName>);

impl Hosts {
    /// Refuses a request that names any other host. One that names none is not from a browser.
    pub fn check(&self, head: &Parts) -> Result<(), Forbidden> {
        let is_allowed = |name: &HostName| name.is_loopback() || self.0.contains(name);
        match first_other_host(head, is_allowed) {
            Some(host) => Err(Forbidden::Host(host.into_owned())),
            None => Ok(()),
        }
    }
}

/// A request can name a host in its target and in any number of headers. This gives the first
/// that is malformed or not `is_wanted`.
pub(super) fn first_other_host(
    head: &Parts,
    is_wanted: impl Fn(&HostName) -> bool,
) -> Option<Cow<'_, str>> {
    let in_target = head.uri.authority().map(|host| host.as_str().into());
    let mut named = in_target.into_iter().chain(values(&head.headers, "host"));
    named.find(|text| !HostName::with_port(text).is_some_and(|(name, _)| is_wanted(&name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allows(target: &str, hosts: &[&str]) -> bool {
        let request = http::Request::get(target);
        let request = (hosts.iter()).fold(request, |request, host| {
            request.header("host", host.as_bytes())
        });
        let allowed = ["Node.test:80", "fd00::1"].map(|name| name.parse().unwrap());
        let (head, ()) = request.body(()).unwrap().into_parts();
        Hosts(allowed.into()).check(&head).is_ok()
    }

    #[test]
    fn loopback_and_the_named_hosts_pass_in_every_spelling() {
        let hosts = "localhost LOCALHOST:3001 localhost.:1 app.localhost 127.0.0.1:3001 127.9.9.9 \
                     [::1] [::1]:3001 [::ffff:127.0.0.1] node.test:3001 NODE.test. [fd00:0::1]:1";
        for host in hosts.split(' ') {
            assert!(allows("/", &[host]), "{host}");
        }
    }

    #[test]
    fn names_that_only_look_alike_are_refused() {
        let hosts = "site.test localhost.site.test notlocalhost 127.0.0.1.site.test 0.0.0.0 [::] \
                     localhost@site.test site.test@localhost site.test/.localhost .localhost ::1 \
                     localhost:x localhost:1:2 localhost:99999 [::1 [::1]x a.node.test löcalhost";
        for host in hosts.split(' ').chain([""]) {
            assert!(!allows("/", &[host]), "{host}");
        }
    }

    #[test]
    fn every_host_that_a_request_names_must_pass() {
        assert!(allows("/", &[]));
        assert!(allows("http://localhost:3001/", &["localhost"]));
        assert!(!allows("http://site.test/", &["localhost"]));
        assert!(!allows("http://localhost/", &["site.test"]));
        assert!(!allows("/", &["localhost", "site.test"]));
    }
}
