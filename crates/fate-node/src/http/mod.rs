//! HTTP: sockets, requests, replies and the matching of routes.

mod reply;
mod request;
mod route;
mod server;
mod service;

pub(crate) use self::reply::{ApiError, Reply};
pub(crate) use self::request::{Integer, Request};
pub(crate) use self::route::Route;
pub use self::server::Server;
