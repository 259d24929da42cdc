//! Short `if`s and `if`-`else`s without a branch.
//!
//! When both ways have been taken and each only does a little arithmetic on one register, working
//! out both costs less than a wrong guess. The ordinary branch follows as a fallback, for when
//! either way would overflow or gas is short.

use polkavm_assembler::amd64::Reg::{rax, rdx, rsi};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, Reg, RegSize, Size};
use twinvm_fuel_bytecode::Register;

use super::compiler::{Compiler, wide};
use super::registers::{GAS, home};
use crate::fast::op::{Op, Site};

const MAX_ARM_LENGTH: usize = 3;

/// One way from the branch to where the two meet.
struct Arm<'a> {
    sites: &'a [Site],
    gas: u16,
}

struct Choice<'a> {
    not_taken: Arm<'a>,
    taken: Arm<'a>,
    join: usize,
    /// The one register that the arms write.
    result: Register,
}

impl<'a> Choice<'a> {
    /// The choice made by a branch from the site at `index` to `target`, if it is a simple one.
    fn find(sites: &'a [Site], index: usize, target: usize) -> Option<Self> {
        let skipped = sites.get(index + 1..target)?;
        let (not_taken, join, jumps) = match skipped.split_last()? {
            (
                Site {
                    op: Op::Jump { target: join },
                    ..
                },
                before,
            ) => (before, *join as usize, true),
            _ => (skipped, target, false),
        };
        let taken = sites.get(target..join)?;
        if not_taken.len().max(taken.len()) > MAX_ARM_LENGTH {
            return None;
        }
        let mut outputs = not_taken
            .iter()
            .chain(taken)
            .map(|site| site.op.simple_output());
        let result = outputs.next()??;
        // A site's gas reaches to the end of its block, which may be past the join.
        let after_join = sites[join].gas;
        outputs.all(|output| output == Some(result)).then(|| Self {
            not_taken: Arm {
                sites: not_taken,
                gas: skipped[0].gas - if jumps { 0 } else { after_join },
            },
            taken: Arm {
                sites: taken,
                gas: sites[target].gas - after_join,
            },
            join,
            result,
        })
    }
}

impl Compiler<'_> {
    /// Emits the branch-free form of a `JumpIfUnequal`, if it has one. The branch must follow.
    pub fn try_choice(&mut self, lhs: Register, rhs: Register, target: usize) -> bool {
        let choice = Choice::find(self.sites, self.index, target)
            .filter(|choice| ![lhs, rhs].contains(&choice.result));
        let Some((choice, host)) = choice.and_then(|choice| {
            self.plan
                .pinned
                .get(choice.result)
                .map(|host| (choice, host))
        }) else {
            return false;
        };
        let fallback = self.asm.forward_declare_label();
        self.bail = Some(fallback);
        self.emit(store(Size::U64, home(choice.result), host));
        self.emit(cmp((
            GAS,
            imm64(choice.taken.gas.max(choice.not_taken.gas).into()),
        )));
        self.bail_if(Condition::Below);

        self.copy(rsi, host);
        self.arm(&choice.taken);
        self.exchange(host, rsi);
        self.arm(&choice.not_taken);
        self.emit(mov_imm(rax, imm32(choice.not_taken.gas.into())));
        self.emit(mov_imm(rdx, imm32(choice.taken.gas.into())));
        self.compare(lhs, rhs);
        self.emit(cmov(Condition::NotEqual, RegSize::R64, host, rsi));
        self.emit(cmov(Condition::NotEqual, RegSize::R64, rax, rdx));
        self.emit(sub(wide(GAS, rax)));
        let join = self.label_of(choice.join);
        self.emit(jmp_label32(join));

        self.asm.define_label(fallback);
        self.copy(host, home(choice.result));
        self.bail = None;
        true
    }

    /// Emits an arm's ops, which leave `rsi` alone.
    fn arm(&mut self, arm: &Arm<'_>) {
        let (bounds, locals) = (self.bounds.clone(), self.locals.clone());
        for &Site { mut op, .. } in arm.sites {
            if let Some(unseen) = op.overflow_unseen() {
                *unseen = false;
            }
            self.arithmetic_op(op);
            self.bounds.apply(op);
            self.locals.apply(op);
        }
        self.locals = locals;
        (self.bounds, self.flags, self.in_rax) = (bounds, None, None);
    }

    fn exchange(&mut self, first: Reg, second: Reg) {
        self.copy(rax, first);
        self.copy(first, second);
        self.copy(second, rax);
    }
}
