//! One piece of code: its translation so far, and the choice of who runs each part.

use twinvm_fuel_bytecode::{Instruction, Register};

use super::driver::{Pause, drive, resume};
use super::heat::Heat;
use super::lower::Source;
use super::native::{self, Compiled};
use super::op::{Cell, Op, Stop};
use super::{fuse, interpreter};
use crate::Engine;
use crate::machine::{Machine, Step};

/// The translation of a segment. It does not depend on where the segment lies.
pub(super) struct Program {
    /// A cell per instruction, and one past the end.
    cells: Vec<Cell>,
    /// Whether to translate every cell at once, rather than each block when it is first reached.
    eager: bool,
    /// `None` if the program will not be compiled, or not again.
    heat: Option<Heat>,
    compiled: Option<Compiled>,
}

impl Program {
    pub fn new(bytes: usize, engine: Engine) -> Self {
        let cells = bytes / Instruction::SIZE + 1;
        let compiles =
            engine != Engine::Interpreter && (1..=native::MAX_INSTRUCTIONS).contains(&cells);
        let eager = compiles && engine == Engine::Native;
        Self {
            cells: vec![Cell::UNTRANSLATED; cells],
            eager,
            heat: compiles.then(|| Heat::new(cells, eager)),
            compiled: None,
        }
    }

    /// The bytes that the program takes.
    pub fn size(&self) -> usize {
        let per_cell = size_of::<Cell>() + size_of::<bool>();
        size_of::<Self>()
            + self.cells.len() * per_cell
            + self.compiled.as_ref().map_or(0, Compiled::size)
    }

    fn instruction_count(&self) -> usize {
        self.cells.len() - 1
    }

    /// Runs until `$pc` leaves the program. A call or a return always leaves it.
    #[inline(always)]
    pub fn run(&mut self, m: &mut Machine<'_>) -> Step {
        loop {
            let cells = &self.cells[..];
            let pause = match (&self.compiled, &self.heat) {
                (Some(code), _) => drive(cells, m, |state, index, gas| {
                    code.run(cells, state, index, gas)
                }),
                (None, Some(_)) => drive(cells, m, |_, _, _| None),
                (None, None) => drive(cells, m, |state, index, gas| {
                    Some(interpreter::run(cells, state, index, gas))
                }),
            };
            match pause? {
                Pause::Left => return Ok(()),
                Pause::Untranslated(index) => self.translate(self.source(m), index),
                Pause::Declined(index) => {
                    let gas = m.get(Register::CGAS);
                    let stop = self.warm(m, index, gas);
                    resume(m, gas, stop)?;
                }
            }
        }
    }

    /// Runs code that has no machine code yet: compiles it if it is hot, else interprets some.
    #[inline(never)]
    fn warm(&mut self, m: &mut Machine<'_>, index: usize, gas: u64) -> Stop {
        let mut allowance = 0;
        if let Some(heat) = &mut self.heat {
            heat.entered[index] = true;
            allowance = heat.gas_until_hot();
        }
        if allowance == 0 {
            self.compile(self.source(m));
            if let Some(code) = &self.compiled
                && let Some(stop) = code.run(&self.cells, m.state, index, gas)
            {
                return stop;
            }
        }
        // Once there is machine code, it gets its chance again after each block.
        let block = self.cells[index].gas.into();
        let allowance = if self.compiled.is_some() {
            block
        } else {
            allowance.clamp(block, gas)
        };
        let stop = interpreter::run(&self.cells, m.state, index, allowance);
        let used = allowance - stop.gas_left;
        if let Some(heat) = &mut self.heat {
            heat.note_interpreted(used);
        }
        Stop {
            gas_left: gas - used,
            ..stop
        }
    }

    #[cold]
    fn compile(&mut self, source: Source<'_>) {
        let Some(heat) = &mut self.heat else { return };
        heat.note_compiled();
        self.compiled = Compiled::new(&self.cells, &heat.entered, source);
        if self.compiled.is_none() {
            // The system refuses executable memory.
            self.heat = None;
        }
    }

    fn source<'a>(&self, m: &'a Machine<'_>) -> Source<'a> {
        let bytes = &m.state.memory[m.state.placement.address as usize..];
        Source::new(
            &bytes[..self.instruction_count() * Instruction::SIZE],
            m.setup,
        )
    }

    #[cold]
    fn translate(&mut self, source: Source<'_>, index: usize) {
        let starts = if self.eager {
            0..self.cells.len()
        } else {
            index..index + 1
        };
        for start in starts {
            self.translate_block(source, start);
        }
    }

    /// Translates from `start` to the end of its block, or to cells that are already translated.
    fn translate_block(&mut self, source: Source<'_>, start: usize) {
        let mut end = start;
        while matches!(self.cells[end].op, Op::Untranslated) {
            let (op, gas) = source.lower(end);
            self.cells[end] = Cell::new(op, gas);
            end += 1;
            if op.ends_block() {
                break;
            }
        }
        for index in (start..end).rev() {
            self.cells[index] =
                fuse::cell(source, index, self.cells[index], self.cells.get(index + 1));
        }
        interpreter::assign_threads(&mut self.cells, start..end);
        if let Some(heat) = &mut self.heat {
            heat.note_translated(end - start);
        }
    }
}
