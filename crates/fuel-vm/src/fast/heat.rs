//! When to compile a program.
//!
//! Heat is the gas spent interpreting. A program is compiled, or compiled again with the parts
//! found since, once interpreting it has taken about as long as compiling it will. So compilation
//! stays within a constant factor of the work paid for, and code that runs once is never compiled.

/// The fixed cost of a compilation, mostly system calls, as heat.
const HEAT_PER_COMPILATION: u64 = 20_000;
const HEAT_PER_TRANSLATED_CELL: u64 = 48;
/// The cost of any cell, since even an untranslated one has a place in the table of entries.
const HEAT_PER_CELL: u64 = 4;
/// The cost of starting the interpreter, however little it then does.
const HEAT_PER_ENTRY: u64 = 12;
/// How often [`Engine::Native`](crate::Engine::Native) compiles a program without waiting for heat.
const FORCED_COMPILATIONS: u32 = 32;

pub(super) struct Heat {
    /// The cells at which the interpreter was started; machine code needs entries there.
    pub entered: Vec<bool>,
    heat: u64,
    threshold: u64,
    forced_compilations: u32,
}

impl Heat {
    pub fn new(cells: usize, forced: bool) -> Self {
        Self {
            entered: vec![false; cells],
            heat: 0,
            threshold: HEAT_PER_COMPILATION + cells as u64 * HEAT_PER_CELL,
            forced_compilations: if forced { FORCED_COMPILATIONS } else { 0 },
        }
    }

    pub fn note_translated(&mut self, cells: usize) {
        self.threshold += cells as u64 * HEAT_PER_TRANSLATED_CELL;
    }

    pub fn note_interpreted(&mut self, gas: u64) {
        self.heat += gas + HEAT_PER_ENTRY;
    }

    pub fn note_compiled(&mut self) {
        self.heat = 0;
        self.forced_compilations = self.forced_compilations.saturating_sub(1);
    }

    /// The gas to interpret before compiling; zero if it is time.
    pub fn gas_until_hot(&self) -> u64 {
        if self.forced_compilations > 0 {
            0
        } else {
            self.threshold.saturating_sub(self.heat)
        }
    }
}
