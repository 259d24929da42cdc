//! An æternity node for development: blocks on demand behind the node's HTTP API.
//!
//! A [`Node`] takes a request and gives the response. It owns no socket and reads the time only
//! through its [`Clock`]. `twinvm-server` puts it on the network.
//!
//! What `twinvm::fate::node` re-exports is stable. The rest serves twinvm's own crates.

mod clock;
mod compilers;
mod config;
mod embed;
mod error;
mod front;
mod http;
mod node;
mod observer;
mod routes;
mod versions;

pub use clock::Clock;
pub use config::Config;
pub use error::NodeError;
pub use node::Node;
pub use observer::{Apply, Observer};
pub use twinvm_fate_project::dev_chain::NETWORK_ID;
pub use twinvm_fate_project::{Funds, TestAccount, parse_funds};
