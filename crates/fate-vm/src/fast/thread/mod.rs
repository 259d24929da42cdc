//! Threaded dispatch: each handler ends by jumping to the next, with the state in machine registers.
//!
//! The pointers to the operation and to the frame are raw, which saves a bounds check on each use.
//! This module keeps them valid; handlers are safe code.
//!
//! An optimised build turns each handler's last call into a jump. The code is sound even if it does
//! not, because one budget pays for too few operations to fill the native stack. A debug build
//! returns to a loop after each run instead.
#![allow(unsafe_code)]

mod ops;
mod registers;

use std::any::Any;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::NonNull;

use twinvm_fate_bytecode::{FunctionId, Value};

use super::budget::{Budget, Charge};
use super::op::{Args, Target};
use super::translate::Translation;
use crate::machine::stack::{Frame, Stack, WINDOW};
pub(super) use ops::{Excerpt, Op, Ops};
use registers::SLOT_BYTES;
pub(super) use registers::{Reg, Registers};

/// Why translated code stopped.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    /// The next run does not fit in the budget.
    Budget,
    /// A dynamic call is not ready to call this function.
    Unlinked(FunctionId),
    /// The operation does not handle this case.
    Unusual,
}

/// Where and why translated code stopped. Nothing from operation `at` on is paid for.
pub(super) struct Exit {
    pub(super) at: usize,
    pub(super) budget: Budget,
    pub(super) reason: Reason,
}

/// Proof that a handler has passed control on or stopped. Only machine code reads the word.
#[repr(transparent)]
pub(super) struct Flow(u64);

impl Flow {
    /// No budget and no answer has this word.
    pub(super) const STOPPED: u64 = u64::MAX;

    #[inline(always)]
    pub(super) fn answer(truth: bool) -> Self {
        Self(truth.into())
    }
}

/// What handlers share, and where the last one left off.
pub(super) struct Context<'a> {
    code: &'a Translation,
    /// The translation's operations, with the extra one at their end.
    ops: &'a [Op],
    slots: NonNull<Value>,
    /// The highest slot at which a window fits.
    last_base: usize,
    /// The address of that slot.
    last_window: usize,
    frames: Vec<Frame>,
    saved: Option<(Cursor, Budget)>,
    stopped: Option<Reason>,
    /// A panic that was caught on its way into machine code.
    panic: Option<Box<dyn Any + Send>>,
    borrows: PhantomData<&'a mut [Value]>,
}

impl<'a> Context<'a> {
    /// A context for the [`Excerpt`]s of `code`. They neither jump nor call, so it has no frames.
    #[inline]
    pub(super) fn for_excerpts(code: &'a Translation) -> Self {
        Self {
            code,
            ops: &code.ops.0,
            slots: NonNull::dangling(),
            last_base: 0,
            last_window: 0,
            frames: Vec::new(),
            saved: None,
            stopped: None,
            panic: None,
            borrows: PhantomData,
        }
    }

    /// Where a handler has stopped. If it panicked instead, the panic goes on from here.
    #[inline]
    pub(super) fn exit(&mut self) -> Exit {
        if let Some(panic) = self.panic.take() {
            resume_unwind(panic);
        }
        let ((cursor, budget), reason) = (self.saved.zip(self.stopped)).expect("a handler stopped");
        // SAFETY: the operation is in the translation or in one of the excerpts that it keeps.
        let at = unsafe { cursor.op.as_ref() }.index as usize;
        Exit { at, budget, reason }
    }
}

/// One of the context's operations, and a window in its slots.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    op: NonNull<Op>,
    window: NonNull<Value>,
}

/// The function that runs an operation. [`handlers`] gathers its arguments into a [`Thread`]. It has
/// the platform's calling convention, which passes them all in registers.
pub(super) type Handler =
    for<'t> extern "C-unwind" fn(Own<'t, Op>, Own<'t, Value>, Budget, &'t mut Context<'_>) -> Flow;

/// An operation or a window that belongs to the context that it is passed with.
#[repr(transparent)]
pub(super) struct Own<'t, T>(NonNull<T>, PhantomData<&'t mut ()>);

/// The running operation, with all that it may touch.
pub(super) struct Thread<'t, 'a> {
    cursor: Cursor,
    pub(super) budget: Budget,
    context: &'t mut Context<'a>,
}

