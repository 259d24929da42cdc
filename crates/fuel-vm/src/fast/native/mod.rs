//! The native tier: a program's translated cells as x86-64 machine code.
//!
//! The code is a leaf: it calls nothing outside itself, and touches only the [`State`] and the
//! guest's memory. Like the interpreter, it stops at anything that is not a common case.
//!
//! [`State`]: crate::state::State

mod access;
mod arithmetic;
mod bounds;
mod choice;
mod compiler;
mod executable;
mod jumps;
mod memory;
mod plan;
mod registers;
mod routines;
mod stack;

pub(super) use executable::Compiled;

pub(super) const IS_AVAILABLE: bool = true;
