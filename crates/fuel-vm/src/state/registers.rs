//! The registers, and the bounds of the stack and the heap.
//!
//! Machine code compares guest addresses with these bounds and with nothing else, so its safety
//! depends on their order. In Rust, only this module can move one. In machine code, only what
//! `fast/native/stack.rs` emits does.

use std::mem::offset_of;
use std::ops::{Index, IndexMut, Range};

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::MEMORY_SIZE;

/// The value of each register, by its number.
pub(crate) type RegisterValues = [u64; Register::COUNT];

/// The registers, with the bounds that belong with `$ssp`, `$sp` and `$hp`.
///
/// On mainnet, every method keeps this order:
///
/// ```text
/// $ssp <= $sp <= solid_end <= stack_end <= $hp <= heap_end <= memory_end == MEMORY_SIZE
/// ```
///
/// The early editions have no gap between the stack and the heap, and do not keep it. They call
/// the methods whose names start with `early`, and never run machine code.
#[repr(C)]
pub(crate) struct Registers {
    stack_end: u64,
    solid_start: u64,
    solid_end: u64,
    heap_end: u64,
    /// A field, because a conditional move in machine code cannot take a constant.
    memory_end: u64,
    values: RegisterValues,
}

/// A caller's registers and bounds, kept until the call returns.
pub(crate) struct Caller {
    values: RegisterValues,
    heap_end: u64,
}

impl Caller {
    pub fn values(&self) -> &RegisterValues {
        &self.values
    }

    pub fn get(&self, register: Register) -> u64 {
        self.values[register.index()]
    }
}

impl Index<Register> for Registers {
    type Output = u64;

    #[inline(always)]
    fn index(&self, register: Register) -> &u64 {
        &self.values[register.index()]
    }
}

/// Writes any register but `$ssp`, `$sp` and `$hp`. Those are reserved, so no instruction gets
/// this far with one as its destination.
impl IndexMut<Register> for Registers {
    #[inline(always)]
    fn index_mut(&mut self, register: Register) -> &mut u64 {
        debug_assert!(!matches!(
            register,
            Register::SSP | Register::SP | Register::HP
        ));
        &mut self.values[register.index()]
    }
}

/// Where machine code finds the fields.
#[allow(dead_code, reason = "not every platform has a native tier")]
impl Registers {
    pub const STACK_END_OFFSET: usize = offset_of!(Self, stack_end);
    pub const SOLID_START_OFFSET: usize = offset_of!(Self, solid_start);
    pub const SOLID_END_OFFSET: usize = offset_of!(Self, solid_end);
    pub const HEAP_END_OFFSET: usize = offset_of!(Self, heap_end);
    pub const MEMORY_END_OFFSET: usize = offset_of!(Self, memory_end);
    pub const VALUES_OFFSET: usize = offset_of!(Self, values);

    /// Whether the bounds are in mainnet's order, and `$ssp` is at least `stack_floor`.
    #[inline(always)]
    pub fn are_in_order(&self, stack_floor: u64) -> bool {
        stack_floor <= self[Register::SSP]
            && self[Register::SSP] <= self[Register::SP]
            && self[Register::SP] <= self.solid_end
            && self.solid_end <= self.stack_end
            && self.stack_end <= self[Register::HP]
            && self[Register::HP] <= self.heap_end
            && self.heap_end <= MEMORY_SIZE
            && self.memory_end == MEMORY_SIZE
    }
}

impl Registers {
    /// The registers of a machine whose stack and heap are empty.
    pub fn new() -> Self {
        let mut values = [0; Register::COUNT];
        values[Register::ONE.index()] = 1;
        values[Register::HP.index()] = MEMORY_SIZE;
        Self {
            stack_end: 0,
            solid_start: 0,
            solid_end: 0,
            heap_end: MEMORY_SIZE,
            memory_end: MEMORY_SIZE,
            values,
        }
    }

    #[inline(always)]
    pub fn values(&self) -> &RegisterValues {
        &self.values
    }

    /// The highest `$sp` so far. The bytes below it stay readable after the stack has shrunk.
    #[inline(always)]
    pub fn stack_end(&self) -> u64 {
        self.stack_end
    }

