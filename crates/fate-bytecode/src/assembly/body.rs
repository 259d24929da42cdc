//! Gathers a function's instructions into blocks and gives its labels their numbers.

use std::collections::HashMap;

use crate::text::{Cursor, Parsed, excerpt};
use crate::{Instruction, Opcode, Operand, Value};

/// A block that a jump names.
pub(super) enum Target<'a> {
    /// A label, and the offset at which it is used.
    Label(&'a str, usize),
    Literal(Value),
}

/// An operand whose labels may be defined further on.
pub(super) enum Pending<'a> {
    Ready(Operand),
    Block(Target<'a>),
    Blocks(Vec<Target<'a>>),
}

type Block<'a> = Vec<(Opcode, Vec<Pending<'a>>)>;

#[derive(Default)]
pub(super) struct Body<'a> {
    blocks: Vec<Block<'a>>,
    open_block: Block<'a>,
    labels: HashMap<&'a str, usize>,
    /// The offset of the last label or instruction, unless that ended a block.
    loose_end: Option<usize>,
}

impl<'a> Body<'a> {
    pub(super) fn push(&mut self, opcode: Opcode, operands: Vec<Pending<'a>>, offset: usize) {
        self.open_block.push((opcode, operands));
        self.loose_end = Some(offset);
        if opcode.ends_block() {
            self.blocks.push(std::mem::take(&mut self.open_block));
            self.loose_end = None;
        }
    }

    /// Names the block that starts here. Returns false if the name is taken.
    pub(super) fn label(&mut self, name: &'a str, offset: usize) -> bool {
        if !self.open_block.is_empty() {
            // FATE has no falling through into a block.
            self.push(
                Opcode::Jump,
                vec![Pending::Block(Target::Label(name, offset))],
                offset,
            );
        }
        self.loose_end = Some(offset);
        self.labels.insert(name, self.blocks.len()).is_none()
    }

    pub(super) fn finish(self, cursor: &Cursor<'_>) -> Parsed<Vec<Vec<Instruction>>> {
        if let Some(offset) = self.loose_end {
            let message = "the function must go on to a return, a jump, a call, ABORT or EXIT";
            return Err(cursor.error_at(offset, message));
        }
        let number = |target| match target {
            Target::Literal(value) => Ok(value),
            Target::Label(name, offset) => self
                .labels
                .get(name)
                .map(|&block| Value::int(block))
                .ok_or_else(|| {
                    cursor.error_at(
                        offset,
                        format!("this function has no label `{}`", excerpt(name)),
                    )
                }),
        };
        let operand = |pending| match pending {
            Pending::Ready(operand) => Ok(operand),
            Pending::Block(target) => number(target).map(Operand::Immediate),
            Pending::Blocks(targets) => {
                let numbers: Parsed<Vec<_>> = targets.into_iter().map(number).collect();
                Ok(Operand::Immediate(Value::list(numbers?)))
            }
        };
        let instruction = |(opcode, pending): (Opcode, Vec<_>)| {
            let operands = pending.into_iter().map(operand).collect::<Parsed<_>>()?;
            Ok(Instruction { opcode, operands })
        };
        self.blocks
            .into_iter()
            .map(|block| block.into_iter().map(instruction).collect())
            .collect()
    }
}
