//! The native tier: hot runs of translated code as x86-64 machine code.
//!
//! Machine code works on the same slots, frames and budget as the interpreter, so either can take
//! over at any operation. It has the usual case of the simple operations inline, and calls the
//! interpreter's handlers for everything else. A call in the contract is a jump, so the native
//! stack does not grow.
//!
//! Code is compiled a *unit* at a time: the runs that can be reached from a hot one, up to a fixed
//! size. A unit is never changed. Units reach each other through a table of [`Place`]s.

mod arithmetic;
mod borders;
mod calls;
mod charges;
mod compiler;
mod data;
mod executable;
mod jumps;
mod maps;
mod release;
mod slots;
mod state;

use std::cell::Cell;
use std::rc::Rc;

use twinvm_base::CodePages;

use super::thread::Excerpt;
use super::translate::Translation;
use state::{CALLEE_SLOTS, Callee, Place};

/// Heat is the fixed gas spent on interpreting. This much starts a compilation.
const HOT: i64 = 50_000;
/// What compiling takes, as the heat that is interpreted in the same time. A program must earn that
/// back before its next unit, so compiling stays within a constant factor of the work paid for.
const HEAT_PER_UNIT: i64 = 50_000;
const HEAT_PER_CODE_BYTE: i64 = 10;
/// The most memory that one `Vm` takes for machine code and its tables before it stops compiling.
const MAX_CODE_BYTES: usize = 64 << 20;

/// The account of the machine code that a `Vm` holds.
#[derive(Clone, Default)]
pub(crate) struct CodeSpace(Rc<Usage>);

#[derive(Default)]
struct Usage {
    bytes: Cell<usize>,
    /// The system has refused executable memory, so it is not asked again.
    is_refused: Cell<bool>,
}

impl CodeSpace {
    pub(crate) fn is_full(&self) -> bool {
        self.0.bytes.get() >= MAX_CODE_BYTES
    }
}

struct Unit {
    pages: CodePages,
    /// The operations that the code passes to handlers.
    excerpts: Vec<Excerpt>,
}

impl Unit {
    fn size(&self) -> usize {
        self.pages.size() + self.excerpts.iter().map(Excerpt::size).sum::<usize>()
    }
}

/// The part of a [`CodeSpace`] that one translation takes, until it is dropped.
#[derive(Default)]
struct Share {
    space: Option<CodeSpace>,
    bytes: usize,
}

impl Share {
    fn grow(&mut self, bytes: usize) {
        if let Some(space) = &self.space {
            space.0.bytes.update(|total| total + bytes);
            self.bytes += bytes;
        }
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        if let Some(space) = &self.space {
            space.0.bytes.update(|total| total - self.bytes);
        }
    }
}

/// The machine code of one translation.
#[derive(Default)]
pub(super) struct MachineCode {
    units: Vec<Unit>,
    /// For each operation, where a jump to it goes.
    places: Vec<Place>,
    /// For each operation, the address at which it starts once it is paid for, or zero.
    entries: Vec<usize>,
    /// The address in the place of an operation that is not compiled. The code there just stops.
    not_compiled: usize,
    /// Functions that were lately called by a computed name.
    callees: Option<Box<[Callee; CALLEE_SLOTS]>>,
    heat: i64,
    share: Share,
}

impl MachineCode {
    #[inline]
    pub(super) fn warm(&mut self, heat: i64) {
        self.heat += heat;
    }

    /// Compiles from operation `at` if it has no machine code, and is hot or `is_forced`.
    #[inline]
    pub(super) fn prepare(
        &mut self,
        code: &Translation,
        at: usize,
        space: &CodeSpace,
        is_forced: bool,
    ) {
        if (is_forced || self.heat >= HOT) && self.entry(at).is_none() {
            self.compile(code, at, space);
        }
    }

    #[inline]
    fn entry(&self, at: usize) -> Option<usize> {
        self.entries.get(at).copied().filter(|&entry| entry != 0)
    }

    /// Whether a jump to operation `at` stays in machine code.
    fn has_run(&self, at: usize) -> bool {
        (self.places.get(at)).is_some_and(|place| place.address != self.not_compiled)
    }

