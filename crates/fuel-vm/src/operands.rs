//! An instruction with its fields taken apart once.

use twinvm_fuel_bytecode::{Instruction, Opcode, Register, Shape};

/// An instruction as handlers want it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operands {
    pub opcode: Opcode,
    pub a: Register,
    pub b: Register,
    pub c: Register,
    /// The immediate, or else the number of the fourth register.
    pub last: u32,
}

impl Operands {
    #[inline]
    pub fn new(instruction: Instruction) -> Self {
        let opcode = instruction.opcode();
        let [a, b, c, d] = instruction.register_fields();
        let last = match opcode.shape() {
            Shape::RRRR => d.index() as u32,
            _ => instruction.immediate(),
        };
        Self {
            opcode,
            a,
            b,
            c,
            last,
        }
    }

    #[inline(always)]
    pub fn d(self) -> Register {
        Register::from_low_bits(self.last)
    }

    #[inline(always)]
    pub fn imm(self) -> u64 {
        self.last.into()
    }

    /// The register operands.
    pub fn registers(self) -> impl Iterator<Item = Register> {
        [self.a, self.b, self.c, self.d()]
            .into_iter()
            .take(self.opcode.shape().registers())
    }

    /// Whether `register` is one of the operands.
    pub fn names(self, register: Register) -> bool {
        self.registers().any(|operand| operand == register)
    }
}