    /// The part of the stack around the running context's frame that has no hole.
    #[inline(always)]
    pub fn solid_part(&self) -> Range<u64> {
        self.solid_start..self.solid_end
    }

    /// The end of the part of the heap that the context owns, which is where `$hp` was when the
    /// context was called.
    #[inline(always)]
    pub fn heap_end(&self) -> u64 {
        self.heap_end
    }

    #[inline(always)]
    fn set_bound(&mut self, register: Register, address: u64) {
        self.values[register.index()] = address;
    }

    #[inline(always)]
    fn raise_ends(&mut self, end: u64) {
        self.solid_end = self.solid_end.max(end);
        self.stack_end = self.stack_end.max(end);
    }

    /// Sets the [solid part](Self::solid_part), which never ends past the stack.
    #[inline(always)]
    pub(super) fn set_solid_part(&mut self, start: u64, end: u64) {
        self.solid_start = start;
        self.solid_end = end.max(self[Register::SP]).min(self.stack_end);
    }

    /// Makes the stack readable up to `end`, without moving `$sp`.
    pub(super) fn extend_stack(&mut self, end: u64) -> Result<(), PanicReason> {
        if end > MEMORY_SIZE {
            return Err(PanicReason::MemoryOverflow);
        }
        if end > self[Register::HP] {
            return Err(PanicReason::MemoryGrowthOverlap);
        }
        self.raise_ends(end);
        Ok(())
    }

    /// Takes the stack up to `end` for the machine, and starts an empty frame there.
    pub(super) fn reserve_stack(&mut self, end: u64) -> Result<(), PanicReason> {
        self.extend_stack(end)?;
        self.set_bound(Register::SSP, end);
        self.set_bound(Register::SP, end);
        Ok(())
    }

    /// Grows the stack frame and returns the new bytes' address.
    #[inline(always)]
    pub(super) fn grow_frame(&mut self, length: u64) -> Result<u64, PanicReason> {
        let start = self[Register::SP];
        let end = start
            .checked_add(length)
            .ok_or(PanicReason::MemoryOverflow)?;
        if end > self[Register::HP] {
            return Err(PanicReason::MemoryGrowthOverlap);
        }
        self.set_bound(Register::SP, end);
        self.raise_ends(end);
        Ok(start)
    }

    /// Like [`grow_frame`](Self::grow_frame), but `None` if that would fail or meet a hole.
    #[inline(always)]
    pub(super) fn grow_solid_frame(&mut self, length: u64) -> Option<u64> {
        let start = self[Register::SP];
        let end = start.checked_add(length)?;
        if end > self.solid_end {
            std::hint::cold_path();
            (self.solid_end == self.stack_end && end <= self[Register::HP]).then_some(())?;
            self.raise_ends(end);
        }
        self.set_bound(Register::SP, end);
        Some(start)
    }

    /// Shrinks the stack frame and returns the released bytes' address.
    #[inline(always)]
    pub fn shrink_frame(&mut self, length: u64) -> Result<u64, PanicReason> {
        if length > self[Register::SP] - self[Register::SSP] {
            return Err(PanicReason::MemoryOverflow);
        }
        let end = self[Register::SP] - length;
        self.set_bound(Register::SP, end);
        Ok(end)
    }

    /// Grows the heap, and returns the part of the new bytes that used to be stack, if any did.
    #[inline(always)]
    pub(super) fn grow_heap(&mut self, length: u64) -> Result<Option<Range<u64>>, PanicReason> {
        let start = self[Register::HP]
            .checked_sub(length)
            .ok_or(PanicReason::MemoryOverflow)?;
        if start < self[Register::SP] {
            return Err(PanicReason::MemoryGrowthOverlap);
        }
        self.set_bound(Register::HP, start);
        if start >= self.stack_end {
            return Ok(None);
        }
        let old_stack = start..self.stack_end;
        self.stack_end = start;
        self.solid_end = self.solid_end.min(start);
        Ok(Some(old_stack))
    }

