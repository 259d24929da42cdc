//! How a server is set up.

use std::net::IpAddr;
use std::time::Duration;

use crate::Hosts;

const MAX_CONNECTIONS: u64 = 1024;

/// How many open files are kept free for the chain, the compiler and reports.
const SPARE_FILES: u64 = 64;

/// Where a server listens, and what it accepts.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The address to listen on. The default is loopback, in IPv4 and where it exists in IPv6.
    pub host: Option<IpAddr>,
    /// The ports, each of which serves every route. 0 stands for any free one.
    pub ports: Vec<u16>,
    /// The hosts that requests may name, if the server listens on loopback.
    pub hosts: Hosts,
    /// What one client may take.
    pub limits: Limits,
}

/// Bounds on what clients can take of a server.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// How many connections may be open. A new one then replaces the one that has waited longest.
    pub connections: usize,
    /// The size of a request's body, in MiB.
    pub body_mib: usize,
    /// The time for a request's headers, from the connection's start or else from their first byte.
    pub head_time: Duration,
    /// The time for a request's whole body.
    pub body_time: Duration,
    /// The time in which a client must read a response and start its next request.
    pub idle_time: Duration,
}

impl Default for Limits {
    /// The number of connections stays below the process's limit on open files.
    fn default() -> Self {
        let files = open_file_limit().unwrap_or(u64::MAX);
        let connections = (files - SPARE_FILES.min(files / 2)).clamp(1, MAX_CONNECTIONS);
        Self {
            connections: connections as usize,
            body_mib: 8,
            head_time: Duration::from_secs(10),
            body_time: Duration::from_secs(20),
            idle_time: Duration::from_secs(30),
        }
    }
}

#[cfg(unix)]
fn open_file_limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::Nofile).current
}

#[cfg(not(unix))]
fn open_file_limit() -> Option<u64> {
    None
}