/// Turns functions of a [`Thread`] into [`Handler`]s. A handler gets the thread's fields as separate
/// arguments, so that they are passed in machine registers and not through memory.
macro_rules! handlers {
    ($($(#[$attribute:meta])* $visibility:vis fn $name:ident $(<const $constant:ident: $kind:ty>)? ($($thread:ident)+: Thread) -> Flow $body:block)*) => {$(
        $(#[$attribute])*
        $visibility extern "C-unwind" fn $name<'t $(, const $constant: $kind)?>(
            op: $crate::fast::thread::Own<'t, $crate::fast::thread::Op>,
            window: $crate::fast::thread::Own<'t, twinvm_fate_bytecode::Value>,
            budget: $crate::fast::budget::Budget,
            context: &'t mut $crate::fast::thread::Context<'_>,
        ) -> Flow {
            let $($thread)+ = Thread::new(op, window, budget, context);
            $body
        }
    )*};
}
pub(super) use handlers;

handlers!(
    /// Hands the instruction to the stepper.
    pub(super) fn leave(t: Thread) -> Flow {
        t.unusual()
    }

    fn end_of_excerpt(t: Thread) -> Flow {
        Flow(t.budget.word())
    }
);

/// Runs an excerpt for machine code. A panic cannot unwind through that, so it waits in the context.
pub(super) extern "C" fn run_excerpt<'t>(
    op: Own<'t, Op>,
    window: Own<'t, Value>,
    budget: Budget,
    context: &'t mut Context<'_>,
) -> Flow {
    let thread = Thread::new(op, window, budget, &mut *context);
    catch_unwind(AssertUnwindSafe(|| thread.invoke())).unwrap_or_else(|panic| {
        context.panic = Some(panic);
        Flow(Flow::STOPPED)
    })
}

/// Runs from operation `start`, whose run `budget` has paid for.
#[inline]
pub(super) fn run(code: &Translation, stack: &mut Stack, start: usize, budget: Budget) -> Exit {
    let ops = &code.ops.0[..];
    assert!(start < ops.len() && stack.base + WINDOW <= stack.slots.len());
    let last_base = stack.slots.len() - WINDOW;
    let (first_op, slots) = (
        NonNull::from(ops).cast::<Op>(),
        NonNull::from(&mut stack.slots[..]).cast::<Value>(),
    );
    // SAFETY: both offsets were checked above.
    let cursor = unsafe {
        Cursor {
            op: first_op.add(start),
            window: slots.add(stack.base),
        }
    };
    let frames = std::mem::take(&mut stack.frames);
    let mut context = Context {
        code,
        ops,
        slots,
        last_base,
        last_window: slots.addr().get() + last_base * SLOT_BYTES,
        frames,
        saved: Some((cursor, budget)),
        stopped: None,
        panic: None,
        borrows: PhantomData,
    };
    while let (Some((cursor, budget)), None) = (context.saved, context.stopped) {
        Thread {
            cursor,
            budget,
            context: &mut context,
        }
        .invoke();
    }
    let exit = context.exit();
    let window = context.saved.map_or(cursor.window, |(last, _)| last.window);
    (stack.base, stack.frames) = (distance(slots, window), context.frames);
    exit
}

#[inline(always)]
fn distance<T>(first: NonNull<T>, item: NonNull<T>) -> usize {
    (item.addr().get() - first.addr().get()) / size_of::<T>()
}

impl<'t, 'a> Thread<'t, 'a> {
    #[inline(always)]
    pub(super) fn new(
        op: Own<'t, Op>,
        window: Own<'t, Value>,
        budget: Budget,
        context: &'t mut Context<'a>,
    ) -> Self {
        Self {
            cursor: Cursor {
                op: op.0,
                window: window.0,
            },
            budget,
            context,
        }
    }

