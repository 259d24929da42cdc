//! Machine code for jumps.

use polkavm_assembler::amd64::Reg::{rax, rcx};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, MemOp, RegIndex, RegSize, Scale};
use twinvm_fuel_bytecode::{Instruction, Register};

use super::compiler::{Compiler, wide};
use super::registers::{PROGRAM_ADDRESS, PROGRAM_POSITION, field};
use crate::fast::op::Op;

impl Compiler<'_> {
    /// Emits a jump. `flags` is what the previous op left in [`Compiler::flags`].
    pub fn jump_op(&mut self, op: Op, flags: Option<(Register, Condition)>) {
        match op {
            Op::Jump { target } => self.go_to(target as usize),
            Op::JumpIfUnequal { lhs, rhs, target } => {
                let has_choice = self.try_choice(lhs, rhs, target as usize);
                let condition = match flags.filter(|_| !has_choice) {
                    Some((tested, condition)) if (lhs, rhs) == (tested, Register::ZERO) => {
                        condition
                    }
                    _ => {
                        self.compare(lhs, rhs);
                        Condition::NotEqual
                    }
                };
                self.branch(condition, target as usize);
                self.go_to(self.index + 1);
            }
            Op::Call {
                link,
                through,
                back,
                target,
            } => {
                self.set_link(through, target as usize);
                self.set_link(link, back as usize);
                self.go_to(target as usize);
            }
            Op::CallByPosition {
                link,
                index,
                target,
            } => {
                self.assign_field_plus(link, PROGRAM_POSITION, index);
                self.go_to(target as usize);
            }
            Op::JumpToAddress {
                link,
                address,
                offset,
            } => self.jump_to_address(link, address, offset),
            Op::JumpToPosition { position } => {
                self.read_into(rax, position);
                self.jump_to_position();
            }
            Op::JumpToPositionIfUnequal { lhs, rhs, position } => {
                self.compare(lhs, rhs);
                self.branch(Condition::Equal, self.index + 1);
                self.emit(mov_imm(rax, imm32(position)));
                self.jump_to_position();
            }
            _ => unreachable!("{op:?} is not a jump"),
        }
    }

    fn branch(&mut self, condition: Condition, target: usize) {
        let label = self.label_of(target);
        self.emit(jcc_label32(condition, label));
    }

    pub fn go_to(&mut self, target: usize) {
        let is_translated = |index: &usize| !matches!(self.sites[*index].op, Op::Untranslated);
        if (self.index + 1..self.sites.len()).find(is_translated) != Some(target) {
            let label = self.label_of(target);
            self.emit(jmp_label32(label));
        }
    }

    /// Puts the address of the site at `index` in `link`, unless that is `$zero`.
    fn set_link(&mut self, link: Register, index: usize) {
        if link != Register::ZERO {
            self.assign_field_plus(link, PROGRAM_ADDRESS, (index * Instruction::SIZE) as u32);
        }
    }

    fn jump_to_address(&mut self, link: Register, address: Register, offset: u16) {
        self.read_into(rax, address);
        if offset != 0 {
            self.emit(add((rax, imm64(offset.into()))));
            self.bail_if(Condition::Below);
        }
        self.emit(sub(wide(rax, field(PROGRAM_ADDRESS))));
        // The rotation turns an unaligned address into an index that is too large.
        self.emit(ror_imm(RegSize::R64, rax, Instruction::SIZE.ilog2() as u8));
        self.check_index();
        self.set_link(link, self.index + 1);
        self.jump_to_index();
    }

    /// Jumps to the position in `rax`.
    fn jump_to_position(&mut self) {
        self.emit(sub(wide(rax, field(PROGRAM_POSITION))));
        self.check_index();
        self.jump_to_index();
    }

    fn check_index(&mut self) {
        self.emit(cmp((rax, imm64(self.sites.len() as i32))));
        self.bail_if(Condition::AboveOrEqual);
    }

    /// Jumps to the site whose checked index is in `rax`.
    fn jump_to_index(&mut self) {
        self.emit(lea_rip_label(rcx, self.table));
        self.emit(jmp(MemOp::BaseIndexScaleOffset(
            None,
            RegSize::R64,
            rcx,
            RegIndex::rax,
            Scale::x8,
            0,
        )));
    }
}
