//! The æternity dev node inside your program. It needs the feature `fate-node`.
//!
//! A [`Node`] answers the same routes as `twinvm fate node`, with no socket and no async runtime.
//! [`Node::get`] and [`Node::post`] exchange JSON. [`Node::respond`] takes any request of the
//! [`http`] crate, so the node also fits behind a server of your own. Such a server should check
//! the `Host` header and limit the size of bodies, which the node leaves to it.
//!
//! ```
//! use twinvm::fate::node::{Config, Node};
//!
//! let mut config = Config::default();
//! config.auto_mine = false;
//! let mut node = Node::open(&config)?;
//! node.get("/emit_kb?n=9")?;
//! assert_eq!(node.get("/v3/status")?["top_block_height"], 10);
//! # Ok::<(), twinvm::fate::node::NodeError>(())
//! ```

pub use http;
pub use twinvm_fate_node::{
    Apply, Clock, Config, Funds, NETWORK_ID, Node, NodeError, Observer, TestAccount,
};
