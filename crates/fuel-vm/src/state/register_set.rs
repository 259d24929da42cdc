//! The operand of the instructions that push and pop registers.

use twinvm_fuel_bytecode::Register;

use super::WORD;

/// The registers that a push or pop names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, packed)]
pub(crate) struct RegisterSet {
    /// A bit per register.
    bits: u64,
    /// Their number, as not every processor can count bits quickly.
    count: u8,
}

impl RegisterSet {
    const FIRST_LOW: u32 = 16;
    const FIRST_HIGH: u32 = 40;

    /// The registers of a `PSHL` mask and a `PSHH` mask.
    pub fn from_masks(low: u32, high: u32) -> Self {
        let bits = u64::from(low) << Self::FIRST_LOW | u64::from(high) << Self::FIRST_HIGH;
        Self {
            bits,
            count: bits.count_ones() as u8,
        }
    }

    /// The bytes that the registers take on the stack.
    #[inline(always)]
    pub fn size(self) -> u64 {
        u64::from(self.count) * WORD
    }

    /// The registers in ascending order. It never ends: zip it with their words.
    #[inline(always)]
    pub fn ascending(self) -> impl Iterator<Item = Register> {
        let mut bits = self.bits;
        std::iter::repeat_with(move || {
            let register = Register::from_low_bits(bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
            register
        })
    }
}
