//! Threaded dispatch: each handler ends by jumping to the next, with the state in machine registers.
//!
//! The pointers to the operation and to the frame are raw, which saves a bounds check on each use.
//! This module keeps them valid; handlers are safe code.
//!
//! An optimised build turns each handler's last call into a jump. The code is sound even if it does
//! not, because one budget pays for too few operations to fill the native stack. A debug build
//! returns to a loop after each operation instead.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ptr::NonNull;

use twinvm_fate_bytecode::{FunctionId, Value};

use super::budget::{Budget, Charge, Effect};
use super::op::{Args, NO_TARGET, Target};
use super::translate::Translation;
use crate::machine::stack::{Frame, Stack, WINDOW};

/// A slot of the frame, as its distance in bytes from the first slot. It always lies in the window,
/// which is the first [`WINDOW`] slots from the start of the frame.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Reg(u16);

const SLOT_BYTES: usize = size_of::<Value>();
const _: () = assert!(WINDOW > u8::MAX as usize);

impl Reg {
    #[inline(always)]
    pub(super) fn new(index: u8) -> Self {
        Self(u16::from(index) * SLOT_BYTES as u16)
    }

    #[inline(always)]
    pub(super) fn index(self) -> u8 {
        (self.0 / SLOT_BYTES as u16) as u8
    }
}

/// The slots that a [`Reg`] can name.
pub(super) struct Registers<'a>(&'a mut [Value; WINDOW]);

impl Registers<'_> {
    #[inline(always)]
    pub(super) fn get(&self, reg: Reg) -> &Value {
        // SAFETY: a `Reg` is a whole number of slots, fewer than the window has.
        unsafe { &*self.0.as_ptr().byte_add(reg.0.into()) }
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, reg: Reg) -> &mut Value {
        // SAFETY: as in `get`.
        unsafe { &mut *self.0.as_mut_ptr().byte_add(reg.0.into()) }
    }

    #[inline(always)]
    pub(super) fn all(&mut self) -> &mut [Value; WINDOW] {
        self.0
    }
}

/// An operation of the register form, with the function that runs it.
#[derive(Clone, Copy)]
pub(super) struct Op {
    handler: Handler,
    pub(super) args: Args,
    /// What this operation and the rest of its run cost.
    pub(super) charge: Charge,
    /// The distances in bytes to its two targets. Zero until [`Ops::link`] sets them.
    links: [i32; 2],
}

const _: () = assert!(size_of::<Op>() <= 56);

impl Op {
    pub(super) fn new(handler: Handler, args: Args) -> Self {
        Self {
            handler,
            args,
            charge: Effect::default().into(),
            links: [0; 2],
        }
    }

    pub(super) fn leave() -> Self {
        Self::new(leave, Args::default())
    }
}

/// A list of operations. It ends with an extra one that leaves translated code, so each of the
/// others has a next. Their order never changes and none is removed, so their links stay valid.
pub(super) struct Ops(Vec<Op>);

impl Ops {
    pub(super) fn new() -> Self {
        Self(vec![Op::leave()])
    }

    pub(super) fn push(&mut self, op: Op) {
        self.0.insert(self.len(), Op::new(op.handler, op.args));
    }

    pub(super) fn set_charge(&mut self, at: usize, charge: Charge) {
        self.0[at].charge = charge;
    }

    /// Gives operation `at` new operands, and links it to their targets.
    pub(super) fn link(&mut self, at: usize, args: Args) {
        let link = |target: Target| match target {
            NO_TARGET => 0,
            _ => {
                assert!((target as usize) < self.len());
                let distance = (target as isize - at as isize) * size_of::<Op>() as isize;
                i32::try_from(distance).expect("a translation is smaller than 2 GiB")
            }
        };
        (self.0[at].links, self.0[at].args) = ([args.target, args.other_target].map(link), args);
    }
}

impl std::ops::Deref for Ops {
    type Target = [Op];

    #[inline(always)]
    fn deref(&self) -> &[Op] {
        &self.0[..self.0.len() - 1]
    }
}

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

/// Proof that a handler has passed control on or stopped.
pub(super) struct Flow(());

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
    saved: (Cursor, Budget),
    stopped: Option<Reason>,
    borrows: PhantomData<&'a mut [Value]>,
}

/// One of the context's operations, and a window in its slots.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    op: NonNull<Op>,
    window: NonNull<Value>,
}

