//! Mapping machine code, calling it, and being called by it.

#![allow(unsafe_code)]

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use twinvm_base::CodePages;

use super::compiler::{self, BAILED_OUT, FAILED_IN_ROUTINE, RoutineCall};
use crate::fast::lower::Source;
use crate::fast::op::{Handover, Site};
use crate::fast::relay::{Next, Relay};
use crate::state::State;

type TableEntry = [u8; size_of::<usize>()];

/// What the code returns, in `rax` and `rdx`.
#[repr(C)]
struct Exit {
    /// A site's index, perhaps with [`BAILED_OUT`], or an offset with [`FAILED_IN_ROUTINE`].
    place: u64,
    gas: u64,
}

/// What a handler's call returns, in `rax` and `rdx`.
#[repr(C)]
pub(super) struct Onward {
    /// The host address to jump to, or zero to go on with the next site.
    address: usize,
    gas: u64,
}

/// The start of the code. It jumps to the link's entry.
type Prologue = unsafe extern "sysv64" fn(
    state: *mut State,
    memory: *mut u8,
    gas: u64,
    link: *mut Link,
) -> Exit;

/// The part of a [`Run`] that machine code reads.
#[repr(C)]
pub(super) struct Link {
    /// The host address at which to enter the program that takes over.
    pub entry: usize,
    /// Runs the handler of the site at `index`.
    pub handle: unsafe extern "sysv64" fn(link: *mut Link, index: usize, gas: u64) -> Onward,
}

/// One stay in machine code, which may pass through several programs.
#[repr(C)]
struct Run<'r, 'a, 'run, const WATCHED: bool> {
    link: Link,
    relay: &'r mut Relay<'a, 'run, WATCHED>,
    /// That of the running program.
    code: &'a Compiled,
    /// Whether a handler ended the stay, rather than an op.
    was_left: bool,
    /// A Rust panic in a handler. It waits here until the machine code has returned.
    panic: Option<Box<dyn Any + Send>>,
}

/// A place where a program's machine code can be entered.
pub(in crate::fast) struct Entry<'a> {
    code: &'a Compiled,
    /// From the table of `code`.
    address: usize,
}

/// A program's machine code, followed by a table with the address at which to enter each site.
pub(in crate::fast) struct Compiled {
    pages: CodePages,
    table: usize,
    /// The address in the table for sites that cannot be entered. The code there just stops.
    no_entry: usize,
    /// The address to which another program's code jumps to hand the run to this one.
    take_over: usize,
    routine_calls: Vec<RoutineCall>,
    stack_floor: u64,
}

impl Compiled {
    /// Compiles the translated sites; `None` if the system refuses executable memory.
    pub fn new(sites: &[Site], entered: &[bool], source: Source<'_>) -> Option<Self> {
        let assembled = compiler::compile(sites, entered, source);
        let table = assembled.code.len();
        let pages = CodePages::new(table + sites.len() * size_of::<TableEntry>(), |bytes| {
            let start = bytes.as_ptr() as usize;
            let (code, entries) = bytes.split_at_mut(table);
            code.copy_from_slice(&assembled.code);
            let entries: &mut [TableEntry] = entries.as_chunks_mut().0;
            entries.fill((start + assembled.no_entry).to_ne_bytes());
            for (index, offset) in assembled.entries {
                entries[index] = (start + offset).to_ne_bytes();
            }
        })?;
        let start = pages.as_ptr() as usize;
        let no_entry = start + assembled.no_entry;
        Some(Self {
            pages,
            table,
            no_entry,
            take_over: start + assembled.take_over,
            routine_calls: assembled.routine_calls,
            stack_floor: source.stack_floor(),
        })
    }

    /// The bytes that the code takes.
    pub fn size(&self) -> usize {
        self.pages.size() + size_of_val(&*self.routine_calls)
    }

