//! Single ops for the sequences that Sway emits most.

use twinvm_fuel_bytecode::{Opcode, Register};

use super::lower::Source;
use super::op::{Cell, MAX_BLOCK_GAS, Op};
use crate::state::RegisterSet;

/// The cell at `index`, given the op and gas of its own instruction and the finished next cell.
pub(super) fn cell(source: Source<'_>, index: usize, own: Cell, next: Option<&Cell>) -> Cell {
    let Some(next) = next.filter(|_| !own.op.ends_block()) else {
        return call_by_position(source, index, own.op).unwrap_or(own);
    };
    let gas = own.gas + next.gas;
    if gas > MAX_BLOCK_GAS {
        return Cell::new(
            source.instruction(index).map_or(Op::Invalid, Op::Handled),
            0,
        );
    }
    let mut op = pair(source, index, own.op, next.op).unwrap_or(own.op);
    if let Some(unseen) = op.overflow_unseen() {
        *unseen = hides_overflow(source, index + 1, next.op);
    }
    Cell::new(op, gas)
}

/// Whether `op`, at `index`, replaces `$of` without reading it, and cannot panic while `$flag`
/// allows overflow.
fn hides_overflow(source: Source<'_>, index: usize, op: Op) -> bool {
    let reads_overflow = || {
        source
            .instruction(index)
            .is_none_or(|o| o.names(Register::OF))
    };
    op.simple_output().is_some() && !reads_overflow()
}

fn pair(source: Source<'_>, index: usize, first: Op, second: Op) -> Option<Op> {
    match (first, second) {
        (Op::Set { dst, value }, Op::Copy { to, from, length })
            if dst == length.register && value < u32::from(length.limit) =>
        {
            Some(Op::SetAndCopy {
                to,
                from,
                register: dst,
                length: value as u16,
            })
        }
        (Op::Push(_), Op::Push(_)) | (Op::Pop(_), Op::Pop(_)) => {
            let (first, second) = (source.instruction(index)?, source.instruction(index + 1)?);
            match (first.opcode, second.opcode) {
                (Opcode::Pshl, Opcode::Pshh) => Some(Op::PushBoth(RegisterSet::from_masks(
                    first.last,
                    second.last,
                ))),
                (Opcode::Poph, Opcode::Popl) => Some(Op::PopBoth(RegisterSet::from_masks(
                    second.last,
                    first.last,
                ))),
                _ => None,
            }
        }
        _ => None,
    }
}

/// `sub link, $pc, $is; srli link, link, 2; addi link, link, n` and a jump.
fn call_by_position(source: Source<'_>, index: usize, op: Op) -> Option<Cell> {
    let Op::Handled(sub) = op else { return None };
    let link = sub.a;
    if (sub.opcode, sub.b, sub.c) != (Opcode::Sub, Register::PC, Register::IS) {
        return None;
    }
    let rest = [1, 2, 3].map(|distance| source.lower(index + distance));
    let [Op::SrlImm(shift), Op::AddImm(add), Op::Jump { target }] = rest.map(|(op, _)| op) else {
        return None;
    };
    if [shift.dst, shift.lhs, add.dst, add.lhs] != [link; 4] || shift.rhs != 2 {
        return None;
    }
    let op = Op::CallByPosition {
        link,
        index: index as u32 + u32::from(add.rhs),
        target,
    };
    let gas = source.gas(sub)? + rest.iter().map(|(_, gas)| gas).sum::<u16>();
    (gas <= MAX_BLOCK_GAS).then(|| Cell::new(op, gas))
}
