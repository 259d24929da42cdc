//! Single ops for the sequences that Sway emits most.

use twinvm_fuel_bytecode::{Instruction, Opcode, Register};

use super::lower::Source;
use super::op::{MAX_BLOCK_GAS, Op, Site};
use super::wide::Overflow;
use crate::state::RegisterSet;

/// The site for the instruction at `index`, or for the call that starts there.
pub(super) fn own_site(source: Source<'_>, index: usize) -> Site {
    let (op, gas) = source.lower(index);
    let call = match op {
        Op::Set { dst, value } => far_call(source, index, dst, value),
        Op::Address { dst, offset } => call_through(source, index + 1, dst, offset as usize),
        Op::SubFromAddress {
            dst,
            src: Register::IS,
            ..
        } => call_by_position(source, index, dst),
        _ => None,
    };
    match call {
        Some((call, more)) if gas + more <= MAX_BLOCK_GAS => Site::new(call, gas + more),
        _ => Site::new(op, gas),
    }
}

/// The site at `index`, given the op and gas of its own instruction and the finished next site.
pub(super) fn site(source: Source<'_>, index: usize, own: Site, next: Option<&Site>) -> Site {
    let Some(next) = next.filter(|_| !own.op.ends_block()) else {
        return own;
    };
    let gas = own.gas + next.gas;
    if gas > MAX_BLOCK_GAS {
        return Site::new(
            source.instruction(index).map_or(Op::Invalid, Op::Handled),
            0,
        );
    }
    let mut op = pair(source, index, own.op, next.op).unwrap_or(own.op);
    if let Some(unseen) = op.overflow_unseen() {
        *unseen = hides_overflow(source, index + 1, next.op);
    }
    if let Op::Wide(overflow, _) = &mut op {
        *overflow = match next.op {
            Op::Wide(..) => Overflow::Record,
            next if hides_overflow(source, index + 1, next) => Overflow::Ignore,
            _ => Overflow::BailOut,
        };
    }
    Site::new(op, gas)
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

// Each function below gives a call's op, and the gas of its instructions after the first.

/// `movi through, distance`; then `through` is added to or taken from `$pc`, and jumped to.
fn far_call(
    source: Source<'_>,
    index: usize,
    through: Register,
    distance: u32,
) -> Option<(Op, u16)> {
    // Few constants are the distance of a call, so the cheapest test comes first.
    source
        .instruction(index + 2)
        .filter(|o| o.opcode == Opcode::Jal)?;
    let (op, gas) = source.lower(index + 1);
    let address = match op {
        Op::AddAddress { dst, src, offset } if [dst, src] == [through; 2] => offset + distance,
        Op::SubFromAddress { dst, src, offset } if [dst, src] == [through; 2] => {
            offset.checked_sub(distance)?
        }
        _ => return None,
    };
    let (call, more) = call_through(source, index + 2, through, address as usize)?;
    Some((call, gas + more))
}

/// `jal link, through, 0` at `index`, where `through` points `offset` bytes into the program.
fn call_through(
    source: Source<'_>,
    index: usize,
    through: Register,
    offset: usize,
) -> Option<(Op, u16)> {
    let (
        Op::JumpToAddress {
            link,
            address,
            offset: 0,
        },
        gas,
    ) = source.lower(index)
    else {
        return None;
    };
    let target = source.target(offset / Instruction::SIZE)?;
    let call = Op::Call {
        link,
        through,
        back: index as u32 + 1,
        target,
    };
    (address == through && offset.is_multiple_of(Instruction::SIZE)).then_some((call, gas))
}

/// `sub link, $pc, $is; srli link, link, 2; addi link, link, n` and a jump.
fn call_by_position(source: Source<'_>, index: usize, link: Register) -> Option<(Op, u16)> {
    let rest = [1, 2, 3].map(|distance| source.lower(index + distance));
    let [Op::SrlImm(shift), Op::AddImm(add), Op::Jump { target }] = rest.map(|(op, _)| op) else {
        return None;
    };
    let call = Op::CallByPosition {
        link,
        index: index as u32 + u32::from(add.rhs),
        target,
    };
    let fits = [shift.dst, shift.lhs, add.dst, add.lhs] == [link; 4] && shift.rhs == 2;
    fits.then(|| (call, rest.iter().map(|(_, gas)| gas).sum()))
}
