//! Moving the ends of the stack and the heap, and putting code on the stack.
//!
//! Each method leaves no [hole](super::holes) in the running context's stack frame or in the heap.

use std::ops::Range;

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::{Caller, MEMORY_SIZE, RegisterSet, State, span};
use crate::Code;

/// Fills `to` with `source` from `offset` on, and with zeros past its end.
#[inline]
pub(crate) fn copy_padded(to: &mut [u8], source: &[u8], offset: u64) {
    let rest = &source[offset.min(source.len() as u64) as usize..];
    let (copied, padding) = to.split_at_mut(rest.len().min(to.len()));
    copied.copy_from_slice(&rest[..copied.len()]);
    if !padding.is_empty() {
        padding.fill(0);
    }
}

impl State {
    /// Makes memory hold the code that belongs in `range`.
    #[inline(never)]
    pub fn fill_holes(&mut self, range: Range<u64>) {
        self.holes.fill(&mut self.memory[..], range);
        self.find_solid_part();
    }

    /// Finds how far memory has no hole on either side of `$ssp`.
    #[inline]
    fn find_solid_part(&mut self) {
        let frame = self[Register::SSP];
        self.registers.set_solid_part(
            self.holes.previous_end(frame).unwrap_or(0),
            self.holes.next_start(frame).unwrap_or(MEMORY_SIZE),
        );
    }

    /// Follows a move of `$ssp` or of the stack's end.
    #[inline(always)]
    fn after_move(&mut self) {
        if !self.holes.is_empty() {
            self.find_solid_part();
        }
    }

    /// Makes the stack readable up to `end`, without moving `$sp`.
    pub fn extend_stack(&mut self, end: u64) -> Result<(), PanicReason> {
        self.registers.extend_stack(end)?;
        self.after_move();
        Ok(())
    }

    /// Takes the stack up to `end` for the machine, and starts an empty frame there.
    pub fn reserve_stack(&mut self, end: u64) -> Result<(), PanicReason> {
        self.registers.reserve_stack(end)?;
        self.after_move();
        Ok(())
    }

    /// Gives a callee an empty stack frame at `stack_start`, and an empty heap.
    #[inline(always)]
    pub fn enter_callee(&mut self, stack_start: u64) -> Result<(), PanicReason> {
        self.registers.enter_callee(stack_start)?;
        self.after_move();
        Ok(())
    }

    /// Gives the innermost caller its registers back. What the callee allocated stays allocated.
    #[inline(always)]
    pub fn return_to(&mut self, caller: &Caller) {
        self.registers.return_to(caller);
        self.after_move();
    }

    /// Extends the stack, and puts `length` bytes from `offset` of `code` at `start`, padded with
    /// zeros. The caller must write all the bytes from `$sp` to `start`, and then move `$ssp` past
    /// the code.
    #[inline]
    pub fn place_code(
        &mut self,
        start: u64,
        length: u64,
        code: &Code,
        offset: u64,
    ) -> Result<(), PanicReason> {
        let (end, used_end) = (start.saturating_add(length), self.registers.stack_end());
        self.registers.extend_stack(end)?;
        let hole = self.holes.plan(code.bytes(), offset, length);
        let hole = hole.filter(|_| self.allows_holes);
        if let Some(hole) = &hole {
            let used = start + hole.start..used_end.min(start + hole.end);
            self.holes.clear_around(&mut self.memory[..], used);
        }
        if !self.holes.is_empty() {
            self.holes.forget(self[Register::SP]..end);
            self.find_solid_part();
        }
        let to = &mut self.memory[span(start, length)];
        let Some(hole) = hole else {
            copy_padded(to, code.bytes(), offset);
            return Ok(());
        };
        let (head, tail) = to.split_at_mut(hole.end as usize);
        copy_padded(&mut head[..hole.start as usize], code.bytes(), offset);
        copy_padded(tail, code.bytes(), offset + hole.end);
        let addresses = start + hole.start..start + hole.end;
        self.holes.add(addresses, code, offset + hole.start);
        Ok(())
    }

    /// Grows the stack frame and returns the new bytes' address. They keep what they held, which
    /// may be the code of a contract that has returned.
    pub fn grow_frame(&mut self, length: u64) -> Result<u64, PanicReason> {
        let start = self.registers.grow_frame(length)?;
        if !self.holes.is_empty() {
            self.fill_holes(start..start + length);
        }
        Ok(start)
    }

    /// Like [`grow_frame`](Self::grow_frame), but `None` if that would fail or meet a hole.
    #[inline(always)]
    pub fn try_grow_frame(&mut self, length: u64) -> Option<u64> {
        self.registers.grow_solid_frame(length)
    }

    /// Writes `registers`, lowest first, to the bytes at `address` that the frame has grown by.
    #[inline(always)]
    pub fn write_pushed(&mut self, address: u64, registers: RegisterSet) {
        let words = self.memory[span(address, registers.size())]
            .as_chunks_mut()
            .0;
        for (word, register) in words.iter_mut().zip(registers.ascending()) {
            *word = self.registers[register].to_be_bytes();
        }
    }

    /// Undoes a push of `registers`.
    #[inline(always)]
    pub fn pop(&mut self, registers: RegisterSet) -> Result<(), PanicReason> {
        let address = self.registers.shrink_frame(registers.size())?;
        let words = self.memory[span(address, registers.size())].as_chunks().0;
        for (word, register) in words.iter().zip(registers.ascending()) {
            self.registers[register] = u64::from_be_bytes(*word);
        }
        Ok(())
    }

    /// Grows the heap by `length` zeroed bytes.
    #[inline(always)]
    pub fn allocate(&mut self, length: u64) -> Result<(), PanicReason> {
        if let Some(old_stack) = self.registers.grow_heap(length)? {
            self.clear_old_stack(old_stack);
        }
        Ok(())
    }

    /// Zeroes the top of the stack, which the heap has taken.
    #[cold]
    fn clear_old_stack(&mut self, range: Range<u64>) {
        self.holes.clear_around(&mut self.memory[..], range.clone());
        self.holes.forget(range);
        self.find_solid_part();
    }
}
