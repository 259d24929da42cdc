//! What differs between editions, beyond their columns of the instruction table.

use twinvm_fuel_bytecode::Edition;

/// The named differences between editions. [`Rules::of`] is the one place that sets them.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// Whether an instruction with an unused bit set is invalid, rather than read without it.
    pub unused_bits_must_be_zero: bool,
    /// Whether memory is a stack and a heap with an unreadable gap between them. Machine code
    /// relies on that, so other editions are only interpreted.
    pub memory_has_gap: bool,
}

impl Rules {
    pub const fn of(edition: Edition) -> Self {
        Self {
            unused_bits_must_be_zero: matches!(edition, Edition::Mainnet),
            memory_has_gap: matches!(edition, Edition::Mainnet),
        }
    }
}