/// The function that runs an operation. [`handlers`] gathers its arguments into a [`Thread`].
pub(super) type Handler = for<'t> fn(Position<'t>, Budget, &'t mut Context<'_>) -> Flow;

/// A cursor that belongs to the context that it is passed with.
pub(super) struct Position<'t>(Cursor, PhantomData<&'t mut ()>);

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
        $visibility fn $name<'t $(, const $constant: $kind)?>(
            position: $crate::fast::thread::Position<'t>,
            budget: $crate::fast::budget::Budget,
            context: &'t mut $crate::fast::thread::Context<'_>,
        ) -> Flow {
            let $($thread)+ = Thread::new(position, budget, context);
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
);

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
        saved: (cursor, budget),
        stopped: None,
        borrows: PhantomData,
    };
    let reason = loop {
        let (cursor, budget) = context.saved;
        Thread {
            cursor,
            budget,
            context: &mut context,
        }
        .invoke();
        if let Some(reason) = context.stopped {
            break reason;
        }
    };
    let (cursor, budget) = context.saved;
    (stack.base, stack.frames) = (distance(slots, cursor.window), context.frames);
    Exit {
        at: distance(first_op, cursor.op),
        budget,
        reason,
    }
}

#[inline(always)]
fn distance<T>(first: NonNull<T>, item: NonNull<T>) -> usize {
    (item.addr().get() - first.addr().get()) / size_of::<T>()
}

impl<'t, 'a> Thread<'t, 'a> {
    #[inline(always)]
    pub(super) fn new(
        position: Position<'t>,
        budget: Budget,
        context: &'t mut Context<'a>,
    ) -> Self {
        Self {
            cursor: position.0,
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
        unsafe { self.cursor.window.byte_add(reg.0.into()).as_ref() }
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
            Position(self.cursor, PhantomData),
            self.budget,
            self.context,
        )
    }

    #[inline(always)]
    fn dispatch(self) -> Flow {
        if cfg!(debug_assertions) {
            self.context.saved = (self.cursor, self.budget);
            return Flow(());
        }
        self.invoke()
    }

    /// Goes on with the next operation of the run.
    #[inline(always)]
    pub(super) fn next(mut self) -> Flow {
        // SAFETY: the last operation is `leave`, which never comes here.
        self.cursor.op = unsafe { self.cursor.op.add(1) };
        self.dispatch()
    }

    /// Drops `value` and goes on with the next operation. Freeing memory happens in a function of
    /// its own, so that a handler need not save registers for a call that it seldom makes.
    #[inline(always)]
    pub(super) fn drop_and_next(self, value: Value) -> Flow {
        #[inline(never)]
        fn drop_owned(
            cursor: Cursor,
            budget: Budget,
            context: &mut Context<'_>,
            value: Value,
        ) -> Flow {
            value.release();
            Thread {
                cursor,
                budget,
                context,
            }
            .next()
        }
        if value.is_inline() {
            std::mem::forget(value);
            return self.next();
        }
        drop_owned(self.cursor, self.budget, self.context, value)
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
        self.context.saved = (self.cursor, self.budget);
        self.context.stopped = Some(reason);
        Flow(())
    }

    #[inline(always)]
    fn base(&self) -> usize {
        distance(self.context.slots, self.cursor.window)
    }

    /// Whether a frame can be opened at `start` without anything having to grow.
    #[inline(always)]
    pub(super) fn can_open(&self, start: Reg) -> bool {
        self.context.frames.len() != self.context.frames.capacity()
            && self.cursor.window.addr().get() + usize::from(start.0) <= self.context.last_window
    }

    /// Opens a frame at `start`, whose return goes to `resume`, if [`Self::can_open`] allows it.
    #[inline(always)]
    pub(super) fn open(&mut self, start: Reg, resume: Target) -> Option<()> {
        let caller = Frame::translated(self.base(), resume);
        self.can_open(start).then(|| {
            self.context.frames.push(caller);
            // SAFETY: `can_open` found that a window fits there.
            self.cursor.window = unsafe { self.cursor.window.byte_add(start.0.into()) };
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
                position: Position(cursor, PhantomData),
                depth: frames.len() - 1,
            }
        })
    }

    /// Closes the frame and goes back to the caller.
    #[inline(always)]
    pub(super) fn close(mut self, caller: Caller<'t>) -> Flow {
        self.context.frames.truncate(caller.depth);
        self.cursor = caller.position.0;
        self.pay_and_dispatch()
    }
}

/// Where a return goes.
pub(super) struct Caller<'t> {
    position: Position<'t>,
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
