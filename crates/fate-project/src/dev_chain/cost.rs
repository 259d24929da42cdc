//! A transaction's share of a block, and what it offers for it.

use twinvm_fate_bytecode::UBig;
use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_chain::{Block, MIN_GAS_PRICE, Outcome};

/// `tx` and the transactions inside it, outermost first.
pub fn layers(tx: &SignedTransaction) -> impl Iterator<Item = &SignedTransaction> {
    std::iter::successors(Some(tx), |layer| layer.tx().inner())
}

/// The most gas that `tx` can take from a block. One that is not valid at `height` takes none.
pub fn gas_limit(tx: &SignedTransaction, height: u64) -> u64 {
    tx.gas_limit(height).unwrap_or_default()
}

/// The gas that `tx` took from its block.
pub(super) fn gas_used(tx: &SignedTransaction, block: &Block, outcomes: &[Outcome]) -> u64 {
    let by_fees = layers(tx).map(|layer| fee_gas(layer, block));
    let by_contracts = outcomes.iter().map(|outcome| outcome.gas_used);
    by_fees.chain(by_contracts).fold(0, u64::saturating_add)
}

/// The least that any fee or gas price in `tx` offers for a unit of gas.
pub fn gas_price(tx: &SignedTransaction, block: &Block) -> UBig {
    let prices = layers(tx).flat_map(|layer| {
        let gas = fee_gas(layer, block);
        let of_fee = (gas > 0).then(|| (layer.tx().fee() + (gas - 1)) / gas);
        [of_fee, layer.tx().gas().map(|(_, price)| price.clone())]
    });
    prices.flatten().min().unwrap_or_default()
}

/// The gas that the fee of `tx` pays for, leaving aside any transaction inside it.
fn fee_gas(tx: &SignedTransaction, block: &Block) -> u64 {
    let gas = tx.min_fee(block.height, block.protocol).unwrap_or_default() / MIN_GAS_PRICE;
    gas.try_into().unwrap_or(u64::MAX)
}
