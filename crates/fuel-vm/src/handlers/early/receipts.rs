//! Keeps the transaction's receipts root current in memory.

use crate::Bytes32;
use crate::crypto::sha256_of;
use crate::machine::{Machine, Step};

/// RFC 6962's prefixes.
const LEAF: &[u8] = &[0];
const NODE: &[u8] = &[1];

/// A Merkle tree that grows a receipt at a time.
#[derive(Default)]
pub(crate) struct ReceiptTree {
    /// The roots of its perfect subtrees, largest first: one for each set bit of `count`.
    peaks: Vec<Bytes32>,
    count: usize,
}

impl ReceiptTree {
    /// Adds the leaf that `count` already counts, and gives the new root.
    fn push(&mut self, leaf: &[u8]) -> Bytes32 {
        let join = |right: Bytes32, left: &Bytes32| sha256_of(&[NODE, left, &right]);
        let kept = self.count.count_ones() as usize - 1;
        let peak = self.peaks[kept..]
            .iter()
            .rev()
            .fold(sha256_of(&[LEAF, leaf]), join);
        let root = self.peaks[..kept].iter().rev().fold(peak, join);
        self.peaks.truncate(kept);
        self.peaks.push(peak);
        root
    }
}

/// Takes in the receipt that the last instruction added, if it added one.
pub(super) fn update_root(m: &mut Machine<'_>) -> Step {
    let tree = &mut m.receipt_tree;
    let Some(receipt) = m.receipts.get(tree.count) else {
        return Ok(());
    };
    tree.count += 1;
    if let Some(transaction) = m.transaction.early()
        && let Some(address) = transaction.receipts_root_address()
    {
        m.state
            .overwrite(address, &tree.push(&transaction.encode_receipt(receipt)))?;
    }
    Ok(())
}
