//! Choosing each site's thread.

use std::ops::Range;

use super::behaviour::*;
use super::thread::{Dispatch, Sequence, Then, Thread};
use crate::fast::op::Site;

/// The [`Sequence`] of the named ops; `>` marks one that takes the last result as its input.
macro_rules! sequence {
    () => { Dispatch };
    (> $op:ident $($rest:tt)*) => { Then<$op, true, sequence!($($rest)*)> };
    ($op:ident $($rest:tt)*) => { Then<$op, false, sequence!($($rest)*)> };
}

/// Returns the thread of the first sequence that fits.
macro_rules! first_fit {
    ($sites:expr, $([$($op:tt)*])*) => {$(
        if <sequence!($($op)*)>::fits($sites, None) {
            return Some(<sequence!($($op)*)>::run);
        }
    )*};
}

/// One thread for the idiom of Sway's that `sites` start with. Real contracts seldom run the same
/// code twice, so the processor predicts their dispatches badly, and each one avoided saves a stall.
fn idiom(sites: &[Site]) -> Option<Thread> {
    first_fit! { sites,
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

/// Gives threads to the sites in `range`, which have just been translated.
pub(in crate::fast) fn assign_threads(sites: &mut [Site], range: Range<usize>) {
    let mut written = None;
    for index in range.clone() {
        let site = &mut sites[index];
        site.op.prefer_first_operand(written);
        let (input, thread) = single(&site.op, written);
        (site.input, site.thread) = (input, thread);
        written = site.op.output();
    }
    for index in range {
        if let Some(thread) = idiom(&sites[index..]) {
            sites[index].thread = thread;
        }
    }
}
