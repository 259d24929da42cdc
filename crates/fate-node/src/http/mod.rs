//! HTTP: requests, replies and the matching of routes.

mod reply;
mod request;
mod route;

pub(crate) use self::reply::{ApiError, Reply, into_response};
pub(crate) use self::request::{Integer, Request};
pub(crate) use self::route::Route;
