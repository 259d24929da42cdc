//! The operations that end a run: here the branches, and in `calls` the rest.

use polkavm_assembler::amd64::Reg::{rax, rsi};
use polkavm_assembler::amd64::addr::{imm8, imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, LoadKind, RegSize};
use twinvm_fate_bytecode::layout::{self, Tag};

use super::compiler::{Compiler, Rare, wide};
use super::slots::Known;
use super::state::{Stop, at};
use crate::fast::handlers::control;
use crate::fast::kind::Ending;
use crate::fast::op::{Args, Target};
use crate::fast::thread::Reg;

impl Compiler<'_> {
    /// Emits the operation up to its last jump, and returns that jump's target if it has a fixed one.
    pub(super) fn ending(&mut self, ending: Ending, args: &Args) -> Option<Target> {
        Some(match ending {
            Ending::Leave => {
                self.stop(Stop::Unusual, self.at);
                for target in self.code.targets_after(self.at) {
                    self.label_of(target);
                }
                return None;
            }
            Ending::Jump => args.target,
            Ending::JumpIf => {
                self.load_a(args, Tag::Bool);
                self.emit(test((RegSize::R32, rax, rax)));
                self.branch(Condition::NotEqual, args)
            }
            Ending::JumpIfNil => {
                self.compare_tag(args.a.reg, Tag::Nil);
                let next = self.branch(Condition::Equal, args);
                self.expect(args.a.reg, Tag::Cons);
                next
            }
            Ending::JumpIfLess | Ending::JumpIfEqual => {
                self.allow_others(ending, &[args.a.reg, args.b.reg]);
                let b = self.load_both(args, Tag::Int);
                self.emit(cmp(wide(rax, b)));
                self.branch(condition(ending), args)
            }
            Ending::JumpIfLessInt | Ending::JumpIfEqualInt => {
                self.allow_others(ending, &[args.a.reg]);
                self.load_a(args, Tag::Int);
                self.emit(cmp((rax, imm64(args.number))));
                self.branch(condition(ending), args)
            }
            Ending::Switch => return self.switch(args),
            Ending::Call => self.call(args),
            Ending::CallNamed => self.call_named(args),
            Ending::CallClosure => self.call_closure(args),
            Ending::TailCall => self.tail_call(args),
            Ending::TailCallNamed => self.tail_call_named(args),
            Ending::Return => {
                self.return_value(args);
                return None;
            }
        })
    }

    fn branch(&mut self, condition: Condition, args: &Args) -> Target {
        let label = self.label_of(args.target);
        self.emit(jcc_label32(condition, label));
        args.other_target
    }

    /// Sends a comparison to [`Self::compare_others`] if one of its operands is not a machine word.
    fn allow_others(&mut self, ending: Ending, operands: &[Reg]) {
        if (operands.iter()).any(|&slot| self.facts.of(slot) != Known::Tag(Tag::Int)) {
            let at = self.at;
            let others = self.later(Rare::CompareOthers { at, ending });
            self.bail_to(others);
        }
    }

    pub(super) fn compare_others(&mut self, ending: Ending, args: &Args) {
        match ending {
            // A long integer equals no constant of 32 bits, and its sign tells which is less.
            Ending::JumpIfEqualInt => {
                self.expect(args.a.reg, Tag::Big);
                self.release_if_last(args.a);
                return self.jump_to(args.other_target);
            }
            Ending::JumpIfLessInt => {
                self.load_block(args.a.reg, Tag::Big);
                self.emit(cmp((at(rsi, layout::BIG_IS_NEGATIVE), imm8(0))));
                self.set_rax_if(Condition::NotEqual);
                self.release_if_last(args.a);
            }
            _ => self.call_handler_of(self.code.ops.question(self.at, control::test_scalars)),
        }
        self.emit(test((RegSize::R32, rax, rax)));
        let next = self.branch(Condition::NotEqual, args);
        self.jump_to(next);
    }

    fn switch(&mut self, args: &Args) -> Option<Target> {
        let targets = &self.code.switch_targets[args.index()..][..args.count().into()];
        if targets.is_empty() {
            self.stop(Stop::Unusual, self.at);
            return None;
        }
        self.load_block(args.a.reg, Tag::Variant);
        let constructors = at(rsi, layout::VARIANT_CONSTRUCTORS);
        self.emit(cmp((constructors, imm32(args.count().into()))));
        self.bail_if(Condition::NotEqual);
        self.emit(load(LoadKind::U32, rax, at(rsi, layout::VARIANT_TAG)));
        self.release_if_last(args.a);
        Some(self.search(targets, 0))
    }

    /// Halves `targets` until the one for the tag in `rax` is left. The first is for `first_tag`.
    fn search(&mut self, targets: &[Target], first_tag: usize) -> Target {
        let (lower, upper) = targets.split_at(targets.len() / 2);
        if lower.is_empty() {
            return upper[0];
        }
        let (middle, in_upper) = (first_tag + lower.len(), self.asm.forward_declare_label());
        self.emit(cmp((rax, imm32(middle as u32))));
        if let &[only] = lower {
            let label = self.label_of(only);
            self.emit(jcc_label32(Condition::Below, label));
        } else {
            self.emit(jcc_label32(Condition::AboveOrEqual, in_upper));
            let last = self.search(lower, first_tag);
            self.jump_to(last);
        }
        self.asm.define_label(in_upper);
        self.search(upper, middle)
    }
}

fn condition(comparison: Ending) -> Condition {
    match comparison {
        Ending::JumpIfLess | Ending::JumpIfLessInt => Condition::Less,
        _ => Condition::Equal,
    }
}
