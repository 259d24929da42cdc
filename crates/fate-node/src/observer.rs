//! How the node's owner watches it.

use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_chain::{Chain, Error, Options, Outcome, State};
use twinvm_fate_vm::Tracer;
use twinvm_fate_vm::host::{Context, Hash};

/// Receives the node's log, and can trace each transaction that is mined or dry-run.
pub trait Observer {
    /// Takes a line of the log. It may hold any text that a transaction carried.
    fn log(&mut self, line: &str);

    /// The tracer for the transaction that is about to run.
    fn tracer(&mut self) -> Option<&mut dyn Tracer> {
        None
    }

    /// Follows each call of [`tracer`](Self::tracer), once the transaction has ended.
    fn executed(&mut self, _execution: &Execution<'_>) {}
}

/// A transaction that was tried.
#[non_exhaustive]
pub struct Execution<'a> {
    /// The transaction.
    pub tx: &'a SignedTransaction,
    /// Whether its effects will be undone.
    pub is_dry_run: bool,
    /// The outcome of each contract that it ran, or why it was rejected.
    pub result: Result<&'a [Outcome], &'a Error>,
    /// The state after it.
    pub state: &'a State,
}

/// Applies `tx` under the eyes of `observer`. All that the node runs for a client passes here.
pub(crate) fn apply(
    observer: &mut dyn Observer,
    chain: &mut Chain,
    tx: &SignedTransaction,
    mode: Mode<'_>,
) -> Result<Vec<Outcome>, Error> {
    let mut options = Options::new();
    if let Mode::DryRun(auth) = mode {
        if let Some(hash) = auth.hash {
            options = options.context(Context::Auth(hash));
        }
        if let Some(auth_tx) = &auth.tx {
            options = options.auth_tx(auth_tx);
        }
    }
    if let Some(tracer) = observer.tracer() {
        options = options.tracer(tracer);
    }
    let result = chain.apply_with(tx, options);
    observer.executed(&Execution {
        tx,
        is_dry_run: matches!(mode, Mode::DryRun(_)),
        result: result.as_deref(),
        state: chain.state(),
    });
    result
}

/// Why a transaction is run.
#[derive(Clone, Copy)]
pub(crate) enum Mode<'a> {
    Mining,
    DryRun(&'a Auth),
}

/// What `Auth.tx_hash` and `Auth.tx` give in a dry run.
#[derive(Default)]
pub(crate) struct Auth {
    pub hash: Option<Hash>,
    pub tx: Option<Transaction>,
}
