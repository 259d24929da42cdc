//! The fast path: code translated once into [ops](op), cached by its hash, and paid for by the
//! block.

mod cache;
mod fuse;
mod interpreter;
mod lower;
mod op;
mod program;

pub(crate) use cache::{CodeCache, Segment};
