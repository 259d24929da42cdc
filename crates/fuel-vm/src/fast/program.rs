//! One piece of code: its translation so far, and the choice of who runs each part.

use twinvm_fuel_bytecode::{Instruction, Register};

use super::lower::Source;
use super::op::{Cell, Op, Placement};
use super::{fuse, interpreter};
use crate::Engine;
use crate::machine::{INSTRUCTION_SIZE, Machine, Step};

/// The translation of a segment. It does not depend on where the segment lies.
pub(super) struct Program {
    /// A cell per instruction, and one past the end.
    cells: Vec<Cell>,
}

impl Program {
    pub fn new(bytes: usize, _engine: Engine) -> Self {
        Self {
            cells: vec![Cell::UNTRANSLATED; bytes / Instruction::SIZE + 1],
        }
    }

    /// The bytes that the program takes.
    pub fn size(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.cells)
    }

    fn instruction_count(&self) -> usize {
        self.cells.len() - 1
    }

    /// Runs until `$pc` leaves the program. A call or a return always leaves it.
    pub fn run(&mut self, m: &mut Machine<'_>, placement: Placement) -> Step {
        while let Some(index) = self.index_of(m.get(Register::PC), placement) {
            let cell = &self.cells[index];
            match cell.op {
                Op::Handled(operands) => m.execute(operands)?,
                Op::Untranslated => self.translate(self.source(m, placement), index),
                _ if m.get(Register::OF) | m.get(Register::ERR) != 0 => m.step()?,
                _ if m.get(Register::CGAS) < cell.gas.into() => m.step()?,
                _ => self.run_ops(m, placement, index)?,
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn index_of(&self, pc: u64, placement: Placement) -> Option<usize> {
        // The rotation turns an unaligned offset into one that is too large.
        let index = pc
            .wrapping_sub(placement.address)
            .rotate_right(INSTRUCTION_SIZE.ilog2());
        (index < self.instruction_count() as u64).then_some(index as usize)
    }

    #[inline(always)]
    fn run_ops(&mut self, m: &mut Machine<'_>, placement: Placement, index: usize) -> Step {
        let gas = m.get(Register::CGAS);
        let stop = interpreter::run(&self.cells, m.state, placement, index, gas);
        m.state[Register::CGAS] = stop.gas_left;
        m.state[Register::GGAS] -= gas - stop.gas_left;
        m.state[Register::PC] = placement.address + stop.index as u64 * INSTRUCTION_SIZE;
        if stop.bailed_out { m.step() } else { Ok(()) }
    }

    fn source<'a>(&self, m: &'a Machine<'_>, placement: Placement) -> Source<'a> {
        let bytes = &m.state.memory[placement.address as usize..];
        Source::new(
            &bytes[..self.instruction_count() * Instruction::SIZE],
            m.setup,
        )
    }

    /// Translates from `start` to the end of its block, or to cells that are already translated.
    #[cold]
    fn translate(&mut self, source: Source<'_>, start: usize) {
        let mut end = start;
        while matches!(self.cells[end].op, Op::Untranslated) {
            let (op, gas) = source.lower(end);
            self.cells[end] = Cell { op, gas };
            end += 1;
            if op.ends_block() {
                break;
            }
        }
        for index in (start..end).rev() {
            self.cells[index] =
                fuse::cell(source, index, self.cells[index], self.cells.get(index + 1));
        }
    }
}