    /// What [`return_to`](Self::return_to) needs once the call that is about to start returns.
    #[inline(always)]
    pub fn save(&self) -> Caller {
        Caller {
            values: self.values,
            heap_end: self.heap_end,
        }
    }

    /// Gives a callee an empty stack frame at `stack_start`, and an empty heap.
    #[inline(always)]
    pub(super) fn enter_callee(&mut self, stack_start: u64) -> Result<(), PanicReason> {
        self.reserve_stack(stack_start)?;
        self.heap_end = self[Register::HP];
        Ok(())
    }

    /// Gives the innermost caller its registers back. What the callee allocated stays allocated.
    #[inline(always)]
    pub(super) fn return_to(&mut self, caller: &Caller) {
        let heap = self[Register::HP];
        self.values = caller.values;
        self.heap_end = caller.heap_end;
        self.set_bound(Register::HP, heap);
    }

    /// Makes all of a memory of `size` bytes readable, with `$hp` on its last byte.
    pub fn early_start(&mut self, size: u64) {
        // Counting it all as stack also has it all cleared after the run.
        self.raise_ends(size);
        self.heap_end = size;
        self.set_bound(Register::HP, size - 1);
    }

    /// Grows the heap. The new bytes keep whatever an earlier owner left in them.
    pub fn early_grow_heap(&mut self, length: u64) -> Result<(), PanicReason> {
        let below = self[Register::HP].checked_sub(length);
        let below = below.filter(|&below| below >= self[Register::SP]);
        self.set_bound(Register::HP, below.ok_or(PanicReason::MemoryOverflow)?);
        Ok(())
    }

    /// Shrinks the stack frame, even to below `$ssp`.
    pub fn early_shrink_frame(&mut self, length: u64) -> Result<(), PanicReason> {
        let end = self[Register::SP].checked_sub(length);
        self.set_bound(Register::SP, end.ok_or(PanicReason::MemoryOverflow)?);
        Ok(())
    }

    /// Follows [`enter_callee`](Self::enter_callee) where `$hp` is the byte below the heap.
    pub fn early_enter_callee(&mut self) {
        self.heap_end = self[Register::HP] + 1;
    }

    /// Frees what a callee allocated, by putting `$hp` back to its caller's `heap`.
    pub fn early_free_heap(&mut self, heap: u64) {
        self.set_bound(Register::HP, heap);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_sequence_of_moves_keeps_the_bounds_in_order() {
        const LENGTHS: [u64; 4] = [8, MEMORY_SIZE / 2, MEMORY_SIZE - 8, u64::MAX];
        const MOVES: usize = 7 * LENGTHS.len();
        const STEPS: u32 = 4;
        for sequence in 0..MOVES.pow(STEPS) {
            let (mut registers, mut callers) = (Registers::new(), Vec::new());
            for step in 0..STEPS {
                let choice = sequence / MOVES.pow(step) % MOVES;
                let length = LENGTHS[choice % LENGTHS.len()];
                let above_stack = registers[Register::SP].saturating_add(length);
                // A move that is refused must keep the order too.
                let _ = match choice / LENGTHS.len() {
                    0 => registers.grow_frame(length).map(drop),
                    1 => registers.shrink_frame(length).map(drop),
                    2 => registers.grow_heap(length).map(drop),
                    3 => registers.extend_stack(above_stack),
                    4 => registers
                        .grow_solid_frame(length)
                        .map(drop)
                        .ok_or(PanicReason::MemoryOverflow),
                    5 => {
                        callers.push(registers.save());
                        registers.enter_callee(above_stack)
                    }
                    _ => {
                        if let Some(caller) = callers.pop() {
                            registers.return_to(&caller);
                        }
                        registers.set_solid_part(0, length);
                        Ok(())
                    }
                };
                assert!(
                    registers.are_in_order(0),
                    "sequence {sequence}, step {step}"
                );
            }
        }
    }

    #[test]
    fn the_early_editions_and_a_low_stack_are_out_of_order() {
        let mut registers = Registers::new();
        assert!(!registers.are_in_order(1));
        registers.early_start(MEMORY_SIZE);
        assert!(!registers.are_in_order(0));
    }
}
