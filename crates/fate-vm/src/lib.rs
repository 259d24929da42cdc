//! An interpreter for æternity's FATE with the network's results and gas.
//!
//! A [`Vm`] runs a [`Call`] against a [`host::Host`], which stands for the chain.

pub mod host;

mod chain;
mod crypto;
mod dispatch;
mod engine;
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

pub use engine::Engine;
pub use gas::GasKind;
#[doc(hidden)]
pub use store::{UnreadableStore, store_keys, stored_registers};
pub use trace::{CallKind, Failure, Frame, Frames, Tracer, View};
pub use twinvm_base::{CancelToken, Stop, Stopped};
pub use typecheck::check_type;
#[doc(hidden)]
pub use unicode::nfc;
pub use vm::{Call, Log, Outcome, Rejection, Status, Vm};

// What goes into a call from another thread, and what comes out of one, can cross threads. A `Vm`
// and its values cannot, because they count references without atomics.
const _: () = {
    const fn is_send_and_sync<T: Send + Sync>() {}
    is_send_and_sync::<CancelToken>();
    is_send_and_sync::<Engine>();
    is_send_and_sync::<Stop>();
    is_send_and_sync::<Stopped>();
    is_send_and_sync::<Outcome>();
    is_send_and_sync::<Rejection>();
    is_send_and_sync::<Log>();
    is_send_and_sync::<Status>();
    is_send_and_sync::<GasKind>();
    is_send_and_sync::<CallKind>();
    is_send_and_sync::<host::AccountInfo>();
    is_send_and_sync::<host::AuthTx>();
    is_send_and_sync::<host::HostError>();
    is_send_and_sync::<host::Name>();
    is_send_and_sync::<host::Oracle>();
    is_send_and_sync::<host::OracleQuery>();
};
