//! Choosing each cell's thread.

use std::ops::Range;

use super::behaviour::*;
use super::thread::{Dispatch, Sequence, Then, Thread};
use crate::fast::op::Cell;

/// The [`Sequence`] of the named ops; `>` marks one that takes the last result as its input.
macro_rules! sequence {
    () => { Dispatch };
    (> $op:ident $($rest:tt)*) => { Then<$op, true, sequence!($($rest)*)> };
    ($op:ident $($rest:tt)*) => { Then<$op, false, sequence!($($rest)*)> };
}

/// Returns the thread of the first sequence that fits.
macro_rules! first_fit {
    ($cells:expr, $([$($op:tt)*])*) => {$(
        if <sequence!($($op)*)>::fits($cells, None) {
            return Some(<sequence!($($op)*)>::run);
        }
    )*};
}

/// One thread for the idiom of Sway's that `cells` start with. Real contracts seldom run the same
/// code twice, so the processor predicts their dispatches badly, and each one avoided saves a stall.
fn idiom(cells: &[Cell]) -> Option<Thread> {
    first_fit! { cells,
        // Entering a function.
        [PushBoth Move Grow Move Move Move]
        [PushBoth Move Grow Move Move]
        [PushBoth Move Grow]
        [PushBoth Move Move Move]
        [PushBoth Move]
        [Push Move Grow Move]
        [Push Move]
        // Leaving one.
        [Move Shrink Move PopBoth JumpToPosition]
        [Shrink Move PopBoth JumpToPosition]
        [Move Move PopBoth JumpToPosition]
        [Move PopBoth JumpToPosition]
        [Move Shrink PopBoth JumpToAddress]
        [Shrink PopBoth JumpToAddress]
        [Move PopBoth JumpToAddress]
        [PopBoth JumpToAddress]
        [Move Shrink Pop JumpToAddress]
        [Shrink Pop JumpToAddress]
        [Pop JumpToAddress]
        // Calling one.
        [Move Move Move CallByPosition]
        [Move Move CallByPosition]
        [Move CallByPosition]
        [AddImm Move Move CallByPosition]
        [AddImm Move CallByPosition]
        [AddImm Move Move Call]
        [Move Move Move Call]
        [Move Move Call]
        [Move Call]
        // Moving values between locals.
        [AddImm SetAndCopy AddImm SetAndCopy]
        [AddImm SetAndCopy]
        [AddImm AddImm SetAndCopy]
        [Move AddImm SetAndCopy]
        [AddImm >CopyImm AddImm >CopyImm]
        [AddImm >CopyImm]
        [Set >Add >CopyImm]
        [AddImm >Load8]
        [AddImm AddImm CopyImm]
        [Load8 Load8]
        [Store8 Store8]
        [Set >Store8]
        [Move Move]
        [Move Load8]
        [Move Jump]
        // Testing.
        [Load8 >Eq >JumpIfUnequal]
        [Move >Eq >JumpIfUnequal]
        [Eq >JumpIfUnequal]
        [Lt >JumpIfUnequal]
    }
    None
}

/// Gives threads to the cells in `range`, which have just been translated.
pub(in crate::fast) fn assign_threads(cells: &mut [Cell], range: Range<usize>) {
    let mut written = None;
    for index in range.clone() {
        let cell = &mut cells[index];
        cell.op.prefer_first_operand(written);
        let (input, thread) = single(&cell.op, written);
        (cell.input, cell.thread) = (input, thread);
        written = cell.op.output();
    }
    for index in range {
        if let Some(thread) = idiom(&cells[index..]) {
            cells[index].thread = thread;
        }
    }
}
