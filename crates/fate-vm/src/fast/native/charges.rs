//! Paying from the budget. A charge is too wide for an immediate, so it lies after the code.

use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, MemOp, RegSize};

use super::compiler::{Compiler, Rare, wide};
use super::state::{BUDGET, GUARDS, Stop};
use crate::fast::budget::Charge;

impl Compiler<'_> {
    /// Takes `charge` from the budget, or stops at operation `at` with the budget as it was.
    pub(super) fn pay(&mut self, charge: Charge, stop: Stop, at: usize) {
        let need = charge.need();
        if need != 0 {
            let unaffordable = self.later(Rare::Unaffordable { need, stop, at });
            self.add_to_budget(need.wrapping_neg());
            self.emit(test((RegSize::R64, BUDGET, GUARDS)));
            self.emit(jcc_label32(Condition::NotEqual, unaffordable));
            self.add_to_budget(need.wrapping_sub(charge.cost()));
        }
    }

    pub(super) fn add_to_budget(&mut self, word: u64) {
        if word != 0 {
            self.emit(add(wide(BUDGET, MemOp::RipRelative(None, 0))));
            self.words.push((self.asm.len(), word));
        }
    }
}

/// Puts each word after `code`. The instruction that reads it ends with its distance from there.
pub(super) fn append_words(code: &mut Vec<u8>, words: &[(usize, u64)]) {
    code.resize(code.len().next_multiple_of(size_of::<u64>()), 0);
    for &(end, word) in words {
        let distance = ((code.len() - end) as u32).to_le_bytes();
        code[end - distance.len()..end].copy_from_slice(&distance);
        code.extend(word.to_le_bytes());
    }
}
