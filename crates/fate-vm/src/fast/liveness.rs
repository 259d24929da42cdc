//! Which locals may still be read. A local's last reader moves its value out, so that a map or
//! tuple stays unique and can be changed in place.

use twinvm_fate_bytecode::{Opcode, OperandKind};

use crate::machine::stack::MAX_DENSE_LOCALS;
use crate::program::{Function, Operand, Pc, Program};

/// A bit for each slot.
pub(super) type Locals = u128;

const _: () = assert!(MAX_DENSE_LOCALS <= Locals::BITS as usize);

pub(super) struct Liveness {
    first: Pc,
    after: Vec<Locals>,
}

impl Liveness {
    /// `None` if the function cannot be translated: it has no blocks or too many locals, or it may
    /// read a variable before setting it, which translated code does not check.
    pub(super) fn of(program: &Program, function: &Function) -> Option<Self> {
        let end = function
            .blocks
            .last()
            .filter(|_| function.locals.len() <= MAX_DENSE_LOCALS)?
            .end;
        let mut predecessors = vec![Vec::new(); function.blocks.len()];
        for (number, block) in function.blocks.iter().enumerate() {
            for successor in successors(program, function, block.end - 1) {
                predecessors[program.instructions[successor].block as usize].push(number);
            }
        }
        let mut liveness = Self {
            first: function.entry,
            after: vec![0; end - function.entry],
        };
        let mut at_end = vec![0; function.blocks.len()];
        let mut pending: Vec<_> = (0..function.blocks.len()).collect();
        let mut at_entry = 0;
        while let Some(number) = pending.pop() {
            let live = function.blocks[number]
                .clone()
                .rfold(at_end[number], |live, pc| {
                    liveness.after[pc - liveness.first] = live;
                    live_before(program, pc, live)
                });
            at_entry = if number == 0 { live } else { at_entry };
            for &predecessor in &predecessors[number] {
                if live & !at_end[predecessor] != 0 {
                    at_end[predecessor] |= live;
                    pending.push(predecessor);
                }
            }
        }
        (at_entry.checked_shr(function.arity as u32).unwrap_or(0) == 0).then_some(liveness)
    }

    pub(super) fn after(&self, pc: Pc) -> Locals {
        self.after[pc - self.first]
    }
}

fn live_before(program: &Program, pc: Pc, after: Locals) -> Locals {
    let instruction = &program.instructions[pc];
    let (mut read, mut written): (Locals, Locals) = (0, 0);
    for (kind, operand) in instruction
        .opcode
        .operands()
        .iter()
        .zip(program.operands(instruction))
    {
        match (kind, operand) {
            (OperandKind::Out, Operand::Local(slot)) => written |= 1 << slot,
            (OperandKind::In | OperandKind::InOut, Operand::Local(slot)) => read |= 1 << slot,
            _ => {}
        }
    }
    after & !written | read
}

/// The starts of the blocks that can follow the instruction at `pc`, which ends one.
fn successors(program: &Program, function: &Function, pc: Pc) -> Vec<Pc> {
    use Opcode::*;
    let instruction = &program.instructions[pc];
    let mut starts: Vec<_> = program
        .jump_targets(instruction)
        .filter_map(|target| function.block(target))
        .collect();
    let never_falls_through = matches!(
        instruction.opcode,
        Return | ReturnR | CallT | Abort | Exit | Jump | SwitchV2 | SwitchV3 | SwitchVn
    );
    starts.extend(program.next_block(pc).filter(|_| !never_falls_through));
    starts
}
