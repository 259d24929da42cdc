//! The places where FATE code chooses between blocks.

use std::collections::BTreeMap;

use twinvm_fate_bytecode::{Function, Instruction, Opcode, Operand, Value};

use crate::Line;
use crate::program::{Branch, Site};

/// The choices in `function`, whose blocks start at the sites `starts`.
pub(super) fn branches(
    function: &Function,
    starts: &[usize],
    sites: &[Site],
) -> Vec<(usize, Branch)> {
    // A block that names no line of its own goes on with the line of the first that leads to it.
    let mut inherited = BTreeMap::<usize, Option<&Line>>::new();
    let mut found = Vec::new();
    for (number, (block, &start)) in function.blocks.iter().zip(starts).enumerate() {
        let Some(last) = block.last() else {
            continue;
        };
        let own = sites[start..start + block.len()]
            .iter()
            .rev()
            .find_map(|it| it.source.as_ref());
        let line = own.or(inherited.get(&number).copied().flatten());
        let mut successors = named_blocks(last);
        let is_choice = !successors.is_empty() && last.opcode != Opcode::Jump;
        if successors.is_empty() || last.opcode == Opcode::JumpIf {
            successors.push(number + 1);
        }
        let mut targets = Vec::new();
        for successor in successors {
            inherited.entry(successor).or_insert(line);
            // Several constructors may share one arm of a switch.
            targets.extend(
                starts
                    .get(successor)
                    .filter(|it| !targets.contains(*it))
                    .copied(),
            );
        }
        if is_choice && targets.len() > 1 {
            let (targets, line) = (targets.into_iter().map(Some).collect(), line.cloned());
            found.push((start + block.len() - 1, Branch { targets, line }));
        }
    }
    found
}

/// The blocks that a jump or a switch names.
pub(super) fn named_blocks(instruction: &Instruction) -> Vec<usize> {
    let operands = match instruction.opcode {
        Opcode::Jump => &instruction.operands[..],
        Opcode::JumpIf | Opcode::SwitchV2 | Opcode::SwitchV3 | Opcode::SwitchVn => {
            &instruction.operands[1..]
        }
        _ => &[],
    };
    let constants = operands.iter().filter_map(|operand| match operand {
        Operand::Immediate(value) => Some(value),
        _ => None,
    });
    let numbers =
        constants.flat_map(|value| value.as_list().map_or(vec![value], Iterator::collect));
    numbers
        .filter_map(Value::as_i64)
        .filter_map(|it| it.try_into().ok())
        .collect()
}
