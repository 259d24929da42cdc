//! Single ops for the sequences that Sway emits most.

use twinvm_fuel_bytecode::{Opcode, Register};

use super::lower::Source;
use super::op::{Cell, Op};
use crate::state::RegisterSet;

/// The cell at `index`, given the op and gas of its own instruction and the finished next cell.
pub(super) fn cell(source: Source<'_>, index: usize, own: Cell, next: Option<&Cell>) -> Cell {
    match next {
        Some(next) if !own.op.ends_block() => Cell::new(
            pair(source, index, own.op, next.op).unwrap_or(own.op),
            own.gas + next.gas,
        ),
        _ => call_by_position(source, index, own.op).unwrap_or(own),
    }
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
    Some(Cell::new(
        op,
        source.gas(sub)? + rest.iter().map(|(_, gas)| gas).sum::<u32>(),
    ))
}
