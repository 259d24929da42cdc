//! What a development node needs around its chain, whichever machine that chain runs.
//!
//! A node is a [`Service`]: a request goes in, and a response comes out. [`Hosts`] and [`Origins`]
//! keep web pages from reaching it unasked. The feature `sockets` adds a `Server`, which puts a
//! service on the network, and an `Outlet`, through which a node prints without ever waiting.
//!
//! This crate serves twinvm's own crates and is not part of its stable interface.

mod access;
#[cfg(feature = "sockets")]
mod outlet;
mod service;
#[cfg(feature = "sockets")]
mod sockets;

pub use access::{BadName, Forbidden, HostName, Hosts, Origin, Origins, allow_browsers};
#[cfg(feature = "sockets")]
pub use outlet::Outlet;
pub use service::{Job, Request, Response, Router, Service, Work};
#[cfg(feature = "sockets")]
pub use sockets::{Companion, Limits, Server, ServerError, Settings, Shutdown, ends_on_hangup};
