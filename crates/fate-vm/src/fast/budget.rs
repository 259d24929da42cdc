//! Charging a run of instructions with one subtraction and one test.
//!
//! While the count of cells stays within one price step, gas is a sum: the fixed gas plus the price
//! times the cells paid for. A [`Budget`] packs four counters into one word: fixed gas, cells to
//! pay for, and the room for the count to rise and to fall. Each has 15 bits and a guard bit that a
//! borrow sets. A run that does not fit is left to the stepper.

use crate::gas::{Balance, CELLS_PER_PRICE_STEP, cell_price};

const FIELD_BITS: u32 = 16;
const FIELD_MAX: i64 = (1 << (FIELD_BITS - 1)) - 1;
pub(super) const GUARDS: u64 = 0x8000_8000_8000_8000;
/// This keeps a slice of translated code to a few thousand operations.
const MAX_GAS_DRAWN: i64 = FIELD_MAX / 2;

/// Packs the four counters into a word. A negative one borrows from its neighbour, but that borrow
/// cancels out in any sum whose counters are all in range.
#[inline(always)]
const fn pack(gas: i64, paid: i64, rise: i64, fall: i64) -> u64 {
    (gas + (paid << FIELD_BITS) + (rise << (2 * FIELD_BITS)) + (fall << (3 * FIELD_BITS))) as u64
}

/// What a run of instructions costs if every integer that it makes fits in one word.
#[derive(Clone, Copy, Default)]
pub(super) struct Effect {
    gas: i64,
    paid: i64,
    /// The change in the count of cells, and its extremes on the way.
    change: i64,
    highest: i64,
    lowest: i64,
}

impl Effect {
    /// An instruction that pops `popped` cells and then pays for `paid`.
    #[inline(always)]
    pub(super) fn new(gas: i64, popped: i64, paid: i64) -> Self {
        let change = paid - popped;
        Self {
            gas,
            paid,
            change,
            highest: change.max(0),
            lowest: -popped,
        }
    }

    pub(super) fn then(self, next: Self) -> Self {
        Self {
            gas: self.gas + next.gas,
            paid: self.paid + next.paid,
            change: self.change + next.change,
            highest: self.highest.max(self.change + next.highest),
            lowest: self.lowest.min(self.change + next.lowest),
        }
    }
}

/// An [`Effect`], packed.
#[derive(Clone, Copy)]
pub(super) struct Charge {
    /// What the budget must hold for the run to start.
    need: u64,
    /// What the run takes from the budget.
    cost: u64,
}

impl Charge {
    pub(super) fn need(self) -> u64 {
        self.need
    }

    pub(super) fn cost(self) -> u64 {
        self.cost
    }
}

impl From<Effect> for Charge {
    #[inline(always)]
    fn from(
        Effect {
            gas,
            paid,
            change,
            highest,
            lowest,
        }: Effect,
    ) -> Self {
        debug_assert!(
            [gas, paid, highest, -lowest]
                .iter()
                .all(|field| (0..=FIELD_MAX).contains(field))
        );
        Self {
            need: pack(gas, paid, highest, -lowest),
            cost: pack(gas, paid, change, -change),
        }
    }
}

/// What a slice of translated code may still spend.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Budget(u64);

impl Budget {
    /// The packed counters. No guard bit is set.
    #[inline(always)]
    pub(super) fn word(self) -> u64 {
        self.0
    }

    /// The fixed gas that is left.
    #[inline]
    pub(super) fn gas(self) -> i64 {
        i64::from(self.0 as u16)
    }

    /// As much as `balance` surely affords at the present price of cells, with no more fixed gas
    /// than `most_gas`.
    #[inline]
    pub(super) fn draw(balance: &Balance, most_gas: i64) -> Self {
        let price = cell_price(balance.cells);
        let (lowest, highest) = match price {
            1 => (balance.cells - CELLS_PER_PRICE_STEP, CELLS_PER_PRICE_STEP),
            _ => (
                ((price - 1) * CELLS_PER_PRICE_STEP).max(CELLS_PER_PRICE_STEP + 1),
                price * CELLS_PER_PRICE_STEP - 1,
            ),
        };
        let half = balance.gas / 2;
        // Rounding the price up to a power of two saves a division.
        let paid = (half >> (2 * price - 1).ilog2()).min(FIELD_MAX);
        let rise = (highest - balance.cells).min(FIELD_MAX / 2);
        Self(pack(
            half.min(most_gas).min(MAX_GAS_DRAWN),
            paid,
            rise,
            balance.cells - lowest,
        ))
    }

    /// Takes from `balance` what was spent between `drawn` and `self`.
    #[inline]
    pub(super) fn settle(self, drawn: Self, balance: &mut Balance) {
        let spent = |index: u32| {
            let field = |budget: Self| i64::from((budget.0 >> (index * FIELD_BITS)) as u16);
            field(drawn) - field(self)
        };
        balance.gas -= spent(0) + spent(1) * cell_price(balance.cells);
        balance.cells += spent(2);
    }

    #[inline(always)]
    pub(super) fn pay(self, charge: Charge) -> Option<Self> {
        (self.0.wrapping_sub(charge.need) & GUARDS == 0)
            .then_some(Self(self.0.wrapping_sub(charge.cost)))
    }

    #[inline(always)]
    pub(super) fn refund(self, charge: Charge) -> Self {
        Self(self.0.wrapping_add(charge.cost))
    }

    /// Pays for `cells` more in the first instruction of a run that has paid `charge`.
    #[inline(always)]
    pub(super) fn pay_more_cells(self, charge: Charge, cells: i64) -> Option<Self> {
        self.pay_more(charge, 0, cells)
    }

    /// As [`Self::pay_more_cells`], with fixed `gas` besides.
    #[inline(always)]
    pub(super) fn pay_more(self, charge: Charge, gas: i64, cells: i64) -> Option<Self> {
        if cells > CELLS_PER_PRICE_STEP || gas > MAX_GAS_DRAWN {
            return None;
        }
        // The instruction pops before it makes these cells, so its pops need as much room as before.
        let extra = pack(gas, cells, cells, 0);
        let (need, cost) = (
            charge.need + extra,
            charge.cost.wrapping_add(pack(gas, cells, cells, -cells)),
        );
        self.refund(charge).pay(Charge { need, cost })
    }
}
