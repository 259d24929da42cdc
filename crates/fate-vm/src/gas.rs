//! The exact count of gas and cells.

use crate::fault::{Fault, Step};

/// Cells up to this total cost one gas each, and the price rises by one for each this many more.
pub(crate) const CELLS_PER_PRICE_STEP: i64 = 1024;

/// What gas was spent on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum GasKind {
    /// The fixed price of instructions.
    Instruction,
    /// Stack entries and new values.
    Cells,
    /// Walking a value to compare, hash, check, store or return it.
    Traversal,
    /// Reading store registers and the entries of store maps.
    StorageRead,
    /// Writing the store when the call ends.
    StorageWrite,
    /// Loading, deploying and hashing code.
    Code,
    /// The bytes of events.
    Log,
    /// The variable part of oracle and name operations.
    Chain,
    /// What was left when the call failed with an error.
    Burnt,
}

impl GasKind {
    /// Every kind, in order.
    pub const ALL: &[Self] = &[
        Self::Instruction,
        Self::Cells,
        Self::Traversal,
        Self::StorageRead,
        Self::StorageWrite,
        Self::Code,
        Self::Log,
        Self::Chain,
        Self::Burnt,
    ];
}

/// The part of the count that a failed instruction is taken back to.
#[derive(Clone, Copy)]
pub(crate) struct Balance {
    /// What the running contract may spend.
    pub(crate) gas: i64,
    /// What its callers hold back with gas caps.
    pub(crate) reserved: i64,
    pub(crate) cells: i64,
}

#[derive(Clone, Copy)]
pub(crate) struct Meter {
    pub(crate) balance: Balance,
    /// Gas by kind that a tracer has not yet been told of. Means nothing without one.
    pub(crate) unreported: [i64; GasKind::ALL.len()],
}

impl Meter {
    /// Far above any real limit, and low enough that no sum of gas overflows.
    pub(crate) const MAX_GAS: i64 = 1 << 52;

    pub(crate) fn new(gas: i64) -> Self {
        Self {
            balance: Balance {
                gas,
                reserved: 0,
                cells: 0,
            },
            unreported: Default::default(),
        }
    }

    #[inline]
    pub(crate) fn charge(&mut self, kind: GasKind, amount: i64) -> Step {
        if amount > self.balance.gas {
            return Err(Fault::out_of_gas());
        }
        self.balance.gas -= amount;
        self.unreported[kind as usize] += amount;
        Ok(())
    }

    /// Every new cell costs the price at the new total.
    #[inline]
    pub(crate) fn charge_cells(&mut self, count: i64) -> Step {
        let total = self.balance.cells.saturating_add(count);
        let amount = count.saturating_mul(cell_price(total)).max(-Self::MAX_GAS);
        self.charge(GasKind::Cells, amount)?;
        self.balance.cells = total;
        Ok(())
    }
}

#[inline]
pub(crate) fn cell_price(total: i64) -> i64 {
    if total <= CELLS_PER_PRICE_STEP {
        1
    } else {
        1 + total / CELLS_PER_PRICE_STEP
    }
}
