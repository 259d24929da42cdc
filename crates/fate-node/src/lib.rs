//! An æternity node for development: blocks on demand behind the node's HTTP API.
//!
//! A `DevChain` is the blocks and their states, in memory or in a folder. A [`Server`] adds a
//! pool of pending transactions and the routes. Both stay on one thread, as FATE's values do.
//!
//! This crate serves twinvm's own crates and is not part of its stable interface.

mod config;
mod error;
mod http;
mod node;
mod observer;
mod routes;

pub use config::{Config, PROJECT_SOURCES};
pub use error::NodeError;
pub use http::Server;
pub use observer::{Apply, Observer};
pub use twinvm_fate_project::dev_chain::{NETWORK_ID, PROTOCOL};
pub use twinvm_fate_project::{Funds, TestAccount, parse_funds};
