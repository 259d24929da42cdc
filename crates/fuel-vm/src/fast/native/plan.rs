//! What the compiler decides before it emits anything.

use twinvm_fuel_bytecode::Register;

use super::registers::Pinned;
use crate::fast::lower::Source;
use crate::fast::op::{Cell, Op};

/// How much more a use of a register counts inside a loop.
const LOOP_WEIGHT: u32 = 16;

pub(super) struct Plan {
    /// The cells at which execution may start or arrive by a jump.
    pub entries: Vec<bool>,
    pub pinned: Pinned,
}

impl Plan {
    pub fn new(cells: &[Cell], entered: &[bool], source: Source<'_>) -> Self {
        let mut entries = entered.to_vec();
        let mut uses = [0; Register::COUNT];
        // The walk goes backwards, so it meets a loop's jump before its body.
        let mut loop_start = usize::MAX;
        for (index, cell) in cells.iter().enumerate().rev() {
            if matches!(cell.op, Op::Untranslated) {
                continue;
            }
            entries[index] |= index == 0 || cells[index - 1].op.ends_block();
            if let Some(target) = fixed_target(cell.op) {
                entries[target] = true;
            }
            if let Op::Jump { target } | Op::JumpIfUnequal { target, .. } = cell.op
                && target as usize <= index
            {
                loop_start = loop_start.min(target as usize);
            }
            if !matches!(cell.op, Op::Handled(_)) {
                let weight = if index >= loop_start { LOOP_WEIGHT } else { 1 };
                for register in source
                    .instruction(index)
                    .into_iter()
                    .flat_map(|o| o.registers())
                {
                    uses[register.index()] += weight;
                }
            }
        }
        Self {
            entries,
            pinned: Pinned::choose(&uses),
        }
    }
}

fn fixed_target(op: Op) -> Option<usize> {
    match op {
        Op::Jump { target }
        | Op::JumpIfUnequal { target, .. }
        | Op::Call { target, .. }
        | Op::CallByPosition { target, .. } => Some(target as usize),
        _ => None,
    }
}
