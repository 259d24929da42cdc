//! Mapping machine code and calling it.

#![allow(unsafe_code)]

use twinvm_base::CodePages;

use super::compiler::{self, BAILED_OUT, CallSite, FAILED_IN_ROUTINE};
use crate::fast::lower::Source;
use crate::fast::op::{Cell, Handover};
use crate::state::State;

type TableEntry = [u8; size_of::<usize>()];

/// What the code returns, in `rax` and `rdx`.
#[repr(C)]
struct Exit {
    /// A cell's index, perhaps with [`BAILED_OUT`], or an offset with [`FAILED_IN_ROUTINE`].
    place: u64,
    gas: u64,
}

/// The start of the code. It jumps to `entry`.
type Prologue =
    unsafe extern "sysv64" fn(state: *mut State, memory: *mut u8, gas: u64, entry: usize) -> Exit;

/// A program's machine code, followed by a table with the address at which to enter each cell.
pub(in crate::fast) struct Compiled {
    pages: CodePages,
    table: usize,
    /// The address in the table for cells that cannot be entered. The code there just stops.
    no_entry: usize,
    call_sites: Vec<CallSite>,
    stack_floor: u64,
}

impl Compiled {
    /// Compiles the translated cells; `None` if the system refuses executable memory.
    pub fn new(cells: &[Cell], entered: &[bool], source: Source<'_>) -> Option<Self> {
        let assembled = compiler::compile(cells, entered, source);
        let table = assembled.code.len();
        let pages = CodePages::new(table + cells.len() * size_of::<TableEntry>(), |bytes| {
            let start = bytes.as_ptr() as usize;
            let (code, entries) = bytes.split_at_mut(table);
            code.copy_from_slice(&assembled.code);
            let entries: &mut [TableEntry] = entries.as_chunks_mut().0;
            entries.fill((start + assembled.no_entry).to_ne_bytes());
            for (index, offset) in assembled.entries {
                entries[index] = (start + offset).to_ne_bytes();
            }
        })?;
        let no_entry = pages.as_ptr() as usize + assembled.no_entry;
        Some(Self {
            pages,
            table,
            no_entry,
            call_sites: assembled.call_sites,
            stack_floor: source.stack_floor(),
        })
    }

    /// The bytes that the code takes.
    pub fn size(&self) -> usize {
        self.pages.size() + size_of_val(&*self.call_sites)
    }

    /// Like the interpreter's `run`, but `None` if the cell at `index` cannot be entered.
    #[inline(always)]
    pub fn run(
        &self,
        cells: &[Cell],
        state: &mut State,
        index: usize,
        gas: u64,
    ) -> Option<Handover> {
        let entry = usize::from_ne_bytes(self.pages[self.table..].as_chunks().0[index]);
        if entry == self.no_entry {
            return None;
        }
        assert!(
            state.registers.are_in_order(self.stack_floor),
            "the bounds of the stack and heap are out of order"
        );
        let memory = state.memory.as_mut_ptr();
        // SAFETY: `pages` starts with a prologue of this type, and `entry` comes from its own table.
        // The code writes only `state`'s numbers and `memory`. It compares each guest address with
        // bounds that were just checked to lie in order within `memory`, and it keeps them so. Its
        // jumps have fixed targets or go through the read-only table with a checked index. It calls
        // no Rust code, so no panic can start inside it.
        let exit = unsafe {
            let prologue = std::mem::transmute::<*const u8, Prologue>(self.pages.as_ptr());
            prologue(state, memory, gas, entry)
        };
        Some(self.handover(cells, exit))
    }

    #[inline(always)]
    fn handover(&self, cells: &[Cell], exit: Exit) -> Handover {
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
            gas_left: exit.gas.wrapping_add(cells[index].gas.into()),
        }
    }

    #[cold]
    fn caller_of(&self, return_offset: u32) -> usize {
        let site = self
            .call_sites
            .partition_point(|site| site.return_offset < return_offset);
        self.call_sites[site].index as usize
    }
}
