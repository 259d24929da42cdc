//! The native tier: a program's translated sites as x86-64 machine code.
//!
//! The code itself touches only the [`State`] and the guest's memory. It calls Rust for wide
//! arithmetic and for the instructions that are not ops. Like the interpreter, it stops at an op
//! whose case is not a common one.
//!
//! [`State`]: crate::state::State

mod access;
mod arithmetic;
mod bounds;
mod calls;
mod choice;
mod compiler;
mod executable;
mod jumps;
mod locals;
mod memory;
mod plan;
mod registers;
mod routines;
mod stack;

pub(super) use executable::{Compiled, Entry};

pub(super) const IS_AVAILABLE: bool = true;
