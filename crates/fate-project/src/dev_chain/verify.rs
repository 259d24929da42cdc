//! Checks that all of a stored chain can be read and fits together.

use super::error::{DevChainError, Result};
use super::{BlockId, DevChain};

impl DevChain {
    /// Reads every block and every record of every state that is kept.
    pub fn verify(&self) -> Result<()> {
        let mut previous = BlockId::default();
        for number in 0..=self.top.number {
            let block = self.archive.block(number)?;
            let in_order = block.number == number && block.previous == previous;
            if !in_order || !self.archive.is_indexed(&block)? {
                return Err(DevChainError::Damaged(format!("block {number}")));
            }
            for tx in &block.txs {
                tx.decode()?;
            }
            self.archive.state(number)?;
            previous = block.id;
        }
        self.archive.verify_trees()
    }
}
