//! Keeping a chain's state for later, and asking what has changed since.

use crate::backend::StorageError;
use crate::chain::Chain;
use crate::changes::Changes;
use crate::error::Result;
use crate::records::Outcome;
use crate::state::State;
use crate::tx::SignedTransaction;

/// A chain's state at an earlier moment. It is a whole [`State`], so it can be read and saved.
pub type Snapshot = State;

impl Chain {
    /// The present state and block, to [`restore`](Self::restore) later.
    ///
    /// It takes constant time and reads nothing from a backend. While it is kept, the chain copies
    /// the nodes of its trees as it changes them. Clone it to restore it more than once.
    ///
    /// ```
    /// # use twinvm_fate_chain::Chain;
    /// let mut chain = Chain::default();
    /// let before = chain.snapshot();
    /// chain.fund(&[7; 32], 100u8)?;
    /// assert_eq!(chain.state().changes_since(&before)?.accounts.len(), 1);
    /// chain.restore(before);
    /// assert_eq!(chain.state().account(&[7; 32])?, None);
    /// # Ok::<(), twinvm_fate_chain::ChainError>(())
    /// ```
    pub fn snapshot(&self) -> Snapshot {
        self.state.clone()
    }

    /// [`apply`](Self::apply), which also gives the state that the transaction changed.
    pub fn apply_with_changes(
        &mut self,
        tx: &SignedTransaction,
    ) -> Result<(Vec<Outcome>, Changes)> {
        let (outcomes, changes) = self.record_changes(|chain| chain.apply(tx));
        Ok((outcomes?, changes?))
    }

    /// Lets `work` use the chain, and gives its result with the state that it changed.
    ///
    /// Finding the changes can fail only if `work` restores a state that a backend cannot read.
    ///
    /// ```
    /// # use twinvm_fate_chain::Chain;
    /// let mut chain = Chain::default();
    /// let (funded, changes) = chain.record_changes(|chain| chain.fund(&[7; 32], 100u8));
    /// funded?;
    /// let change = &changes?.accounts[0];
    /// assert_eq!((change.key, &change.before), ([7; 32], &None));
    /// # Ok::<(), twinvm_fate_chain::ChainError>(())
    /// ```
    pub fn record_changes<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Result<Changes, StorageError>) {
        let before = self.snapshot();
        let result = work(self);
        (result, self.state.changes_since(&before))
    }
}
