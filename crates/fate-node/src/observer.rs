//! How the node's owner watches it.

use twinvm_base::Stop;
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_chain::{Chain, ChainError, Options, Outcome};
use twinvm_fate_project::Artifact;
use twinvm_fate_vm::Tracer;
use twinvm_fate_vm::host::{Context, Hash};

/// Receives the node's log, and can trace each transaction that is mined or dry-run.
pub trait Observer {
    /// Takes a line of the log. It may hold any text that a transaction carried.
    fn log(&mut self, line: &str);

    /// With [`Config::source_maps`](crate::Config::source_maps), takes each contract that is about
    /// to be deployed for the first time: with its ACI and source map, or why it has none.
    fn new_code(&mut self, contract: Result<Artifact, String>) {
        let _ = contract;
    }

    /// Runs a transaction by calling `apply`, with a tracer if it wants one. It must return what
    /// `apply` returns.
    fn watch(&mut self, is_dry_run: bool, apply: Apply<'_>) -> Result<Vec<Outcome>, ChainError> {
        let _ = is_dry_run;
        apply(None)
    }
}

/// Applies one transaction, and gives the outcome of each contract that it ran.
pub type Apply<'a> =
    Box<dyn FnOnce(Option<&mut dyn Tracer>) -> Result<Vec<Outcome>, ChainError> + 'a>;

/// Applies `tx` under the eyes of `observer`. All that the node runs for a client passes here.
pub(crate) fn apply(
    observer: &mut dyn Observer,
    chain: &mut Chain,
    tx: &SignedTransaction,
    mode: Mode<'_>,
    stop: &Stop,
) -> Result<Vec<Outcome>, ChainError> {
    let apply = |tracer: Option<&mut dyn Tracer>| {
        let mut options = Options::new().stop(stop.clone());
        if let Mode::DryRun(auth) = mode {
            options = options.list_internal_txs();
            if let Some(hash) = auth.hash {
                options = options.context(Context::Auth(hash));
            }
            if let Some(auth_tx) = &auth.tx {
                options = options.auth_tx(auth_tx);
            }
        }
        if let Some(tracer) = tracer {
            options = options.tracer(tracer);
        }
        chain.apply_with(tx, options)
    };
    observer.watch(matches!(mode, Mode::DryRun(_)), Box::new(apply))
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
