//! Arithmetic, comparisons and logic on machine words.

use std::cmp::Ordering;

use polkavm_assembler::InstructionT;
use polkavm_assembler::amd64::Reg::{rax, rcx, rdx, rsi};
use polkavm_assembler::amd64::RegSize::R64;
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, Operands, RegMem};
use twinvm_fate_bytecode::layout::Tag;

use super::compiler::{Compiler, wide};
use super::slots::{Held, payload};
use crate::fast::kind::Kind;
use crate::fast::op::{Args, Orders};

impl Compiler<'_> {
    /// Emits the operation and returns true, if it is one of those in this file.
    pub(super) fn arithmetic(&mut self, kind: Kind, args: &Args) -> bool {
        let tag = if kind == Kind::MultiplyModulo {
            self.expect(args.c.reg, Tag::Int);
            self.on_two_integers(Kind::Multiply, args);
            self.remainder(payload(args.c.reg).into());
            Tag::Int
        } else if self.on_two_integers(kind, args) || self.on_one_integer(kind, args) {
            Tag::Int
        } else if self.truth(kind, args) {
            Tag::Bool
        } else {
            return false;
        };
        self.put(args.to, Held::result(tag));
        true
    }

    /// Bails out unless `a` has this tag, and loads its payload into `rax`.
    pub(super) fn load_a(&mut self, args: &Args, tag: Tag) {
        self.expect(args.a.reg, tag);
        if self.facts.take_rax() != Some(args.a.reg) {
            self.load(rax, payload(args.a.reg));
        }
    }

    /// As [`Self::load_a`], and gives the payload of `b`, which must have the same tag.
    pub(super) fn load_both(&mut self, args: &Args, tag: Tag) -> RegMem {
        let (a, b, in_rax) = (args.a.reg, args.b.reg, self.facts.take_rax());
        self.expect(a, tag);
        self.expect(b, tag);
        let second = if in_rax == Some(b) {
            self.copy(rcx, rax);
            rcx.into()
        } else {
            payload(b).into()
        };
        if in_rax != Some(a) {
            self.load(rax, payload(a));
        }
        second
    }

    fn on_two_integers(&mut self, kind: Kind, args: &Args) -> bool {
        let emit: fn(&mut Self, RegMem) = match kind {
            Kind::Add => |this, b| this.checked(add(wide(rax, b))),
            Kind::Subtract => |this, b| this.checked(sub(wide(rax, b))),
            Kind::Multiply => |this, b| this.checked(imul(R64, rax, b)),
            Kind::Divide => Self::divide,
            Kind::Modulo => Self::remainder,
            Kind::BitAnd => |this, b| this.emit(and(wide(rax, b))),
            Kind::BitOr => |this, b| this.emit(or(wide(rax, b))),
            Kind::BitXor => |this, b| this.emit(xor(wide(rax, b))),
            Kind::ShiftRight => Self::shift_right,
            _ => return false,
        };
        let b = self.load_both(args, Tag::Int);
        emit(self, b);
        true
    }

    fn on_one_integer(&mut self, kind: Kind, args: &Args) -> bool {
        let emit: fn(&mut Self, &Args) = match kind {
            Kind::AddInt | Kind::Increment => {
                |this, args| this.checked(add((rax, imm64(args.number))))
            }
            Kind::SubtractInt => |this, args| this.checked(sub((rax, imm64(args.number)))),
            Kind::MultiplyInt => |this, args| this.checked(imul_imm(R64, rax, rax, args.number)),
            Kind::DivideInt => Self::divide_by_constant,
            Kind::ModuloInt => |this, args| {
                this.divide_by_constant(args);
                this.emit(imul_imm(R64, rdx, rax, args.number));
                this.copy(rax, rsi);
                this.emit(sub(wide(rax, rdx)));
            },
            Kind::DivideByPower => |this, args| {
                this.expect_not_negative();
                this.emit(shr_imm(R64, rax, args.divisor().shift));
            },
            Kind::ModuloPower => |this, args| {
                this.expect_not_negative();
                this.emit(and((rax, imm64(args.number - 1))));
            },
            _ => return false,
        };
        self.load_a(args, Tag::Int);
        emit(self, args);
        true
    }

    fn truth(&mut self, kind: Kind, args: &Args) -> bool {
        match kind {
            Kind::Compare => {
                let b = self.load_both(args, Tag::Int);
                self.emit(cmp(wide(rax, b)));
                self.set_rax_if(condition(args.accepted_orders()));
            }
            Kind::CompareInt => {
                self.load_a(args, Tag::Int);
                self.emit(cmp((rax, imm64(args.number))));
                self.set_rax_if(condition(args.accepted_orders()));
            }
            Kind::And => {
                let b = self.load_both(args, Tag::Bool);
                self.emit(and(wide(rax, b)));
            }
            Kind::Or => {
                let b = self.load_both(args, Tag::Bool);
                self.emit(or(wide(rax, b)));
            }
            Kind::Not => {
                self.load_a(args, Tag::Bool);
                self.emit(xor((rax, imm32(1))));
            }
            _ => return false,
        }
        true
    }

    /// Sets `rax` to one if the processor's flags meet `condition`, and to zero if not.
    pub(super) fn set_rax_if(&mut self, condition: Condition) {
        self.emit(mov_imm(rax, imm32(0)));
        self.emit(setcc(condition, rax));
    }

    fn checked(&mut self, instruction: impl InstructionT) {
        self.emit(instruction);
        self.bail_if(Condition::Overflow);
    }

    fn expect_not_negative(&mut self) {
        self.emit(test((R64, rax, rax)));
        self.bail_if(Condition::Sign);
    }

    /// Leaves the quotient in `rax` and the remainder in `rdx`. Only a positive divisor is taken,
    /// with which the processor's division cannot fault.
    fn divide(&mut self, divisor: RegMem) {
        self.emit(cmp(Operands::RegMem_Imm(divisor, imm64(0))));
        self.bail_if(Condition::LessOrEqual);
        self.emit(cqo());
        self.emit(idiv(R64, divisor));
    }

    fn remainder(&mut self, divisor: RegMem) {
        self.divide(divisor);
        self.copy(rax, rdx);
    }

    /// Leaves the quotient in `rax` and the dividend in `rsi`.
    fn divide_by_constant(&mut self, args: &Args) {
        let divisor = args.divisor();
        self.expect_not_negative();
        self.copy(rsi, rax);
        self.emit(mov_imm64(rdx, divisor.reciprocal));
        self.emit(mul(R64, rdx));
        self.copy(rax, rdx);
        self.emit(shr_imm(R64, rax, divisor.shift));
    }

    fn shift_right(&mut self, distance: RegMem) {
        if let RegMem::Mem(distance) = distance {
            self.load(rcx, distance);
        }
        self.emit(cmp((rcx, imm64(i64::BITS as i32))));
        self.bail_if(Condition::AboveOrEqual);
        self.emit(sar_cl(R64, rax));
    }
}

/// The condition that holds after comparing two words that stand in one of these orders.
fn condition(orders: Orders) -> Condition {
    match [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|order| orders.contains(order)) {
        [true, false, false] => Condition::Less,
        [true, true, _] => Condition::LessOrEqual,
        [true, false, true] => Condition::NotEqual,
        [false, true, false] => Condition::Equal,
        [false, true, true] => Condition::GreaterOrEqual,
        [false, false, _] => Condition::Greater,
    }
}