    #[cold]
    fn compile(&mut self, code: &Translation, start: usize, space: &CodeSpace) {
        let has_no_room = space.is_full() || space.0.is_refused.get();
        if has_no_room || !compiler::is_worth_starting_at(&code.ops[start]) {
            return;
        }
        let assembled = compiler::compile(code, start, &|at| self.has_run(at));
        let len = assembled.code.len();
        let Some(pages) = CodePages::new(len, |bytes| bytes.copy_from_slice(&assembled.code))
        else {
            return space.0.is_refused.set(true);
        };
        let origin = pages.as_ptr().addr();
        if self.units.is_empty() {
            self.not_compiled = origin + assembled.not_compiled;
            self.share.space = Some(space.clone());
        }
        self.cover(code);
        for (at, offset) in assembled.runs {
            self.places[at].address = origin + offset;
        }
        for (at, offset) in assembled.entries.into_iter().rev() {
            self.entries[at] = origin + offset;
        }
        if assembled.calls_by_name && self.callees.is_none() {
            self.callees = Some(Box::new([Callee::NONE; CALLEE_SLOTS]));
            self.share.grow(size_of::<Callee>() * CALLEE_SLOTS);
        }
        let unit = Unit {
            pages,
            excerpts: assembled.excerpts,
        };
        self.share.grow(unit.size());
        self.units.push(unit);
        self.heat = self.heat.min(HOT) - HEAT_PER_UNIT - len as i64 * HEAT_PER_CODE_BYTE;
    }

    /// Extends the tables to the operations that have been translated since the last time.
    #[inline]
    fn cover(&mut self, code: &Translation) {
        if self.places.len() < code.ops.len() {
            let new_sites = code.sites[self.places.len()..].iter();
            self.share
                .grow(new_sites.len() * size_of::<(Place, usize)>());
            (self.places).extend(new_sites.map(|&site| Place::new(self.not_compiled, site)));
            self.entries.resize(self.places.len(), 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use twinvm_fate_bytecode::{Code, Protocol, assemble};

    use super::*;
    use crate::fast::translate::Site;
    use crate::program::Program;

    /// A program of two loops that do not reach each other, and where each starts.
    fn two_loops() -> (Program, [usize; 2]) {
        let source = "FUNCTION f() : any again: JUMP again FUNCTION g() : any again: JUMP again";
        let code = Code::decode(&assemble(source).unwrap().code).unwrap();
        let protocol = Protocol::Ceres;
        let program = Program::new(code, [0; 32], protocol.vm_version(), protocol);
        let starts = [0, 1].map(|function| {
            let site = Site::new(program.functions[function].entry, 0);
            let mut translation = program.translation.borrow_mut();
            translation.target(&program, site).unwrap() as usize
        });
        (program, starts)
    }

    fn compiles(program: &Program, at: usize, space: &CodeSpace, heat: i64) -> bool {
        let code = program.translation.borrow();
        let mut native = code.native.borrow_mut();
        native.warm(heat);
        native.prepare(&code, at, space, false);
        native.entry(at).is_some()
    }

    #[test]
    fn each_unit_is_earned_and_gives_its_space_back() {
        let ((program, [first, second]), space) = (two_loops(), CodeSpace::default());
        assert!(!compiles(&program, first, &space, HOT - 1));
        assert!(compiles(&program, first, &space, 1));
        assert!(!compiles(&program, second, &space, HEAT_PER_UNIT));
        assert!(compiles(&program, second, &space, HOT));
        assert_ne!(space.0.bytes.get(), 0);
        drop(program);
        assert_eq!(space.0.bytes.get(), 0);
    }

    #[test]
    fn nothing_is_compiled_once_space_is_full_or_refused() {
        let (program, [start, _]) = two_loops();
        let [full, refused] = [(); 2].map(|()| CodeSpace::default());
        full.0.bytes.set(MAX_CODE_BYTES);
        refused.0.is_refused.set(true);
        assert!(!compiles(&program, start, &full, HOT));
        assert!(!compiles(&program, start, &refused, HOT));
    }
}
