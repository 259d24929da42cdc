//! What differs between editions, beyond their columns of the instruction table.

use twinvm_fuel_bytecode::Edition;

/// The named differences between editions. [`Rules::of`] is the one place that sets them.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// Whether an instruction with an unused bit set is invalid, rather than read without it.
    pub unused_bits_must_be_zero: bool,
}

impl Rules {
    pub const fn of(edition: Edition) -> Self {
        Self {
            unused_bits_must_be_zero: matches!(edition, Edition::Mainnet),
        }
    }
}
