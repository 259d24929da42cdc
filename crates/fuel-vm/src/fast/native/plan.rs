//! What the compiler decides before it emits anything.

use twinvm_fuel_bytecode::Register;

use super::locals::BASE;
use super::registers::Pinned;
use crate::fast::lower::Source;
use crate::fast::op::{Op, Site};

/// How much more a use of a register counts inside a loop.
const LOOP_WEIGHT: u32 = 16;

pub(super) struct Plan {
    /// The sites at which execution may start or arrive by a jump.
    pub entries: Vec<bool>,
    pub pinned: Pinned,
    /// Whether the program keeps [local variables](super::locals) as Sway does.
    pub has_locals: bool,
}

impl Plan {
    pub fn new(sites: &[Site], entered: &[bool], source: Source<'_>) -> Self {
        let mut entries = entered.to_vec();
        let mut has_locals = false;
        let mut uses = [0; Register::COUNT];
        // The walk goes backwards, so it meets a loop's jump before its body.
        let mut loop_start = usize::MAX;
        for (index, site) in sites.iter().enumerate().rev() {
            if matches!(site.op, Op::Untranslated) {
                continue;
            }
            entries[index] |= index == 0 || sites[index - 1].op.ends_block();
            has_locals |= matches!(
                site.op,
                Op::Move {
                    dst: BASE,
                    src: Register::SP
                }
            );
            if let Some(target) = fixed_target(site.op) {
                entries[target] = true;
            }
            if let Op::Jump { target } | Op::JumpIfUnequal { target, .. } = site.op
                && target as usize <= index
            {
                loop_start = loop_start.min(target as usize);
            }
            if !matches!(site.op, Op::Handled(_) | Op::Wide(..)) {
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
            has_locals,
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
