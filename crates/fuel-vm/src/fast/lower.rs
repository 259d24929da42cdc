//! From instructions to ops.

use twinvm_fuel_bytecode::{Instruction, Opcode, Register};

use super::op::{Access, Binary, Length, MAX_BLOCK_GAS, Op};
use super::wide::{self, Overflow};
use crate::Cost;
use crate::handlers::early;
use crate::operands::Operands;
use crate::setup::Setup;
use crate::state::RegisterSet;

/// The registers that are not kept up to date while ops run.
const STALE_REGISTERS: [Register; 3] = [Register::PC, Register::GGAS, Register::CGAS];

/// A program's bytes, read under a machine's edition and prices.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    words: &'a [[u8; Instruction::SIZE]],
    setup: &'a Setup,
}

impl<'a> Source<'a> {
    pub fn new(bytes: &'a [u8], setup: &'a Setup) -> Self {
        Self {
            words: bytes.as_chunks().0,
            setup,
        }
    }

    /// An address that `$ssp` is never below.
    #[allow(
        dead_code,
        reason = "only the native tier asks, and not every platform has one"
    )]
    pub fn stack_floor(self) -> u64 {
        self.setup.config.transaction_address()
    }

    pub fn instruction(self, index: usize) -> Option<Operands> {
        self.setup
            .decode(u32::from_be_bytes(*self.words.get(index)?))
    }

    /// The op for the single instruction at `index`, and the gas to pay before it runs.
    pub fn lower(self, index: usize) -> (Op, u16) {
        let Some(o) = self.instruction(index) else {
            return (Op::Invalid, 0);
        };
        self.fast_form(index, o).unwrap_or((Op::Handled(o), 0))
    }

    /// The gas of the instruction `o`, if it may be an op. An op must cost at least one gas and at
    /// most a block's, and must do what the instruction does on mainnet.
    pub fn gas(self, o: Operands) -> Option<u16> {
        if early::overrides(&self.setup.rules, o.opcode) {
            return None;
        }
        let cost = self.setup.prices.of(o.opcode)?;
        let sized_by_immediate = matches!(o.opcode, Opcode::Mcpi | Opcode::Mcli | Opcode::Cfei);
        let gas = if sized_by_immediate {
            cost.total(o.imm())
        } else {
            cost.base()
        };
        (1..=MAX_BLOCK_GAS.into())
            .contains(&gas)
            .then_some(gas as u16)
    }

    fn fast_form(self, index: usize, o: Operands) -> Option<(Op, u16)> {
        let gas = self.gas(o)?;
        let op = if STALE_REGISTERS.iter().any(|&register| o.names(register)) {
            self.relative_to_pc(index, o)?
        } else {
            let cost = self.setup.prices.of(o.opcode)?;
            arithmetic(o)
                .or_else(|| memory(o, cost))
                .or_else(|| wide::function_for(o).map(|_| Op::Wide(Overflow::BailOut, o)))
                .or_else(|| self.jump(index, o))?
        };
        Some((op, gas))
    }

    fn relative_to_pc(self, index: usize, o: Operands) -> Option<Op> {
        let here = (index * Instruction::SIZE) as u32;
        let address = |offset| {
            o.a.is_writable()
                .then_some(Op::Address { dst: o.a, offset })
        };
        match o.opcode {
            Opcode::Add => {
                let ((Register::PC, src) | (src, Register::PC)) = (o.b, o.c) else {
                    return None;
                };
                let is_plain = o.a.is_writable() && !STALE_REGISTERS.contains(&src);
                is_plain.then_some(Op::AddAddress {
                    dst: o.a,
                    src,
                    offset: here,
                })
            }
            _ if o.b != Register::PC => None,
            Opcode::Sub if o.a.is_writable() && !STALE_REGISTERS.contains(&o.c) => {
                Some(Op::SubFromAddress {
                    dst: o.a,
                    src: o.c,
                    offset: here,
                })
            }
            Opcode::Move => address(here),
            Opcode::Addi => address(here + o.last),
            // Before the program's start the subtraction might overflow.
            Opcode::Subi if o.last <= here => address(here - o.last),
            Opcode::Jal => {
                let target = self.target(index + o.last as usize)?;
                match o.a {
                    Register::ZERO => Some(Op::Jump { target }),
                    link => link.is_writable().then_some(Op::Call {
                        link,
                        through: Register::ZERO,
                        back: index as u32 + 1,
                        target,
                    }),
                }
            }
            _ => None,
        }
    }

    /// `index`, if it is that of an instruction.
    pub fn target(self, index: usize) -> Option<u32> {
        (index < self.words.len()).then_some(index as u32)
    }

    fn jump(self, index: usize, o: Operands) -> Option<Op> {
        const ZERO: Register = Register::ZERO;
        let distance = o.last as usize + 1;
        let forwards = || self.target(index + distance);
        let backwards = || self.target(index.checked_sub(distance)?);
        let (lhs, position) = (o.a, o.last);
        Some(match o.opcode {
            Opcode::Jmpf if o.a == ZERO => Op::Jump {
                target: forwards()?,
            },
            Opcode::Jmpb if o.a == ZERO => Op::Jump {
                target: backwards()?,
            },
            Opcode::Jnzf if o.b == ZERO => Op::JumpIfUnequal {
                lhs,
                rhs: ZERO,
                target: forwards()?,
            },
            Opcode::Jnzb if o.b == ZERO => Op::JumpIfUnequal {
                lhs,
                rhs: ZERO,
                target: backwards()?,
            },
            Opcode::Jnef if o.c == ZERO => Op::JumpIfUnequal {
                lhs,
                rhs: o.b,
                target: forwards()?,
            },
            Opcode::Jneb if o.c == ZERO => Op::JumpIfUnequal {
                lhs,
                rhs: o.b,
                target: backwards()?,
            },
            Opcode::Jmp => Op::JumpToPosition { position: o.a },
            Opcode::Ji => Op::JumpToPositionIfUnequal {
                lhs: Register::ONE,
                rhs: ZERO,
                position,
            },
            Opcode::Jnzi => Op::JumpToPositionIfUnequal {
                lhs,
                rhs: ZERO,
                position,
            },
            Opcode::Jnei => Op::JumpToPositionIfUnequal {
                lhs,
                rhs: o.b,
                position,
            },
            Opcode::Jal if o.a == ZERO || (o.a.is_writable() && o.a != o.b) => Op::JumpToAddress {
                link: o.a,
                address: o.b,
                offset: (distance - 1) as u16 * Instruction::SIZE as u16,
            },
            _ => return None,
        })
    }
}

