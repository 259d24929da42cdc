//! Queries on the instruction table.

use crate::Edition;
use crate::register::Register;
use crate::table::{Opcode, ROWS};

const EDITIONS: usize = Edition::ALL.len();

/// The bits of an instruction after its opcode byte.
pub(crate) const OPERAND_BITS: u32 = 24;

/// An instruction's operands: `R` is a register and `I` an immediate that takes the remaining bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(clippy::upper_case_acronyms)]
#[non_exhaustive]
pub enum Shape {
    /// No operands.
    Empty,
    /// One register.
    R,
    /// Two registers.
    RR,
    /// Three registers.
    RRR,
    /// Four registers.
    RRRR,
    /// A 24-bit immediate.
    I,
    /// One register and an 18-bit immediate.
    RI,
    /// Two registers and a 12-bit immediate.
    RRI,
    /// Three registers and a 6-bit immediate.
    RRRI,
}

impl Shape {
    /// How many register operands there are.
    pub const fn registers(self) -> usize {
        match self {
            Self::Empty | Self::I => 0,
            Self::R | Self::RI => 1,
            Self::RR | Self::RRI => 2,
            Self::RRR | Self::RRRI => 3,
            Self::RRRR => 4,
        }
    }

    /// The width of the immediate operand, or 0 if there is none.
    pub const fn immediate_bits(self) -> u32 {
        match self {
            Self::I | Self::RI | Self::RRI | Self::RRRI => self.bits_after_registers(),
            _ => 0,
        }
    }

    pub(crate) const fn bits_after_registers(self) -> u32 {
        OPERAND_BITS - Register::BITS * self.registers() as u32
    }
}

/// Where an instruction may run.
#[derive(Clone, Copy)]
pub(crate) enum Scope {
    Anywhere,
    /// In scripts and contracts, but not in predicates.
    Stateful,
}

pub(crate) struct Row {
    pub mnemonic: &'static str,
    pub bytes: [Option<u8>; EDITIONS],
    pub shape: Shape,
    pub operands: &'static [&'static str],
    pub price: &'static str,
    pub scope: Scope,
    pub doc: &'static str,
}

static BY_BYTE: [[Option<Opcode>; 256]; EDITIONS] = index_by_byte();

const fn index_by_byte() -> [[Option<Opcode>; 256]; EDITIONS] {
    let mut index = [[None; 256]; EDITIONS];
    let mut cell = 0;
    while cell < ROWS.len() * EDITIONS {
        let (row, edition) = (cell / EDITIONS, cell % EDITIONS);
        if let Some(byte) = ROWS[row].bytes[edition] {
            assert!(
                index[edition][byte as usize].is_none(),
                "two rows share an opcode"
            );
            index[edition][byte as usize] = Some(Opcode::ALL[row]);
        }
        cell += 1;
    }
    index
}

impl Opcode {
    #[inline]
    const fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    /// The instruction that `edition` numbers `byte`.
    #[inline]
    pub fn from_byte(edition: Edition, byte: u8) -> Option<Self> {
        BY_BYTE[edition as usize][usize::from(byte)]
    }

    /// The instruction that `edition` calls `mnemonic`, in either case.
    pub fn from_mnemonic(edition: Edition, mnemonic: &str) -> Option<Self> {
        Self::of_edition(edition).find(|opcode| opcode.mnemonic().eq_ignore_ascii_case(mnemonic))
    }

    /// The instructions of `edition`, in the table's order.
    pub fn of_edition(edition: Edition) -> impl Iterator<Item = Self> {
        Self::ALL
            .iter()
            .copied()
            .filter(move |opcode| opcode.byte(edition).is_some())
    }

    /// The instruction's number in `edition`, if that edition has it.
    pub const fn byte(self, edition: Edition) -> Option<u8> {
        self.row().bytes[edition as usize]
    }

    /// The lower-case name used in assembly.
    pub const fn mnemonic(self) -> &'static str {
        self.row().mnemonic
    }

    /// The kinds of the operands.
    #[inline]
    pub const fn shape(self) -> Shape {
        self.row().shape
    }

    /// The operands' names, as [`doc`](Self::doc) uses them.
    pub const fn operand_names(self) -> &'static [&'static str] {
        self.row().operands
    }

    /// The key of the instruction's price in the chain's gas costs; empty if it is free.
    pub const fn price_name(self) -> &'static str {
        self.row().price
    }

    /// Whether a predicate may use the instruction.
    #[inline]
    pub const fn allowed_in_predicates(self) -> bool {
        matches!(self.row().scope, Scope::Anywhere)
    }

    /// What the instruction does, in one line of Markdown.
    pub const fn doc(self) -> &'static str {
        self.row().doc
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_edition_has_all_its_instructions() {
        let counts: Vec<_> = Edition::ALL
            .iter()
            .map(|&edition| Opcode::of_edition(edition).count())
            .collect();
        assert_eq!(counts, [127, 79, 77]);
    }

    #[test]
    fn every_operand_has_a_name() {
        for opcode in Opcode::ALL {
            let shape = opcode.shape();
            let count = shape.registers() + usize::from(shape.immediate_bits() > 0);
            assert_eq!(opcode.operand_names().len(), count, "{opcode:?}");
        }
    }

    #[test]
    fn a_mnemonic_names_one_instruction_per_edition() {
        for &edition in Edition::ALL {
            for opcode in Opcode::of_edition(edition) {
                assert_eq!(
                    Opcode::from_mnemonic(edition, opcode.mnemonic()),
                    Some(opcode)
                );
            }
        }
    }
}
