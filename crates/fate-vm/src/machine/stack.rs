//! The frames of running functions and their stacks, in one array of slots.
//!
//! A frame is its arguments, then its variables, then its stack. A callee's frame starts at the
//! arguments on top of its caller's stack, and its result takes their place.

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::Value;

use crate::program::{Function, Pc, Program};

/// Translated code addresses this many slots from the start of a frame.
pub(crate) const WINDOW: usize = 256;
/// A function with more locals than this keeps them in a [`Spill`].
pub(crate) const MAX_DENSE_LOCALS: usize = 128;
/// So does a frame that starts beyond this slot, which makes memory follow the gas paid.
const MAX_DENSE_BASE: usize = 1 << 21;
/// The array is kept for the next call unless it has grown beyond this.
const MAX_KEPT_SLOTS: usize = 1 << 17;
/// What a local takes in a hash map that is about half full.
const SPILLED_LOCAL_BYTES: usize = 48;

/// A function that waits for its callee.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    base: u32,
    /// The calling instruction; or, with its bits inverted, the translated operation to go on at.
    place: i32,
}

impl Frame {
    /// The offsets of the fields, for machine code.
    #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
    pub(crate) const BASE: usize = std::mem::offset_of!(Self, base);
    #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
    pub(crate) const PLACE: usize = std::mem::offset_of!(Self, place);

    #[inline(always)]
    pub(crate) fn translated(base: usize, resume: u32) -> Self {
        Self {
            base: base as u32,
            place: !(resume as i32),
        }
    }

    #[inline(always)]
    pub(crate) fn base(self) -> usize {
        self.base as usize
    }

    /// The operation to go on at. It is beyond all there are unless translated code made the call.
    #[inline(always)]
    pub(crate) fn resume(self) -> u32 {
        !self.place as u32
    }

    /// The instruction of `program` that made the call.
    pub(crate) fn call(self, program: &Program) -> Pc {
        Pc::try_from(self.place)
            .unwrap_or_else(|_| program.translation.borrow().call_before(self.resume()))
    }
}

/// The locals of a frame that has no slots for them.
struct Spill {
    /// The number of frames below.
    depth: usize,
    floor: usize,
    locals: FxHashMap<u32, Value>,
}

/// The locals and stack of one open function.
#[derive(Clone, Copy)]
pub(crate) struct FrameSlots<'a> {
    dense: &'a [Value],
    spill: Option<&'a Spill>,
    pub(crate) stack: &'a [Value],
}

impl<'a> FrameSlots<'a> {
    #[inline]
    pub(crate) fn local(&self, slot: u32) -> Option<&'a Value> {
        let value = match self.spill {
            None => self.dense.get(slot as usize)?,
            Some(spill) => spill.locals.get(&slot)?,
        };
        (!value.is_absent()).then_some(value)
    }
}

pub(crate) struct Stack {
    /// Slots from `top` on hold leftovers.
    pub(crate) slots: Vec<Value>,
    pub(crate) frames: Vec<Frame>,
    /// The first slot of the running function's frame.
    pub(crate) base: usize,
    /// The first slot of its stack.
    pub(crate) floor: usize,
    pub(crate) top: usize,
    spills: Vec<Spill>,
    /// About how much memory the slots and the spills have taken since the call began.
    pub(crate) bytes: usize,
}

impl Stack {
    pub(super) fn new(slots: Vec<Value>) -> Self {
        Self {
            slots,
            frames: Vec::new(),
            base: 0,
            floor: 0,
            top: 0,
            spills: Vec::new(),
            bytes: 0,
        }
    }

    /// Gives up the array, emptied.
    pub(super) fn recycle(&mut self) -> Vec<Value> {
        self.truncate(0);
        let slots = std::mem::take(&mut self.slots);
        if slots.len() > MAX_KEPT_SLOTS {
            Vec::new()
        } else {
            slots
        }
    }

    /// The running function's stack, from the bottom.
    #[inline]
    pub(crate) fn values(&self) -> &[Value] {
        &self.slots[self.floor..self.top]
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.top - self.floor
    }

    #[inline]
    pub(super) fn push(&mut self, value: Value) {
        self.reserve(self.top + 1);
        self.slots[self.top].set(value);
        self.top += 1;
    }

    /// Pops `count` values, which the caller must move out of the slice.
    #[inline]
    pub(super) fn pop_many(&mut self, count: usize) -> &mut [Value] {
        debug_assert!(count <= self.len());
        self.top -= count;
        &mut self.slots[self.top..self.top + count]
    }

    /// Puts `count` copies of `filler` under the stack.
    pub(super) fn pad(&mut self, count: usize, filler: &Value) {
        (0..count).for_each(|_| self.push(filler.clone()));
        self.slots[self.floor..self.top].rotate_right(count);
    }