fn memory(o: Operands, cost: Cost) -> Option<Op> {
    let limit = u16::try_from(cost.first_charged_size()).unwrap_or(u16::MAX);
    let length = |register| Length { register, limit };
    let load = |size: u16| {
        o.a.is_writable().then_some(Access {
            value: o.a,
            base: o.b,
            offset: o.last as u16 * size,
        })
    };
    let store = |size: u16| Access {
        value: o.b,
        base: o.a,
        offset: o.last as u16 * size,
    };
    Some(match o.opcode {
        Opcode::Lb => Op::Load1(load(1)?),
        Opcode::Lqw => Op::Load2(load(2)?),
        Opcode::Lhw => Op::Load4(load(4)?),
        Opcode::Lw => Op::Load8(load(8)?),
        Opcode::Sb => Op::Store1(store(1)),
        Opcode::Sqw => Op::Store2(store(2)),
        Opcode::Shw => Op::Store4(store(4)),
        Opcode::Sw => Op::Store8(store(8)),
        Opcode::Mcp => Op::Copy {
            to: o.a,
            from: o.b,
            length: length(o.c),
        },
        Opcode::Mcpi => Op::CopyImm {
            to: o.a,
            from: o.b,
            length: o.last as u16,
        },
        Opcode::Mcl => Op::Clear {
            to: o.a,
            length: length(o.b),
        },
        Opcode::Mcli => Op::ClearImm {
            to: o.a,
            length: o.last,
        },
        Opcode::Meq if o.a.is_writable() => Op::Equal {
            dst: o.a,
            lhs: o.b,
            rhs: o.c,
            length: length(o.d()),
        },
        Opcode::Aloc => Op::Allocate(length(o.a)),
        Opcode::Cfei => Op::Grow(o.last),
        Opcode::Cfsi => Op::Shrink(o.last),
        Opcode::Pshl => Op::Push(RegisterSet::from_masks(o.last, 0)),
        Opcode::Pshh => Op::Push(RegisterSet::from_masks(0, o.last)),
        Opcode::Popl => Op::Pop(RegisterSet::from_masks(o.last, 0)),
        Opcode::Poph => Op::Pop(RegisterSet::from_masks(0, o.last)),
        _ => return None,
    })
}

fn arithmetic(o: Operands) -> Option<Op> {
    let (dst, lhs) = (o.a, o.b);
    let registers = Binary {
        dst,
        lhs,
        rhs: o.c,
        overflow_unseen: false,
    };
    let immediate = Binary {
        dst,
        lhs,
        rhs: o.last as u16,
        overflow_unseen: false,
    };
    Some(match o.opcode {
        Opcode::Noop => Op::Noop,
        Opcode::Flag => Op::SetFlags { src: o.a },
        _ if !dst.is_writable() => return None,
        Opcode::Move => Op::Move { dst, src: lhs },
        Opcode::Not => Op::Not { dst, src: lhs },
        Opcode::Movi => Op::Set { dst, value: o.last },
        Opcode::Add => Op::Add(registers),
        Opcode::Sub => Op::Sub(registers),
        Opcode::Mul => Op::Mul(registers),
        Opcode::Addi => Op::AddImm(immediate),
        Opcode::Subi => Op::SubImm(immediate),
        Opcode::Muli => Op::MulImm(immediate),
        Opcode::Div => Op::Div(registers),
        Opcode::Mod => Op::Mod(registers),
        Opcode::And => Op::And(registers),
        Opcode::Or => Op::Or(registers),
        Opcode::Xor => Op::Xor(registers),
        Opcode::Sll => Op::Sll(registers),
        Opcode::Srl => Op::Srl(registers),
        Opcode::Eq => Op::Eq(registers),
        Opcode::Lt => Op::Lt(registers),
        Opcode::Gt => Op::Lt(Binary {
            lhs: o.c,
            rhs: o.b,
            ..registers
        }),
        Opcode::Divi if o.last != 0 => Op::DivImm(immediate),
        Opcode::Modi if o.last != 0 => Op::ModImm(immediate),
        Opcode::Andi => Op::AndImm(immediate),
        Opcode::Ori => Op::OrImm(immediate),
        Opcode::Xori => Op::XorImm(immediate),
        Opcode::Slli | Opcode::Srli if o.last >= u64::BITS => Op::Set { dst, value: 0 },
        Opcode::Slli => Op::SllImm(immediate),
        Opcode::Srli => Op::SrlImm(immediate),
        _ => return None,
    })
}
