//! Calling machine code.
#![allow(unsafe_code)]

use std::ptr;

use twinvm_fate_bytecode::{FunctionId, Value, layout};

use super::MachineCode;
use super::state::{Callee, State, Stop};
use crate::fast::budget::Budget;
use crate::fast::thread::{Context, Exit, Reason};
use crate::fast::translate::Translation;
use crate::machine::stack::{Stack, WINDOW};

/// Leaving machine code and coming back takes about as long as interpreting this much gas.
const HEAT_PER_DETOUR: i64 = 200;

/// The start of a unit. It jumps to `entry`, which may be in any unit of the same translation.
type Prologue = unsafe extern "sysv64" fn(state: *mut State<'_, '_>, entry: usize);

impl MachineCode {
    /// Runs from operation `start` of `code`, whose run `budget` has paid for. `None` if that
    /// operation has no machine code.
    #[inline]
    pub(in crate::fast) fn run(
        &mut self,
        code: &Translation,
        stack: &mut Stack,
        start: usize,
        budget: Budget,
    ) -> Option<Exit> {
        let entry = self.entry(start)?;
        self.cover(code);
        assert!(stack.base + WINDOW <= stack.slots.len());
        let (first_slot, first_frame) = (stack.slots.as_mut_ptr(), stack.frames.as_mut_ptr());
        let mut context = Context::for_excerpts(code);
        let mut state = State {
            window: first_slot.wrapping_add(stack.base),
            budget,
            next_frame: first_frame.wrapping_add(stack.frames.len()),
            first_frame,
            frames_end: first_frame.wrapping_add(stack.frames.capacity()),
            first_slot,
            last_window: first_slot.wrapping_add(stack.slots.len() - WINDOW),
            places: self.places.as_ptr(),
            place_count: self.places.len(),
            callees: (self.callees.as_ref()).map_or(ptr::null(), |callees| callees.as_ptr()),
            pool: layout::pool(),
            context: &mut context,
            stop: Stop::Budget,
            stopped_at: 0,
            callee: FunctionId::INIT,
        };
        // SAFETY: a unit starts with a prologue of this type, and `entry` is in one of our units.
        // They were compiled from `code`, which owns them and the constants that they point to.
        // - Slots: a window fits now, a call checks that the callee's does, and a return goes back
        //   to the window that the call left.
        // - Frames: the code checks both bounds, and writes each frame that it adds.
        // - Values: it checks a tag before it follows a pointer, checks each index, and counts
        //   references as `Value` does. The pool is this thread's, and so are the values.
        // - Jumps: each has a fixed target, or goes through `places`, which covers every operation.
        // - Calls: no panic unwinds out of the functions that it calls.
        unsafe {
            let prologue = std::mem::transmute::<*const u8, Prologue>(self.units[0].pages.as_ptr());
            prologue(&raw mut state, entry);
            (stack.frames).set_len(state.next_frame.offset_from_unsigned(first_frame));
        }
        stack.base = (state.window.addr() - first_slot.addr()) / size_of::<Value>();
        Some(self.exit(code, &mut state))
    }

    #[inline]
    fn exit(&mut self, code: &Translation, state: &mut State<'_, '_>) -> Exit {
        let at = state.stopped_at as usize;
        let refunded = || state.budget.refund(code.ops[at].charge);
        let (budget, reason) = match state.stop {
            Stop::Budget => (state.budget, Reason::Budget),
            Stop::NotCompiled => {
                // The operation may have an entry as part of a longer run. Without that, it is
                // interpreted until it is hot, and then gets a run of its own.
                self.entries[at] = 0;
                self.warm(HEAT_PER_DETOUR);
                (state.budget, Reason::Budget)
            }
            Stop::Unusual => (refunded(), Reason::Unusual),
            Stop::UnknownCallee => (refunded(), self.learn_callee(code, at, state.callee)),
            Stop::InHandler => return state.context.exit(),
        };
        Exit { at, budget, reason }
    }

    /// Makes the function `id` known to the call at operation `at`, if it is linked.
    #[cold]
    fn learn_callee(&mut self, code: &Translation, at: usize, id: FunctionId) -> Reason {
        let arity = code.ops[at].args.count();
        let (Some(target), Some(callees)) = (code.callee(id, arity), &mut self.callees) else {
            return Reason::Unlinked(id);
        };
        let callee = Callee::new(id, arity, target);
        callees[callee.slot()] = callee;
        Reason::Budget
    }
}