    /// The entry at the site at `index`, if it has one.
    #[inline(always)]
    pub fn entry(&self, index: usize) -> Option<Entry<'_>> {
        let address = usize::from_ne_bytes(*self.pages[self.table..].as_chunks().0.get(index)?);
        (address != self.no_entry).then_some(Entry {
            code: self,
            address,
        })
    }

    /// Panics unless the bounds are as this code needs them.
    #[inline(always)]
    fn check_bounds(&self, state: &State) {
        assert!(
            state.registers.are_in_order(self.stack_floor),
            "the bounds of the stack and heap are out of order"
        );
    }

    #[inline(always)]
    fn handover(&self, sites: &[Site], exit: Exit) -> Handover {
        let index = match exit.place {
            ..BAILED_OUT => {
                return Handover {
                    index: exit.place as usize,
                    bailed_out: false,
                    gas_left: exit.gas,
                };
            }
            BAILED_OUT..FAILED_IN_ROUTINE => (exit.place - BAILED_OUT) as usize,
            FAILED_IN_ROUTINE.. => self.caller_of((exit.place - FAILED_IN_ROUTINE) as u32),
        };
        // The gas has wrapped if it was the block's own charge that failed.
        Handover {
            index,
            bailed_out: true,
            gas_left: exit.gas.wrapping_add(sites[index].gas.into()),
        }
    }

    #[cold]
    fn caller_of(&self, return_offset: u32) -> usize {
        let call = self
            .routine_calls
            .partition_point(|call| call.return_offset < return_offset);
        self.routine_calls[call].index as usize
    }
}

impl<'a> Entry<'a> {
    /// Runs machine code until an op hands the run back, or with `None` until the relay leaves.
    #[inline]
    pub fn run<const WATCHED: bool>(self, relay: &mut Relay<'a, '_, WATCHED>) -> Option<Handover> {
        self.code.check_bounds(relay.machine.state);
        let (gas, memory) = (relay.gas, relay.machine.state.memory.as_mut_ptr());
        let state = &raw mut *relay.machine.state;
        let mut run = Run {
            link: Link {
                entry: self.address,
                handle: handle::<WATCHED>,
            },
            relay,
            code: self.code,
            was_left: false,
            panic: None,
        };
        // SAFETY: `pages` starts with a prologue of this type, and the entry comes from its own
        // table. The code writes only `state`'s numbers and `memory`, which only a reset between
        // runs can replace. It compares each guest address with bounds that lie in order within
        // `memory`: that was just checked, the code keeps them so, and it is checked again after
        // each handler. Its jumps have fixed targets, go through the read-only table with a checked
        // index, or go where `handle` says. The functions that it calls never unwind.
        let exit = unsafe {
            let prologue = std::mem::transmute::<*const u8, Prologue>(self.code.pages.as_ptr());
            prologue(state, memory, gas, (&raw mut run).cast())
        };
        if let Some(panic) = run.panic {
            resume_unwind(panic);
        }
        (!run.was_left).then(|| run.code.handover(run.relay.sites, exit))
    }
}

/// The function in [`Link::handle`].
///
/// # Safety
///
/// `link` must start a [`Run`] with this `WATCHED`, which nothing else uses during the call.
unsafe extern "sysv64" fn handle<const WATCHED: bool>(
    link: *mut Link,
    index: usize,
    gas: u64,
) -> Onward {
    // SAFETY: as the caller promises. Machine code passes on the pointer that `Entry::run` gave it.
    let run = unsafe { &mut *link.cast::<Run<'_, '_, '_, WATCHED>>() };
    let address = catch_unwind(AssertUnwindSafe(|| run.handle(index, gas)));
    let address = address.unwrap_or_else(|panic| {
        run.panic = Some(panic);
        run.code.no_entry
    });
    Onward {
        address,
        gas: run.relay.gas,
    }
}

impl<const WATCHED: bool> Run<'_, '_, '_, WATCHED> {
    /// Runs a handler, and gives the [address](Onward::address) at which to go on.
    #[inline(always)]
    fn handle(&mut self, index: usize, gas: u64) -> usize {
        match self.relay.handle(index, gas) {
            Next::Continue => {
                self.code.check_bounds(self.relay.machine.state);
                0
            }
            Next::Enter(entry) => {
                entry.code.check_bounds(self.relay.machine.state);
                (self.code, self.link.entry) = (entry.code, entry.address);
                entry.code.take_over
            }
            Next::Leave => {
                self.was_left = true;
                self.code.no_entry
            }
        }
    }
}
