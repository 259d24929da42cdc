//! One instruction and its 32-bit encoding.

use std::fmt;

use crate::opcode::OPERAND_BITS;
use crate::{Edition, Opcode, Register};

/// An opcode with its operands.
///
/// ```
/// use twinvm_fuel_bytecode::{Edition, Instruction};
///
/// let instruction = Instruction::decode(Edition::Mainnet, 0x5041_1007).unwrap();
/// assert_eq!(instruction.to_string(), "addi $r16, $r17, 7");
/// assert_eq!(instruction.encode(Edition::Mainnet), Some(0x5041_1007));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    opcode: Opcode,
    operands: u32,
}

const fn low_bits(word: u32, count: u32) -> u32 {
    word & ((1 << count) - 1)
}

const fn register_shift(position: usize) -> u32 {
    OPERAND_BITS - Register::BITS * (position as u32 + 1)
}

impl Instruction {
    /// The bytes that an instruction takes; they are its word in big-endian order.
    pub const SIZE: usize = 4;

    /// Builds an instruction. `None` if the number of registers is not the opcode's, or
    /// `immediate` does not fit; it must be 0 where there is no immediate operand.
    pub fn new(opcode: Opcode, registers: &[Register], immediate: u32) -> Option<Self> {
        let shape = opcode.shape();
        if registers.len() != shape.registers() || immediate >> shape.immediate_bits() != 0 {
            return None;
        }
        let mut operands = immediate;
        for (position, register) in registers.iter().enumerate() {
            operands |= (register.index() as u32) << register_shift(position);
        }
        Some(Self { opcode, operands })
    }

    /// Decodes `word`. `None` if `edition` has no such opcode or an unused bit is set.
    #[inline]
    pub fn decode(edition: Edition, word: u32) -> Option<Self> {
        let instruction = Self::decode_ignoring_unused_bits(edition, word)?;
        (instruction.operands == low_bits(word, OPERAND_BITS)).then_some(instruction)
    }

    /// Decodes `word` as if its unused bits were zero. `None` if `edition` has no such opcode.
    #[inline]
    #[doc(hidden)]
    pub fn decode_ignoring_unused_bits(edition: Edition, word: u32) -> Option<Self> {
        let opcode = Opcode::from_byte(edition, (word >> OPERAND_BITS) as u8)?;
        let shape = opcode.shape();
        let unused = shape.bits_after_registers() - shape.immediate_bits();
        let operands = low_bits(word, OPERAND_BITS) >> unused << unused;
        Some(Self { opcode, operands })
    }

    /// The instruction's word, if `edition` has its opcode.
    pub fn encode(self, edition: Edition) -> Option<u32> {
        Some(u32::from(self.opcode.byte(edition)?) << OPERAND_BITS | self.operands)
    }

    /// The instruction's kind.
    #[inline]
    pub const fn opcode(self) -> Opcode {
        self.opcode
    }

    /// The four register fields, whether or not the opcode uses them as registers.
    #[inline]
    #[doc(hidden)]
    pub fn register_fields(self) -> [Register; 4] {
        std::array::from_fn(|position| {
            Register::from_low_bits(self.operands >> register_shift(position))
        })
    }

    /// The register operands, in order.
    pub fn registers(self) -> impl Iterator<Item = Register> {
        self.register_fields()
            .into_iter()
            .take(self.opcode.shape().registers())
    }

    /// The immediate operand, or 0 if there is none.
    #[inline]
    pub const fn immediate(self) -> u32 {
        low_bits(self.operands, self.opcode.shape().immediate_bits())
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.opcode.mnemonic())?;
        let mut separator = " ";
        for register in self.registers() {
            write!(f, "{separator}{register}")?;
            separator = ", ";
        }
        if self.opcode.shape().immediate_bits() > 0 {
            write!(f, "{separator}{}", self.immediate())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_unused_bit_makes_the_word_invalid() {
        let ret_one = 0x2404_0000;
        let decoded = Instruction::decode(Edition::Mainnet, ret_one);
        assert_eq!(decoded, Instruction::new(Opcode::Ret, &[Register::ONE], 0));
        assert_eq!(Instruction::decode(Edition::Mainnet, ret_one | 1), None);
        assert_eq!(
            Instruction::decode_ignoring_unused_bits(Edition::Mainnet, ret_one | 1),
            decoded
        );
    }

    #[test]
    fn operands_must_fit_the_shape() {
        assert!(Instruction::new(Opcode::Movi, &[Register::ONE], (1 << 18) - 1).is_some());
        assert_eq!(
            Instruction::new(Opcode::Movi, &[Register::ONE], 1 << 18),
            None
        );
        assert_eq!(Instruction::new(Opcode::Movi, &[], 0), None);
        assert_eq!(Instruction::new(Opcode::Noop, &[], 1), None);
    }
}
