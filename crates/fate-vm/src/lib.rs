//! An interpreter for æternity's FATE with the network's results and gas.
//!
//! A [`Vm`] runs a [`Call`] against a [`host::Host`], which stands for the chain.

pub mod host;

mod chain;
mod crypto;
mod fast;
mod fault;
mod gas;
mod limits;
mod machine;
mod ops;
mod program;
mod rules;
mod store;
mod term;
mod trace;
mod traversal;
mod typecheck;
mod unicode;
mod vm;

pub use gas::GasKind;
#[doc(hidden)]
pub use store::{UnreadableStore, stored_registers};
pub use trace::{CallKind, Failure, Frame, Frames, Tracer, View};
pub use twinvm_base::{CancelToken, Stop, Stopped};
#[doc(hidden)]
pub use typecheck::check_type;
#[doc(hidden)]
pub use unicode::nfc;
pub use vm::{Call, Log, Outcome, Rejection, Status, Vm};
