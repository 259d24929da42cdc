//! The translated form of instructions.
//!
//! An op covers only an instruction's common case. It runs while `$of` and `$err` are zero and
//! leaves them so, and its gas is already paid. In any other case it changes nothing that running
//! it again would not, and *bails out*: the stepper runs the instruction instead.

use twinvm_fuel_bytecode::Register;

use super::interpreter::{self, Thread};
use super::wide::Overflow;
use crate::operands::Operands;
use crate::state::RegisterSet;

/// The most gas that one block may cost. A block that would cost more is cut in two, by leaving one
/// of its instructions to a handler.
pub(super) const MAX_BLOCK_GAS: u16 = 1024;

/// `dst = lhs ∘ rhs`, where `rhs` is a register or an immediate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Binary<Rhs> {
    pub dst: Register,
    pub lhs: Register,
    pub rhs: Rhs,
    /// The next instruction clears `$of` without reading it, so the result may simply wrap if
    /// `$flag` allows that.
    pub overflow_unseen: bool,
}

/// A load or store of `value` at `base + offset`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub value: Register,
    pub base: Register,
    pub offset: u16,
}

/// A length in a register. From `limit` on it costs extra gas, so the op bails out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Length {
    pub register: Register,
    pub limit: u16,
}

/// A `target` or `index` counts instructions from the start of the program.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Op {
    /// Not reached yet.
    Untranslated,
    /// Not an instruction, or past the end of the program.
    Invalid,
    /// Left to its handler, which also charges for it.
    Handled(Operands),

    Noop,
    Move {
        dst: Register,
        src: Register,
    },
    Not {
        dst: Register,
        src: Register,
    },
    Set {
        dst: Register,
        value: u32,
    },
    /// `dst = the program's address + offset`: arithmetic on `$pc` and a constant.
    Address {
        dst: Register,
        offset: u32,
    },
    /// `ADD` of `$pc` and a register, by which Sway reaches its data section.
    AddAddress {
        dst: Register,
        src: Register,
        offset: u32,
    },
    /// `SUB` of a register from `$pc`.
    SubFromAddress {
        dst: Register,
        src: Register,
        offset: u32,
    },
    SetFlags {
        src: Register,
    },
    Add(Binary<Register>),
    Sub(Binary<Register>),
    Mul(Binary<Register>),
    Div(Binary<Register>),
    Mod(Binary<Register>),
    And(Binary<Register>),
    Or(Binary<Register>),
    Xor(Binary<Register>),
    Sll(Binary<Register>),
    Srl(Binary<Register>),
    Eq(Binary<Register>),
    Lt(Binary<Register>),
    AddImm(Binary<u16>),
    SubImm(Binary<u16>),
    MulImm(Binary<u16>),
    /// The divisor is not zero, nor is that of `ModImm`.
    DivImm(Binary<u16>),
    ModImm(Binary<u16>),
    AndImm(Binary<u16>),
    OrImm(Binary<u16>),
    XorImm(Binary<u16>),
    /// The count is below 64, as is that of `SrlImm`.
    SllImm(Binary<u16>),
    SrlImm(Binary<u16>),

    Load1(Access),
    Load2(Access),
    Load4(Access),
    Load8(Access),
    Store1(Access),
    Store2(Access),
    Store4(Access),
    Store8(Access),
    Copy {
        to: Register,
        from: Register,
        length: Length,
    },
    CopyImm {
        to: Register,
        from: Register,
        length: u16,
    },
    Clear {
        to: Register,
        length: Length,
    },
    ClearImm {
        to: Register,
        length: u32,
    },
    Equal {
        dst: Register,
        lhs: Register,
        rhs: Register,
        length: Length,
    },
    Allocate(Length),
    Grow(u32),
    Shrink(u32),
    Push(RegisterSet),
    Pop(RegisterSet),
    /// Arithmetic on 128 or 256 bits. Between two of these ops alone, `$of` need not be zero.
    Wide(Overflow, Operands),

    Jump {
        target: u32,
    },
    JumpIfUnequal {
        lhs: Register,
        rhs: Register,
        target: u32,
    },
    /// `JAL` to a fixed place, with the instructions that first put its address in `through`, if
    /// that is not `$zero`. `link`, which may be `$zero` too, gets the address of `back`.
    Call {
        link: Register,
        through: Register,
        back: u32,
        target: u32,
    },
    /// `JAL` through a register; `link` may be `$zero`.
    JumpToAddress {
        link: Register,
        address: Register,
        offset: u16,
    },
    /// `JMP`: `position` counts instructions from `$is`.
    JumpToPosition {
        position: Register,
    },
    /// `JI`, `JNEI` and `JNZI`.
    JumpToPositionIfUnequal {
        lhs: Register,
        rhs: Register,
        position: u32,
    },

    /// `MOVI length` and the `MCP` that uses it.
    SetAndCopy {
        to: Register,
        from: Register,
        register: Register,
        length: u16,
    },
    /// `PSHL` and `PSHH`.
    PushBoth(RegisterSet),
    /// `POPH` and `POPL`.
    PopBoth(RegisterSet),
    /// Sway's call before `JAL` existed: three instructions that compute the position of `index`
    /// from `$pc` and `$is`, and a jump.
    CallByPosition {
        link: Register,
        index: u32,
        target: u32,
    },
}

