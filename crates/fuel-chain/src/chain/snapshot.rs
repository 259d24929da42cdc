//! Returning to an earlier state, and learning what has changed.

use std::fmt;
use std::sync::Arc;

use super::{Block, Chain};
use crate::ledger::Mark;
use crate::{ChainError, Changes, Outcome};

/// The state and the block of a [`Chain`] at one moment.
///
/// The chain keeps what it needs to return there until the snapshot and its clones are dropped.
#[derive(Clone)]
#[must_use]
pub struct Snapshot {
    mark: Arc<Mark>,
    block: Block,
}

const fn is_send_and_sync<T: Send + Sync>() {}
const _: () = {
    is_send_and_sync::<Snapshot>();
    is_send_and_sync::<Changes>();
};

impl fmt::Debug for Snapshot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Snapshot")
            .field("block", &self.block)
            .finish_non_exhaustive()
    }
}

impl Chain {
    /// Marks the present state and block, for [`restore`](Self::restore). Nothing is copied: while
    /// the snapshot lives, the chain keeps the old value of each piece of state that changes.
    ///
    /// ```
    /// # use twinvm_fuel_chain::Chain;
    /// let (contract, asset) = ([1; 32], [2; 32]);
    /// let mut chain = Chain::new();
    /// let poor = chain.snapshot();
    /// chain.set_balance(&contract, &asset, 100)?;
    /// let rich = chain.snapshot();
    ///
    /// chain.restore(&poor)?;
    /// assert_eq!(chain.balance(&contract, &asset)?, 0);
    /// chain.restore(&rich)?;
    /// assert_eq!(chain.balance(&contract, &asset)?, 100);
    /// # Ok::<(), twinvm_fuel_chain::ChainError>(())
    /// ```
    pub fn snapshot(&mut self) -> Snapshot {
        Snapshot {
            mark: Arc::new(self.ledger.mark()),
            block: self.block,
        }
    }

    /// Returns to the state and block of `snapshot`, at the cost of the changes that lie between.
    ///
    /// Every snapshot stays valid, so they can be restored in any order and any number of times.
    /// A backend gets the whole difference in one commit. A snapshot of another chain is refused
    /// with [`ChainError::ForeignSnapshot`].
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), ChainError> {
        if !self.ledger.made(&snapshot.mark) {
            return Err(ChainError::ForeignSnapshot);
        }
        self.ledger.restore(&snapshot.mark)?;
        self.block = snapshot.block;
        Ok(())
    }

    /// [`apply`](Self::apply), which also gives the state that the transaction changed.
    pub fn apply_with_changes(
        &mut self,
        transaction: &[u8],
    ) -> Result<(Outcome, Changes), ChainError> {
        let (outcome, changes) = self.record_changes(|chain| chain.apply(transaction));
        Ok((outcome?, changes))
    }

    /// Lets `work` use the chain, and gives its result with the state that it changed.
    ///
    /// The changes are kept. To see them without keeping them, call this inside a
    /// [`dry_run`](Self::dry_run).
    ///
    /// ```
    /// # use twinvm_fuel_chain::{Chain, Contract, Key};
    /// let mut chain = Chain::new();
    /// let (id, changes) = chain.record_changes(|chain| chain.deploy(&Contract::new([0; 4])));
    /// let code = changes.get(&Key::Code(id?)).unwrap();
    /// assert_eq!((&code.before, &code.after), (&None, &Some(vec![0; 4])));
    /// # Ok::<(), twinvm_fuel_chain::ChainError>(())
    /// ```
    pub fn record_changes<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Changes) {
        self.ledger.begin_recording();
        let result = work(self);
        (result, self.ledger.end_recording())
    }
}
