//! The routes, each test with its own node in this process.

mod accounts;
mod blocks;
mod client;
mod compiler;
mod contracts;
mod dev_mode;
mod folder;
mod http;
mod names_and_oracles;
mod older_clients;
mod other_routes;
mod pool;
mod released;
mod stopping;
mod support;