impl Op {
    /// The register that the op computes, if the interpreter passes its value to the next op.
    pub fn output(&self) -> Option<Register> {
        use Op::*;
        match *self {
            Move { dst, .. }
            | Not { dst, .. }
            | Set { dst, .. }
            | Address { dst, .. }
            | AddAddress { dst, .. }
            | SubFromAddress { dst, .. }
            | Equal { dst, .. } => Some(dst),
            Add(op) | Sub(op) | Mul(op) | Div(op) | Mod(op) | And(op) | Or(op) | Xor(op)
            | Sll(op) | Srl(op) | Eq(op) | Lt(op) => Some(op.dst),
            AddImm(op) | SubImm(op) | MulImm(op) | DivImm(op) | ModImm(op) | AndImm(op)
            | OrImm(op) | XorImm(op) | SllImm(op) | SrlImm(op) => Some(op.dst),
            Load1(access) | Load2(access) | Load4(access) | Load8(access) => Some(access.value),
            _ => None,
        }
    }

    /// The op's [output](Self::output), if it is arithmetic that can fail only by overflow.
    pub fn simple_output(&self) -> Option<Register> {
        use Op::*;
        let may_fault = matches!(
            self,
            Div(_) | Mod(_) | Equal { .. } | Load1(_) | Load2(_) | Load4(_) | Load8(_)
        );
        self.output().filter(|_| !may_fault)
    }

    /// Puts `register` on the left if the op commutes and has it on the right.
    pub fn prefer_first_operand(&mut self, register: Option<Register>) {
        use Op::*;
        if let Add(op) | Mul(op) | And(op) | Or(op) | Xor(op) | Eq(op) = self
            && Some(op.rhs) == register
        {
            std::mem::swap(&mut op.lhs, &mut op.rhs);
        }
    }

    /// The flag [`Binary::overflow_unseen`], if the op can overflow.
    pub fn overflow_unseen(&mut self) -> Option<&mut bool> {
        match self {
            Self::Add(op) | Self::Sub(op) | Self::Mul(op) => Some(&mut op.overflow_unseen),
            Self::AddImm(op) | Self::SubImm(op) | Self::MulImm(op) => Some(&mut op.overflow_unseen),
            _ => None,
        }
    }

    /// Whether the op is the last whose gas is paid together with those before it.
    pub const fn ends_block(self) -> bool {
        matches!(
            self,
            Self::Untranslated
                | Self::Invalid
                | Self::Handled(_)
                | Self::Jump { .. }
                | Self::JumpIfUnequal { .. }
                | Self::Call { .. }
                | Self::JumpToAddress { .. }
                | Self::JumpToPosition { .. }
                | Self::JumpToPositionIfUnequal { .. }
                | Self::CallByPosition { .. }
        )
    }
}

/// What stands at one instruction's index. Execution may start at any site, even within the span
/// of a fused op.
#[derive(Clone, Copy)]
pub(super) struct Site {
    /// The interpreter's function for `op`.
    pub thread: Thread,
    pub op: Op,
    /// The gas of the instructions from here to the end of the block.
    pub gas: u16,
    /// The register whose value `thread` may expect to be handed.
    pub input: Register,
}

impl Site {
    pub const UNTRANSLATED: Self = Self::new(Op::Untranslated, 0);

    /// A site that the interpreter refuses until it is given a thread.
    pub const fn new(op: Op, gas: u16) -> Self {
        Self {
            thread: interpreter::refuse,
            op,
            gas,
            input: Register::ZERO,
        }
    }
}

/// Where the fast path handed the run back, and why. No gas has been taken for the site at `index`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Handover {
    pub index: usize,
    pub bailed_out: bool,
    pub gas_left: u64,
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_site_takes_three_words() {
        assert_eq!(size_of::<super::Site>(), 24);
    }
}
