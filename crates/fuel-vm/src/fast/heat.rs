//! When to compile a program.
//!
//! Heat is the gas spent interpreting. A program is compiled, or compiled again with the parts
//! found since, once interpreting it has taken about as long as compiling it will. So compilation
//! stays within a constant factor of the work paid for, and code that runs once is never compiled.

/// The fixed cost of a compilation, mostly system calls, as heat.
const HEAT_PER_COMPILATION: u64 = 20_000;
const HEAT_PER_TRANSLATED_SITE: u64 = 32;
/// The cost of any site, since even an untranslated one has a place in the table of entries.
const HEAT_PER_SITE: u64 = 2;
/// The cost of starting the interpreter, however little it then does.
const HEAT_PER_ENTRY: u64 = 32;
/// How often [`Engine::Native`](crate::Engine::Native) compiles a program without waiting for heat.
const FORCED_COMPILATIONS: u32 = 32;

pub(super) struct Heat {
    /// The sites at which the interpreter was started; machine code needs entries there.
    pub entered: Vec<bool>,
    heat: u64,
    threshold: u64,
    forced_compilations: u32,
}

impl Heat {
    pub fn new(sites: usize, forced: bool) -> Self {
        Self {
            entered: vec![false; sites],
            heat: 0,
            threshold: HEAT_PER_COMPILATION + sites as u64 * HEAT_PER_SITE,
            forced_compilations: if forced { FORCED_COMPILATIONS } else { 0 },
        }
    }

    pub fn note_translated(&mut self, sites: usize) {
        self.threshold += sites as u64 * HEAT_PER_TRANSLATED_SITE;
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