    /// Removes the value under the top `count` if it is void.
    pub(super) fn drop_void_under(&mut self, count: usize) {
        if self.len() > count && self.slots[self.top - count - 1].is_void() {
            self.slots[self.top - count - 1..self.top].rotate_left(1);
            self.top -= 1;
        }
    }

    #[inline]
    fn reserve(&mut self, len: usize) {
        if self.slots.len() < len {
            self.grow(len.next_power_of_two());
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        self.bytes += (len - self.slots.len()) * size_of::<Value>();
        self.slots.resize(len, Value::ABSENT);
    }

    fn truncate(&mut self, top: usize) {
        self.slots[top..self.top]
            .iter_mut()
            .for_each(|slot| slot.set(Value::ABSENT));
        self.top = top;
    }

    #[inline]
    fn spill(&self) -> Option<&Spill> {
        self.spills
            .last()
            .filter(|spill| spill.depth == self.frames.len())
    }

    /// Whether the running function's locals are in slots.
    #[inline]
    pub(crate) fn is_dense(&self) -> bool {
        self.spill().is_none()
    }

    #[inline]
    pub(crate) fn local(&self, slot: u32) -> Option<&Value> {
        FrameSlots {
            dense: &self.slots[self.base..],
            spill: self.spill(),
            stack: &[],
        }
        .local(slot)
    }

    /// The frame that has `depth` others under it, and runs `function`.
    pub(crate) fn frame_slots(&self, depth: usize, function: &Function) -> FrameSlots<'_> {
        let base_at = |depth: usize| {
            self.frames
                .get(depth)
                .map_or(self.base, |frame| frame.base as usize)
        };
        let top = if depth == self.frames.len() {
            self.top
        } else {
            base_at(depth + 1)
        };
        let spill = self
            .spills
            .binary_search_by_key(&depth, |spill| spill.depth)
            .ok();
        let spill = spill.map(|index| &self.spills[index]);
        let floor = spill.map_or(base_at(depth) + function.locals.len(), |spill| spill.floor);
        FrameSlots {
            dense: &self.slots[base_at(depth)..floor],
            spill,
            stack: &self.slots[floor..top],
        }
    }

    #[inline]
    pub(super) fn set_local(&mut self, slot: u32, value: Value) {
        match self.spills.last_mut() {
            Some(spill) if spill.depth == self.frames.len() => {
                if spill.locals.insert(slot, value).is_none() {
                    self.bytes += SPILLED_LOCAL_BYTES;
                }
            }
            _ => self.slots[self.base + slot as usize].set(value),
        }
    }

    /// Starts `callee` on the arguments on top of the stack; the running function waits at `call`.
    pub(super) fn call(&mut self, call: Pc, callee: &Function) {
        self.frames.push(Frame {
            base: self.base as u32,
            place: call as i32,
        });
        self.open(callee);
    }

    /// Starts `callee` in place of the running function. What lies under the arguments stays on
    /// the stack.
    pub(super) fn tail_call(&mut self, callee: &Function) {
        let (base, args) = (self.base, self.top - callee.arity);
        self.drop_spill();
        if args == self.floor {
            self.slots[base..self.top].rotate_right(callee.arity);
            self.truncate(base + callee.arity);
            self.open(callee);
        } else {
            self.spill_arguments(callee);
        }
    }

    /// Makes a frame for `function` from the arguments on top of the stack.
    pub(super) fn open(&mut self, function: &Function) {
        self.base = self.top - function.arity;
        if function.locals.len() > MAX_DENSE_LOCALS || self.base > MAX_DENSE_BASE {
            self.floor = self.base;
            return self.spill_arguments(function);
        }
        self.reserve(self.base + WINDOW);
        self.floor = self.base + function.locals.len();
        self.slots[self.top..self.floor].fill(Value::ABSENT);
        self.top = self.floor;
    }

    fn spill_arguments(&mut self, function: &Function) {
        let locals = (0..)
            .zip(self.pop_many(function.arity).iter_mut().map(Value::take))
            .collect();
        self.bytes += function.arity * SPILLED_LOCAL_BYTES;
        self.spills.push(Spill {
            depth: self.frames.len(),
            floor: self.floor,
            locals,
        });
    }

    fn drop_spill(&mut self) {
        if let Some(spill) = self.spills.pop_if(|spill| spill.depth == self.frames.len()) {
            self.bytes -= spill.locals.len() * SPILLED_LOCAL_BYTES;
        }
    }

    /// Drops the running function's frame and gives that of its caller, which must then be resumed.
    pub(super) fn close(&mut self) -> Option<Frame> {
        self.drop_spill();
        self.truncate(self.base);
        self.floor = self.base;
        self.frames.pop()
    }

    pub(super) fn resume(&mut self, frame: Frame, function: &Function) {
        self.base = frame.base as usize;
        self.floor = self
            .spill()
            .map_or(self.base + function.locals.len(), |spill| spill.floor);
    }
}
