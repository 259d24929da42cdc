//! One piece of code: its translation so far, and the choice of who runs each part.

use twinvm_fuel_bytecode::{Instruction, Register};

use super::driver::{Pause, allowance, drive, resume};
use super::heat::Heat;
use super::lower::Source;
use super::native::{self, Compiled};
use super::op::{Cell, Handover, Op};
use super::{fuse, interpreter};
use crate::Engine;
use crate::machine::{Machine, Step};

/// The stepper runs a new program at first, for one step per this many cells beyond
/// [`FREE_CELLS`]. Loading code costs little gas, so without those steps a script could load much
/// code, run one instruction of it, and make the machine set up all its cells for almost nothing.
const CELLS_PER_STEP: usize = 8;
const FREE_CELLS: usize = 256;

/// The translation of a segment. It does not depend on where the segment lies.
pub(super) struct Program {
    engine: Engine,
    instructions: usize,
    steps_before_translation: usize,
    /// A cell for each instruction and one past the end. Empty until those steps are taken.
    cells: Vec<Cell>,
    /// `None` if the program will not be compiled, or not again.
    heat: Option<Heat>,
    compiled: Option<Compiled>,
}

impl Program {
    pub fn new(bytes: usize, engine: Engine) -> Self {
        let instructions = bytes / Instruction::SIZE;
        let engine = if native::IS_AVAILABLE {
            engine
        } else {
            Engine::Interpreter
        };
        let steps_before_translation = match engine {
            Engine::Native => 0,
            _ => instructions.saturating_sub(FREE_CELLS) / CELLS_PER_STEP,
        };
        Self {
            engine,
            instructions,
            steps_before_translation,
            cells: Vec::new(),
            heat: None,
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

    /// Runs until `$pc` leaves the program. A call or a return always leaves it.
    #[inline(always)]
    pub fn run<const WATCHED: bool>(&mut self, m: &mut Machine<'_>) -> Step {
        if self.cells.is_empty() {
            self.run_untranslated(m)?;
        }
        while !self.cells.is_empty() {
            let cells = &self.cells[..];
            let pause = match (&self.compiled, &self.heat) {
                (Some(code), _) => drive::<WATCHED>(cells, m, |state, index, gas| {
                    code.run(cells, state, index, gas)
                }),
                (None, Some(_)) => drive::<WATCHED>(cells, m, |_, _, _| None),
                (None, None) => drive::<WATCHED>(cells, m, |state, index, gas| {
                    Some(interpreter::run(cells, state, index, gas))
                }),
            };
            match pause? {
                Pause::Left => break,
                Pause::Untranslated(index) => {
                    self.translate(self.source(m), index);
                    m.watch.look_soon();
                }
                Pause::Declined(index) => {
                    let gas = allowance::<WATCHED>(m);
                    let handover = self.warm(m, index, gas);
                    resume::<WATCHED>(&self.cells, m, gas, handover)?;
                }
            }
        }
        Ok(())
    }

    /// Steps until `$pc` leaves the program, or it is time to make its cells.
    #[cold]
    fn run_untranslated(&mut self, m: &mut Machine<'_>) -> Step {
        while self.steps_before_translation > 0 {
            self.steps_before_translation -= 1;
            m.step()?;
            if m.state.placement.index_of(m.get(Register::PC)) >= self.instructions as u64 {
                return Ok(());
            }
        }
        self.cells = vec![Cell::UNTRANSLATED; self.instructions + 1];
        self.heat = (self.engine != Engine::Interpreter)
            .then(|| Heat::new(self.cells.len(), self.engine == Engine::Native));
        Ok(())
    }

    /// Runs code that has no machine code yet: compiles it if it is hot, else interprets some.
    #[inline(never)]
    fn warm(&mut self, m: &mut Machine<'_>, index: usize, gas: u64) -> Handover {
        let mut allowance = 0;
        if let Some(heat) = &mut self.heat {
            heat.entered[index] = true;
            allowance = heat.gas_until_hot();
        }
        if allowance == 0 {
            self.compile(self.source(m));
            m.watch.look_soon();
            if let Some(code) = &self.compiled
                && let Some(handover) = code.run(&self.cells, m.state, index, gas)
            {
                return handover;
            }
        }
        // Once there is machine code, it gets its chance again after each block.
        let block = self.cells[index].gas.into();
        let allowance = if self.compiled.is_some() {
            block
        } else {
            allowance.clamp(block, gas)
        };
        let handover = interpreter::run(&self.cells, m.state, index, allowance);
        let used = allowance - handover.gas_left;
        if let Some(heat) = &mut self.heat {
            heat.note_interpreted(used);
        }
        Handover {
            gas_left: gas - used,
            ..handover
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
        Source::new(&bytes[..self.instructions * Instruction::SIZE], m.setup)
    }

    #[cold]
    fn translate(&mut self, source: Source<'_>, index: usize) {
        let starts = if self.engine == Engine::Native {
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
            let cell = fuse::own_cell(source, end);
            self.cells[end] = cell;
            end += 1;
            if cell.op.ends_block() {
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
