//! Machine code for arithmetic and logic.

use polkavm_assembler::InstructionT;
use polkavm_assembler::amd64::Reg::{rax, rcx, rdx};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, Operands, Reg, RegSize, Size};
use twinvm_fuel_bytecode::Register;

use super::compiler::{Compiler, Rare, wide};
use super::registers::{PROGRAM_ADDRESS, at, field, home};
use crate::fast::op::{Binary, Op};
use crate::state::{MEMORY_SIZE, UNSAFE_MATH, WRAPPING};

/// A right-hand side.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Register(Register),
    Constant(i32),
}

impl From<Register> for Value {
    fn from(register: Register) -> Self {
        match register {
            Register::ZERO => Self::Constant(0),
            Register::ONE => Self::Constant(1),
            _ => Self::Register(register),
        }
    }
}

impl From<u16> for Value {
    fn from(immediate: u16) -> Self {
        Self::Constant(immediate.into())
    }
}

fn general(op: Binary<impl Into<Value>>) -> Binary<Value> {
    Binary {
        dst: op.dst,
        lhs: op.lhs,
        rhs: op.rhs.into(),
        overflow_unseen: op.overflow_unseen,
    }
}

impl Compiler<'_> {
    /// Emits `op` if it is arithmetic, and tells whether it was.
    pub fn arithmetic_op(&mut self, op: Op) -> bool {
        match op {
            Op::Noop => {}
            Op::Move { dst, src } => self.assign(dst, src.into()),
            Op::Set { dst, value } => self.assign(dst, Value::Constant(value as i32)),
            Op::Not { dst, src } => self.in_place(dst, src, |host| not(Size::U64, host)),
            Op::Address { dst, offset } => self.assign_field_plus(dst, PROGRAM_ADDRESS, offset),
            Op::AddAddress { dst, src, offset } => self.with_address(dst, offset, add, src),
            Op::SubFromAddress { dst, src, offset } => self.with_address(dst, offset, sub, src),
            Op::SetFlags { src } => self.set_flags(src),
            Op::Add(op) => self.addition(general(op)),
            Op::AddImm(op) => self.addition(general(op)),
            Op::Sub(op) => self.subtraction(general(op)),
            Op::SubImm(op) => self.subtraction(general(op)),
            Op::Mul(op) => self.multiply(general(op)),
            Op::MulImm(op) => self.multiply(general(op)),
            Op::Div(op) => self.divide(op, rax),
            Op::Mod(op) => self.divide(op, rdx),
            Op::DivImm(op) => self.divide_by_constant(op),
            Op::ModImm(op) => self.remainder_by_constant(op),
            Op::And(op) => self.commuting(general(op), and),
            Op::AndImm(op) => self.commuting(general(op), and),
            Op::Or(op) => self.commuting(general(op), or),
            Op::OrImm(op) => self.commuting(general(op), or),
            Op::Xor(op) => self.commuting(general(op), xor),
            Op::XorImm(op) => self.commuting(general(op), xor),
            Op::Sll(op) => self.shift(op, shl_cl(RegSize::R64, rax)),
            Op::Srl(op) => self.shift(op, shr_cl(RegSize::R64, rax)),
            Op::SllImm(op) => self.in_place(op.dst, op.lhs, |host| {
                shl_imm(RegSize::R64, host, op.rhs as u8)
            }),
            Op::SrlImm(op) => self.in_place(op.dst, op.lhs, |host| {
                shr_imm(RegSize::R64, host, op.rhs as u8)
            }),
            Op::Eq(op) => self.comparison(op, Condition::Equal),
            Op::Lt(op) => self.comparison(op, Condition::Below),
            _ => return false,
        }
        true
    }

    fn operands(&self, lhs: Reg, rhs: Value) -> Operands {
        match rhs {
            Value::Register(register) => wide(lhs, self.plan.pinned.place(register)),
            Value::Constant(constant) => (lhs, imm64(constant)).into(),
        }
    }

    pub fn assign(&mut self, dst: Register, value: Value) {
        match (value, self.plan.pinned.get(dst)) {
            (Value::Constant(constant), Some(host)) => {
                self.emit(mov_imm(host, imm32(constant as u32)))
            }
            (Value::Constant(constant), None) => self.emit(mov_imm(home(dst), imm64(constant))),
            (Value::Register(src), _) => {
                let host = self.read(src, self.destination(dst));
                self.write(dst, host);
            }
        }
    }

    /// `dst = the state's field at `field_offset` + constant`. It leaves `rax` alone.
    pub fn assign_field_plus(&mut self, dst: Register, field_offset: usize, constant: u32) {
        let host = self.plan.pinned.get(dst).unwrap_or(rcx);
        self.emit(mov_imm(host, imm32(constant)));
        self.emit(add(wide(host, field(field_offset))));
        self.write(dst, host);
    }

    fn in_place<I: InstructionT>(
        &mut self,
        dst: Register,
        src: Register,
        instruction: impl Fn(Reg) -> I,
    ) {
        let host = self.destination(dst);
        self.read_into(host, src);
        self.emit(instruction(host));
        self.write(dst, host);
    }

    /// `dst = (the program's address + offset) ∘ src`.
    fn with_address<I: InstructionT>(
        &mut self,
        dst: Register,
        offset: u32,
        instruction: impl Fn(Operands) -> I,
        src: Register,
    ) {
        self.emit(mov_imm(rax, imm32(offset)));
        self.emit(add(wide(rax, field(PROGRAM_ADDRESS))));
        self.emit(instruction(self.operands(rax, src.into())));
        self.bail_if(Condition::Below);
        self.write(dst, rax);
    }

    fn set_flags(&mut self, src: Register) {
        let flags = self.read(src, rax);
        self.emit(cmp((flags, imm64((UNSAFE_MATH | WRAPPING) as i32))));
        self.bail_if(Condition::Above);
        self.write(Register::FLAG, flags);
    }

    fn commuting<I: InstructionT>(
        &mut self,
        op: Binary<Value>,
        instruction: impl Fn(Operands) -> I,
    ) {
        // Either operand can be the one that is overwritten.
        let (lhs, rhs) = if op.rhs == Value::Register(op.dst) {
            (op.dst, op.lhs.into())
        } else {
            (op.lhs, op.rhs)
        };
        let operands = self.operands(self.destination(op.dst), rhs);
        self.in_place(op.dst, lhs, |_| instruction(operands));
        self.flags = Some((op.dst, Condition::NotEqual));
    }

    /// The largest values that the operands can have.
    fn largest(&self, op: Binary<Value>) -> (u64, u64) {
        let rhs = match op.rhs {
            Value::Register(register) => self.bounds.of(register),
            Value::Constant(constant) => constant as u64,
        };
        match self.locals.owned_offset(op.lhs, 1) {
            Some(_) => (MEMORY_SIZE, rhs),
            None => (self.bounds.of(op.lhs), rhs),
        }
    }

    fn addition(&mut self, op: Binary<Value>) {
        let (lhs, rhs) = self.largest(op);
        let may_overflow = lhs.checked_add(rhs).is_none();
        match op.rhs {
            Value::Constant(constant) => {
                let lhs = self.read(op.lhs, rax);
                if may_overflow {
                    self.emit(cmp((lhs, imm64(-constant))));
                    self.overflow_if(Condition::AboveOrEqual, op);
                }
                self.assign_sum(op.dst, lhs, constant);
            }
            _ if !may_overflow => self.commuting(op, add),
            _ => self.carrying(op, add),
        }
    }

    fn subtraction(&mut self, op: Binary<Value>) {
        let Value::Constant(constant) = op.rhs else {
            return self.carrying(op, sub);
        };
        let lhs = self.read(op.lhs, rax);
        self.emit(cmp((lhs, imm64(constant))));
        self.overflow_if(Condition::Below, op);
        self.assign_sum(op.dst, lhs, -constant);
    }

    fn assign_sum(&mut self, dst: Register, host: Reg, constant: i32) {
        let sum = self.destination(dst);
        self.emit(lea(RegSize::R64, sum, at(host, constant)));
        self.write(dst, sum);
    }

    fn carrying<I: InstructionT>(
        &mut self,
        op: Binary<Value>,
        instruction: impl Fn(Operands) -> I,
    ) {
        self.read_into(rax, op.lhs);
        self.emit(instruction(self.operands(rax, op.rhs)));
        self.overflow_if(Condition::Below, op);
        self.write(op.dst, rax);
    }

    fn multiply(&mut self, op: Binary<Value>) {
        let (lhs, rhs) = self.largest(op);
        let may_overflow = lhs.checked_mul(rhs).is_none();
        let mut place = self.plan.pinned.place(op.lhs);
        match op.rhs {
            Value::Register(rhs) => {
                self.read_into(rax, op.lhs);
                place = self.plan.pinned.place(rhs);
            }
            Value::Constant(constant) if may_overflow => {
                self.emit(mov_imm(rax, imm32(constant as u32)))
            }
            Value::Constant(constant) => {
                let product = self.destination(op.dst);
                self.emit(imul_imm(RegSize::R64, product, place, constant));
                return self.write(op.dst, product);
            }
        }
        if may_overflow {
            self.emit(mul(RegSize::R64, place));
            self.overflow_if(Condition::Below, op);
        } else {
            self.emit(imul(RegSize::R64, rax, place));
        }
        self.write(op.dst, rax);
    }

    /// If `condition` holds, `op` overflows: goes on only if nothing can tell.
    fn overflow_if(&mut self, condition: Condition, op: Binary<Value>) {
        if !op.overflow_unseen {
            return self.bail_if(condition);
        }
        let back = self.asm.forward_declare_label();
        let wrap = self.defer(Rare::Wrap {
            back,
            index: self.index,
        });
        self.emit(jcc_label32(condition, wrap));
        self.asm.define_label(back);
    }

    /// `result` is `rax` for the quotient, or `rdx` for the remainder.
    fn divide(&mut self, op: Binary<Register>, result: Reg) {
        self.read_into(rax, op.lhs);
        let divisor = self.read(op.rhs, rcx);
        self.emit(test(wide(divisor, divisor)));
        self.bail_if(Condition::Equal);
        self.zero(rdx);
        self.emit(div(RegSize::R64, divisor));
        self.write(op.dst, result);
    }

    fn divide_by_constant(&mut self, op: Binary<u16>) {
        self.quotient(op.lhs, op.rhs);
        self.write(op.dst, rax);
    }

    fn remainder_by_constant(&mut self, op: Binary<u16>) {
        if op.rhs.is_power_of_two() {
            return self.commuting(
                general(Binary {
                    rhs: op.rhs - 1,
                    ..op
                }),
                and,
            );
        }
        self.quotient(op.lhs, op.rhs);
        self.emit(imul_imm(RegSize::R64, rcx, rax, op.rhs.into()));
        self.in_place(op.dst, op.lhs, |host| sub(wide(host, rcx)));
    }

    /// Puts the quotient in `rax`, by Granlund and Montgomery's multiplication with a 65-bit
    /// reciprocal.
    fn quotient(&mut self, dividend: Register, divisor: u16) {
        let shift = divisor.ilog2() as u8;
        if divisor.is_power_of_two() {
            self.read_into(rax, dividend);
        } else {
            let excess = u128::from(divisor.next_power_of_two() - divisor);
            let reciprocal = (excess << u64::BITS) / u128::from(divisor) + 1;
            self.emit(mov_imm64(rax, reciprocal as u64));
            self.emit(mul(RegSize::R64, self.plan.pinned.place(dividend)));
            self.read_into(rax, dividend);
            self.emit(sub(wide(rax, rdx)));
            self.emit(shr_imm(RegSize::R64, rax, 1));
            self.emit(add(wide(rax, rdx)));
        }
        self.emit(shr_imm(RegSize::R64, rax, shift));
    }

    /// The processor takes the count modulo 64, where the guest gets zero.
    fn shift(&mut self, op: Binary<Register>, shift_rax: impl InstructionT) {
        self.read_into(rcx, op.rhs);
        self.read_into(rax, op.lhs);
        self.emit(shift_rax);
        self.zero(rdx);
        self.emit(cmp((rcx, imm64(u64::BITS as i32))));
        self.emit(cmov(Condition::AboveOrEqual, RegSize::R64, rax, rdx));
        self.write(op.dst, rax);
    }

    fn comparison(&mut self, op: Binary<Register>, condition: Condition) {
        self.zero(rax);
        self.compare(op.lhs, op.rhs);
        self.emit(setcc(condition, rax));
        self.write(op.dst, rax);
        self.flags = Some((op.dst, condition));
    }

    /// Sets the processor's flags from `lhs - rhs`. It leaves `rax` alone.
    pub fn compare(&mut self, lhs: Register, rhs: Register) {
        let operands = match Value::from(rhs) {
            Value::Constant(constant) => {
                Operands::RegMem_Imm(self.plan.pinned.place(lhs), imm64(constant))
            }
            rhs => {
                let lhs = self.read(lhs, rcx);
                self.operands(lhs, rhs)
            }
        };
        self.emit(cmp(operands));
    }

    pub fn zero(&mut self, host: Reg) {
        self.emit(xor((RegSize::R32, host, host)));
    }
}
