//! What the compiler decides before it emits anything.

use twinvm_fuel_bytecode::Register;

use super::registers::Pinned;
use crate::fast::lower::Source;
use crate::fast::op::{Cell, Op};

/// A loop up to this many instructions long has its memory operations inlined. Other code calls
/// shared routines: real contracts run too little of it at a time to keep it in the processor's
/// caches, so smaller is faster.
const MAX_INLINED_LOOP: usize = 64;
/// A program with no more translated cells than this is inlined throughout.
const MAX_INLINED_PROGRAM: usize = 512;

pub(super) struct Plan {
    /// The cells at which execution may start or arrive by a jump.
    pub entries: Vec<bool>,
    pub inlined: Vec<bool>,
    pub pinned: Pinned,
}

impl Plan {
    pub fn new(cells: &[Cell], entered: &[bool], source: Source<'_>) -> Self {
        let mut entries = entered.to_vec();
        let mut inlined = vec![false; cells.len()];
        let mut uses = [0; Register::COUNT];
        let mut translated = 0;
        for (index, cell) in cells.iter().enumerate() {
            if matches!(cell.op, Op::Untranslated) {
                continue;
            }
            translated += 1;
            entries[index] |= index == 0 || cells[index - 1].op.ends_block();
            if let Some(target) = fixed_target(cell.op) {
                entries[target] = true;
            }
            if let Some(start) = loop_start(cell.op, index) {
                inlined[start..index].fill(true);
            }
            if !matches!(cell.op, Op::Handled(_)) {
                for register in source
                    .instruction(index)
                    .into_iter()
                    .flat_map(|o| o.registers())
                {
                    uses[register.index()] += 1;
                }
            }
        }
        if translated <= MAX_INLINED_PROGRAM {
            inlined.fill(true);
        }
        Self {
            entries,
            inlined,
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

fn loop_start(op: Op, index: usize) -> Option<usize> {
    let (Op::Jump { target } | Op::JumpIfUnequal { target, .. }) = op else {
        return None;
    };
    (index.checked_sub(target as usize)? <= MAX_INLINED_LOOP).then_some(target as usize)
}
