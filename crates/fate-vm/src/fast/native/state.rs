//! What machine code shares with the Rust code that calls it, and the registers that it keeps.

use polkavm_assembler::amd64::{MemOp, Reg as Host, RegSize};
use twinvm_fate_bytecode::{FunctionId, Value};

use crate::fast::budget::Budget;
use crate::fast::op::Target;
use crate::fast::thread::Context;
use crate::fast::translate::Site;
use crate::machine::stack::Frame;

// Calls preserve these registers. All others are scratch.
/// The first slot of the running function's frame.
pub(super) const WINDOW: Host = Host::rbx;
pub(super) const BUDGET: Host = Host::rbp;
/// The address of the [`State`].
pub(super) const STATE: Host = Host::r12;
/// Where the next [`Frame`] goes.
pub(super) const NEXT_FRAME: Host = Host::r13;
/// The budget's guard bits, which do not fit in an immediate.
pub(super) const GUARDS: Host = Host::r14;
/// The thread's pool of free blocks.
pub(super) const POOL: Host = Host::r15;
pub(super) const KEPT_REGISTERS: [Host; 6] = [WINDOW, BUDGET, STATE, NEXT_FRAME, GUARDS, POOL];

pub(super) fn at(base: Host, offset: usize) -> MemOp {
    MemOp::BaseOffset(None, RegSize::R64, base, offset as i32)
}

/// A field of the [`State`], as an operand.
macro_rules! state {
    ($field:ident) => {
        $crate::fast::native::state::at(
            $crate::fast::native::state::STATE,
            std::mem::offset_of!($crate::fast::native::state::State<'_, '_>, $field),
        )
    };
}
pub(super) use state;

#[repr(C)]
pub(super) struct State<'c, 'a> {
    pub(super) window: *mut Value,
    pub(super) budget: Budget,
    pub(super) next_frame: *mut Frame,
    /// The bounds of the room for frames.
    pub(super) first_frame: *mut Frame,
    pub(super) frames_end: *mut Frame,
    pub(super) first_slot: *mut Value,
    /// The highest slot at which a window fits.
    pub(super) last_window: *mut Value,
    pub(super) places: *const Place,
    pub(super) place_count: usize,
    /// Null unless some unit calls by a computed name.
    pub(super) callees: *const Callee,
    pub(super) pool: *const u8,
    pub(super) context: &'c mut Context<'a>,
    /// Why the code stopped, and at which operation.
    pub(super) stop: Stop,
    pub(super) stopped_at: u32,
    /// The function that [`Stop::UnknownCallee`] is about.
    pub(super) callee: FunctionId,
}

/// Why machine code stopped.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Stop {
    /// The run does not fit in the budget, and is not paid for.
    Budget,
    /// The run has no machine code, and is not paid for.
    NotCompiled,
    /// The operation is for the stepper.
    Unusual,
    /// The operation calls a function that is not among the [`Callee`]s.
    UnknownCallee,
    /// A handler gave up, and has left the details in the context.
    InHandler,
}

/// How machine code reaches an operation whose address it does not know.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Place {
    /// The code that pays for the operation's run and starts it. It takes the operation in `rax`.
    pub(super) address: usize,
    /// If a call returns here, how many bytes the callee's window lies above the caller's.
    pub(super) callee_offset: usize,
}

impl Place {
    pub(super) fn new(address: usize, site: Site) -> Self {
        // The callee's first slot holds its result, which is the top of the caller's stack.
        let callee_offset = site.top.saturating_sub(1) as usize * size_of::<Value>();
        Self {
            address,
            callee_offset,
        }
    }
}

/// The low bits of a function's id, which is a hash, choose its slot among the callees.
pub(super) const CALLEE_SLOTS: usize = 256;

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Callee {
    pub(super) id: u32,
    pub(super) arity: u32,
    pub(super) target: u64,
}

impl Callee {
    /// No call has this many arguments.
    pub(super) const NONE: Self = Self {
        id: 0,
        arity: u32::MAX,
        target: 0,
    };

    pub(super) fn new(id: FunctionId, arity: u8, target: Target) -> Self {
        Self {
            id: u32::from_ne_bytes(id.0),
            arity: arity.into(),
            target: target.into(),
        }
    }

    pub(super) fn slot(&self) -> usize {
        self.id as usize % CALLEE_SLOTS
    }
}
