//! The fast path: code translated once into [ops](op), cached by its hash and paid for by the
//! block, then interpreted or compiled.

mod cache;
mod driver;
mod fuse;
mod heat;
mod interpreter;
mod known_code;
mod lower;
#[cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux")),
    path = "no_native.rs"
)]
mod native;
mod op;
mod program;
mod relay;
mod wide;

pub(crate) use cache::{CodeCache, Segment};
