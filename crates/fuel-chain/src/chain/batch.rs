//! Checks many transactions at once, on several threads, with the results of checking them in turn.

use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use twinvm_fuel_bytecode::PanicReason;
use twinvm_fuel_vm::{Bytes32, Engine, Vm};

use super::{Block, Chain, Options};
use crate::check::{Checked, PredicateRunner, Rules, Signatures};
use crate::ledger::{BlobReader, Ledger};
use crate::{ChainError, Outcome, Rejection, Stop, Transaction};

/// Starting a thread and its machine costs about as much as checking a few signatures.
const MIN_TRANSACTIONS_PER_THREAD: usize = 4;

/// The result of checking a transaction ahead of its turn; `None` if it has to wait for its turn.
pub(crate) type Precheck = Option<Result<Checked, ChainError>>;

impl Chain {
    /// The same as calling [`apply`](Self::apply) on each in order, but signatures and
    /// predicates are verified first, on up to `threads` threads.
    pub fn apply_batch(
        &mut self,
        transactions: &[impl AsRef<[u8]>],
        threads: NonZeroUsize,
    ) -> Vec<Result<Outcome, ChainError>> {
        self.apply_batch_with(transactions, threads, Options::new())
    }

    /// [`apply_batch`](Self::apply_batch) with a way to stop it, or with a tracer.
    ///
    /// The transactions applied before a stop stay applied, and each of the others gives
    /// [`ChainError::Stopped`]. With a tracer, all the work is done on this thread.
    pub fn apply_batch_with(
        &mut self,
        transactions: &[impl AsRef<[u8]>],
        threads: NonZeroUsize,
        options: Options<'_>,
    ) -> Vec<Result<Outcome, ChainError>> {
        self.for_each_checked(transactions, threads, options, Self::execute_and_commit)
    }

    /// Checks the validity, signatures and predicates of each transaction against the present
    /// state, on up to `threads` threads, and gives its id. Nothing runs and nothing changes.
    pub fn verify_batch(
        &mut self,
        transactions: &[impl AsRef<[u8]>],
        threads: NonZeroUsize,
    ) -> Vec<Result<Bytes32, ChainError>> {
        self.verify_batch_with(transactions, threads, Options::new())
    }

    /// [`verify_batch`](Self::verify_batch) with a way to stop it, or with a tracer.
    pub fn verify_batch_with(
        &mut self,
        transactions: &[impl AsRef<[u8]>],
        threads: NonZeroUsize,
        options: Options<'_>,
    ) -> Vec<Result<Bytes32, ChainError>> {
        self.for_each_checked(transactions, threads, options, |_, checked, _| {
            Ok(checked.id)
        })
    }

    fn for_each_checked<T>(
        &mut self,
        transactions: &[impl AsRef<[u8]>],
        threads: NonZeroUsize,
        mut options: Options<'_>,
        mut next: impl FnMut(&mut Self, Checked, &mut Options<'_>) -> Result<T, ChainError>,
    ) -> Vec<Result<T, ChainError>> {
        let items: Vec<_> = transactions
            .iter()
            .map(|bytes| (bytes.as_ref(), self.block))
            .collect();
        let threads = match options.tracer {
            Some(_) => NonZeroUsize::MIN,
            None => threads,
        };
        let prechecks = self.precheck(&items, threads, &options.stop);
        let in_turn = |((bytes, _), precheck)| {
            let checked = self.finish_check(bytes, precheck, &mut options)?;
            next(self, checked, &mut options)
        };
        items.into_iter().zip(prechecks).map(in_turn).collect()
    }

    /// Takes up a check that was made ahead, or else makes it now.
    pub(crate) fn finish_check(
        &mut self,
        transaction: &[u8],
        precheck: Precheck,
        options: &mut Options<'_>,
    ) -> Result<Checked, ChainError> {
        options.stop.check()?;
        match precheck {
            Some(result) => result,
            None => self.check(self.decode(transaction)?, self.signatures, options),
        }
    }

    /// Checks each transaction for the block given with it.
    pub(crate) fn precheck(
        &self,
        items: &[(&[u8], Block)],
        threads: NonZeroUsize,
        stop: &Stop,
    ) -> Vec<Precheck> {
        let results: Vec<OnceLock<_>> = items.iter().map(|_| OnceLock::new()).collect();
        let threads = threads.get().min(items.len() / MIN_TRANSACTIONS_PER_THREAD);
        let next = AtomicUsize::new(0);
        let checker = Checker {
            rules: &self.rules,
            ledger: &self.ledger,
            engine: self.engine,
            signatures: self.signatures,
            stop,
        };
        let work = || {
            let mut vm = checker.new_vm();
            while stop.check().is_ok() {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some((bytes, block)) = items.get(index) else {
                    break;
                };
                if let Some(result) = checker.check(&mut vm, bytes, block) {
                    results[index].get_or_init(|| result);
                }
            }
        };
        if threads > 1 {
            thread::scope(|scope| {
                // If the system gives fewer threads, the others take over their work.
                (1..threads)
                    .take_while(|_| thread::Builder::new().spawn_scoped(scope, work).is_ok())
                    .for_each(drop);
                work();
            });
        }
        results.into_iter().map(OnceLock::into_inner).collect()
    }
}

/// The part of a chain that threads share.
struct Checker<'a> {
    rules: &'a Rules,
    ledger: &'a Ledger,
    engine: Engine,
    signatures: Signatures,
    stop: &'a Stop,
}

impl Checker<'_> {
    fn new_vm(&self) -> Vm {
        let mut vm = Vm::new(self.rules.parameters.machine());
        vm.set_engine(self.engine);
        vm
    }

    fn check(&self, vm: &mut Vm, bytes: &[u8], block: &Block) -> Precheck {
        let blobs = BlobReader::new(self.ledger);
        let mut runner = PredicateRunner {
            vm,
            blobs: &blobs,
            tracer: None,
            stop: self.stop,
        };
        let result = Transaction::decode(self.rules.edition(), bytes)
            .map_err(ChainError::from)
            .and_then(|transaction| {
                self.rules
                    .check(transaction, block, self.signatures, &mut runner)
            });
        // An earlier transaction may yet store the blob, and only the chain's own machine has the
        // embedder's handler for ECAL.
        let needs_handler = matches!(
            result,
            Err(ChainError::Rejected(Rejection::PredicateFailed {
                reason: PanicReason::EcalError,
                ..
            }))
        );
        (!blobs.missed_a_blob() && !needs_handler).then_some(result)
    }
}