    #[inline(always)]
    fn op(&self) -> &'a Op {
        // SAFETY: the cursor points into the context's operations, which are borrowed for `'a`.
        unsafe { self.cursor.op.as_ref() }
    }

    #[inline(always)]
    pub(super) fn args(&self) -> &'a Args {
        &self.op().args
    }

    #[inline(always)]
    pub(super) fn charge(&self) -> &'a Charge {
        &self.op().charge
    }

    #[inline(always)]
    pub(super) fn code(&self) -> &'a Translation {
        self.context.code
    }

    #[inline(always)]
    pub(super) fn get(&self, reg: Reg) -> &Value {
        // SAFETY: the window lies in the slots, which only this thread reaches, and holds `reg`.
        unsafe { self.cursor.window.byte_add(reg.offset()).as_ref() }
    }

    #[inline(always)]
    pub(super) fn regs(&mut self) -> Registers<'_> {
        // SAFETY: as in `get`, and `self` is borrowed mutably.
        Registers(unsafe { self.cursor.window.cast().as_mut() })
    }

    #[inline(always)]
    fn invoke(self) -> Flow {
        let handler = self.op().handler;
        self.pass_to(handler)
    }

    /// Lets `handler` finish this operation.
    #[inline(always)]
    pub(super) fn pass_to(self, handler: Handler) -> Flow {
        handler(
            Own(self.cursor.op, PhantomData),
            Own(self.cursor.window, PhantomData),
            self.budget,
            self.context,
        )
    }

    #[inline(always)]
    fn dispatch(self) -> Flow {
        if cfg!(debug_assertions) {
            self.context.saved = Some((self.cursor, self.budget));
            return Flow(0);
        }
        self.invoke()
    }

    /// Goes on with the next operation of the run.
    #[inline(always)]
    pub(super) fn next(mut self) -> Flow {
        // SAFETY: the extra operation at the end of a list never comes here.
        self.cursor.op = unsafe { self.cursor.op.add(1) };
        self.invoke()
    }

    /// Drops `value` and goes on with the next operation. Freeing memory happens in a function of
    /// its own, so that a handler need not save registers for a call that it seldom makes.
    #[inline(always)]
    pub(super) fn drop_and_next(self, value: Value) -> Flow {
        #[inline(never)]
        #[allow(improper_ctypes_definitions, reason = "only Rust calls it")]
        extern "C-unwind" fn drop_owned(
            op: NonNull<Op>,
            window: NonNull<Value>,
            budget: Budget,
            context: &mut Context<'_>,
            value: Value,
        ) -> Flow {
            value.release();
            Thread {
                cursor: Cursor { op, window },
                budget,
                context,
            }
            .next()
        }
        if value.is_inline() {
            std::mem::forget(value);
            return self.next();
        }
        let Cursor { op, window } = self.cursor;
        drop_owned(op, window, self.budget, self.context, value)
    }

    /// Pays for the run at `target` and goes there.
    #[inline(always)]
    pub(super) fn jump(mut self, target: Target) -> Flow {
        let ops = self.context.ops;
        if target as usize >= ops.len() {
            return self.pass_to(lost);
        }
        // SAFETY: checked above. The pointer may reach all operations, unlike one to `ops[target]`.
        self.cursor.op = unsafe { NonNull::from(ops).cast::<Op>().add(target as usize) };
        self.pay_and_dispatch()
    }

    /// Pays for the run at the operation's `target` and goes there. With `OTHER`, it takes the
    /// `other_target`.
    #[inline(always)]
    pub(super) fn follow<const OTHER: bool>(mut self) -> Flow {
        // SAFETY: a link is zero or leads to another of the operations.
        self.cursor.op = unsafe {
            self.cursor
                .op
                .byte_offset(self.op().links[usize::from(OTHER)] as isize)
        };
        self.pay_and_dispatch()
    }

    #[inline(always)]
    fn pay_and_dispatch(self) -> Flow {
        match self.budget.pay(*self.charge()) {
            Some(budget) => Self { budget, ..self }.dispatch(),
            None => self.stop(Reason::Budget),
        }
    }

    /// Hands this operation to the stepper. It must not have changed anything.
    #[inline(always)]
    pub(super) fn unusual(self) -> Flow {
        self.give_up(Reason::Unusual)
    }

    #[inline(always)]
    pub(super) fn give_up(mut self, reason: Reason) -> Flow {
        self.budget = self.budget.refund(*self.charge());
        self.stop(reason)
    }

    #[inline(always)]
    fn stop(self, reason: Reason) -> Flow {
        std::hint::cold_path();
        self.context.saved = Some((self.cursor, self.budget));
        self.context.stopped = Some(reason);
        Flow(Flow::STOPPED)
    }

    #[inline(always)]
    fn base(&self) -> usize {
        distance(self.context.slots, self.cursor.window)
    }

    /// Whether a frame can be opened at `start` without anything having to grow.
    #[inline(always)]
    pub(super) fn can_open(&self, start: Reg) -> bool {
        self.context.frames.len() != self.context.frames.capacity()
            && self.cursor.window.addr().get() + start.offset() <= self.context.last_window
    }

    /// Opens a frame at `start`, whose return goes to `resume`, if [`Self::can_open`] allows it.
    #[inline(always)]
    pub(super) fn open(&mut self, start: Reg, resume: Target) -> Option<()> {
        let caller = Frame::translated(self.base(), resume);
        self.can_open(start).then(|| {
            self.context.frames.push(caller);
            // SAFETY: `can_open` found that a window fits there.
            self.cursor.window = unsafe { self.cursor.window.byte_add(start.offset()) };
        })
    }

    /// The way back to the caller, if that is translated code.
    #[inline(always)]
    pub(super) fn caller(&self) -> Option<Caller<'t>> {
        let Context {
            frames,
            ops,
            slots,
            last_base,
            ..
        } = &*self.context;
        let frame = frames.last()?;
        let (base, resume) = (frame.base(), frame.resume() as usize);
        (resume < ops.len() && base <= *last_base).then(|| {
            // SAFETY: both offsets were just checked.
            let cursor = unsafe {
                Cursor {
                    op: NonNull::from(*ops).cast::<Op>().add(resume),
                    window: slots.add(base),
                }
            };
            Caller {
                cursor,
                context: PhantomData,
                depth: frames.len() - 1,
            }
        })
    }

    /// Closes the frame and goes back to the caller.
    #[inline(always)]
    pub(super) fn close(mut self, caller: Caller<'t>) -> Flow {
        self.context.frames.truncate(caller.depth);
        self.cursor = caller.cursor;
        self.pay_and_dispatch()
    }
}

/// Where a return goes.
pub(super) struct Caller<'t> {
    cursor: Cursor,
    context: PhantomData<&'t mut ()>,
    /// The number of frames under it.
    depth: usize,
}

handlers!(
    /// Panics on a jump outside the translation. It is never inlined, because a panic path would
    /// give every handler a stack frame.
    #[cold]
    #[inline(never)]
    fn lost(t: Thread) -> Flow {
        // If the compiler knew that this never returns, handlers would call it and not jump to it.
        assert!(
            std::hint::black_box(false),
            "translated code left its operations or slots"
        );
        t.unusual()
    }
);
