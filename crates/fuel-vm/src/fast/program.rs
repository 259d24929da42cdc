//! One piece of code: its translation so far, and the choice of who runs each part.

use twinvm_fuel_bytecode::{Instruction, Register};

use super::driver::{Pause, allowance, drive, resume};
use super::heat::Heat;
use super::lower::Source;
use super::native::{self, Compiled, Entry};
use super::op::{Handover, Op, Site};
use super::{fuse, interpreter};
use crate::Engine;
use crate::machine::{Machine, Step};
use crate::setup::Setup;
use crate::state::State;

/// The stepper runs a new program at first, for one step per this many sites beyond
/// [`FREE_SITES`]. Loading code costs little gas, so without those steps a script could load much
/// code, run one instruction of it, and make the machine set up all its sites for almost nothing.
const SITES_PER_STEP: usize = 8;
const FREE_SITES: usize = 256;

/// The translation of a segment. It does not depend on where the segment lies.
pub(super) struct Program {
    engine: Engine,
    instructions: usize,
    steps_before_translation: usize,
    /// A site for each instruction and one past the end. Empty until those steps are taken.
    sites: Vec<Site>,
    /// A copy of the code, made with the sites, since guest memory may lack most of it.
    code: Box<[u8]>,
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
            _ => instructions.saturating_sub(FREE_SITES) / SITES_PER_STEP,
        };
        Self {
            engine,
            instructions,
            steps_before_translation,
            sites: Vec::new(),
            code: Box::default(),
            heat: None,
            compiled: None,
        }
    }

    /// The bytes that the program takes.
    pub fn size(&self) -> usize {
        let per_site = size_of::<Site>() + size_of::<bool>() + Instruction::SIZE;
        size_of::<Self>()
            + self.sites.len() * per_site
            + self.compiled.as_ref().map_or(0, Compiled::size)
    }

    /// The sites, and the way into machine code at `$pc`, if machine code can start there now.
    #[inline]
    pub fn entry(&self, state: &State) -> Option<(&[Site], Entry<'_>)> {
        let index = state.placement.index_of(state[Register::PC]) as usize;
        let entry = self.compiled.as_ref()?.entry(index)?;
        let may_start =
            state.lets_ops_run() && state[Register::CGAS] >= self.sites[index].gas.into();
        may_start.then_some((&self.sites, entry))
    }

    /// Runs until `$pc` leaves the program or comes to an [entry](Self::entry). A call or a return
    /// always leaves it.
    pub fn run<const WATCHED: bool>(&mut self, m: &mut Machine<'_>) -> Step {
        if self.sites.is_empty() {
            self.run_untranslated(m)?;
        }
        while !self.sites.is_empty() {
            let sites = &self.sites[..];
            let pause = if self.compiled.is_some() || self.heat.is_some() {
                drive::<WATCHED>(sites, m, |_, _, _| None)
            } else {
                drive::<WATCHED>(sites, m, |state, index, gas| {
                    Some(interpreter::run(sites, state, index, gas))
                })
            };
            match pause? {
                Pause::Left => break,
                Pause::Untranslated(index) => {
                    self.translate(m.setup, index);
                    m.watch.look_soon();
                }
                Pause::Declined(index) => {
                    self.compile_if_hot(m, index);
                    if self.entry(m.state).is_some() {
                        break;
                    }
                    let gas = allowance::<WATCHED>(m);
                    let handover = self.warm(m, index, gas);
                    resume::<WATCHED>(&self.sites, m, gas, handover)?;
                }
            }
        }
        Ok(())
    }

    /// Steps until `$pc` leaves the program, or it is time to make its sites.
    #[cold]
    fn run_untranslated(&mut self, m: &mut Machine<'_>) -> Step {
        while self.steps_before_translation > 0 {
            self.steps_before_translation -= 1;
            m.step()?;
            if m.state.placement.index_of(m.get(Register::PC)) >= self.instructions as u64 {
                return Ok(());
            }
        }
        let length = (self.instructions * Instruction::SIZE) as u64;
        self.code = m.state.read(m.state.placement.address, length)?.into();
        self.sites = vec![Site::UNTRANSLATED; self.instructions + 1];
        self.heat = (self.engine != Engine::Interpreter)
            .then(|| Heat::new(self.sites.len(), self.engine == Engine::Native));
        Ok(())
    }

    /// Compiles the program if it is hot and has no machine code for the site at `index`.
    fn compile_if_hot(&mut self, m: &mut Machine<'_>, index: usize) {
        let Some(heat) = &mut self.heat else { return };
        heat.entered[index] = true;
        if heat.gas_until_hot() == 0 && self.entry(m.state).is_none() {
            self.compile(m.setup);
            m.watch.look_soon();
        }
    }

    /// Interprets code that has no machine code yet, until it is hot at the latest.
    #[inline(never)]
    fn warm(&mut self, m: &mut Machine<'_>, index: usize, gas: u64) -> Handover {
        let allowance = self.heat.as_ref().map_or(0, Heat::gas_until_hot);
        // Once there is machine code, it gets its chance again after each block.
        let block = self.sites[index].gas.into();
        let allowance = if self.compiled.is_some() {
            block
        } else {
            allowance.clamp(block, gas)
        };
        let handover = interpreter::run(&self.sites, m.state, index, allowance);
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
    fn compile(&mut self, setup: &Setup) {
        let Some(heat) = &mut self.heat else { return };
        heat.note_compiled();
        let source = Source::new(&self.code, setup);
        self.compiled = Compiled::new(&self.sites, &heat.entered, source);
        if self.compiled.is_none() {
            // The system refuses executable memory.
            self.heat = None;
        }
    }

    #[cold]
    fn translate(&mut self, setup: &Setup, index: usize) {
        let starts = if self.engine == Engine::Native {
            0..self.sites.len()
        } else {
            index..index + 1
        };
        for start in starts {
            self.translate_block(setup, start);
        }
    }

    /// Translates from `start` to the end of its block, or to sites that are already translated.
    fn translate_block(&mut self, setup: &Setup, start: usize) {
        let source = Source::new(&self.code, setup);
        let mut end = start;
        while matches!(self.sites[end].op, Op::Untranslated) {
            let site = fuse::own_site(source, end);
            self.sites[end] = site;
            end += 1;
            if site.op.ends_block() {
                break;
            }
        }
        for index in (start..end).rev() {
            self.sites[index] =
                fuse::site(source, index, self.sites[index], self.sites.get(index + 1));
        }
        interpreter::assign_threads(&mut self.sites, start..end);
        if let Some(heat) = &mut self.heat {
            heat.note_translated(end - start);
        }
    }
}
