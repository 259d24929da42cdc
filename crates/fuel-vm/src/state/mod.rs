//! Registers and memory, with the rules for who may read and write what.

mod holes;
#[cfg_attr(
    all(any(fuzzing, test), target_arch = "x86_64", target_os = "linux"),
    path = "guarded.rs"
)]
mod memory;
mod register_set;
mod registers;
mod stack;

use std::ops::{Index, IndexMut, Range};

use twinvm_fuel_bytecode::{Instruction, PanicReason, Register};

pub(crate) use holes::Holes;
#[allow(unused_imports, reason = "not every platform has a native tier")]
pub(crate) use holes::MAX_HOLES;
use memory::{Memory, zeroed_memory};
pub(crate) use register_set::RegisterSet;
pub(crate) use registers::{Caller, Registers};
pub(crate) use stack::copy_padded;

/// The bytes in a word.
pub(crate) const WORD: u64 = 8;
/// The bytes of memory.
pub(crate) const MEMORY_SIZE: u64 = 1 << 26;
/// After a script that used more than this, new memory is cheaper than clearing the old.
const MAX_WIPED_BYTES: u64 = 8 << 20;

/// The bit of `$flag` that allows undefined arithmetic.
pub(crate) const UNSAFE_MATH: u64 = 1;
/// The bit of `$flag` that allows overflow.
pub(crate) const WRAPPING: u64 = 2;

/// Everything that plain instructions touch.
///
/// On mainnet the bytes between the stack's end and `$hp` are always zero, so growing either area
/// needs no clearing.
#[repr(C)]
pub(crate) struct State {
    /// Where the running program lies. Only ops use it.
    pub placement: Placement,
    pub registers: Registers,
    /// It lacks the code that belongs in the `holes`.
    pub memory: Memory,
    pub holes: Holes,
    /// Whether this run may leave code out of memory.
    pub allows_holes: bool,
    /// A part of the stack that nothing in this run can write, and that is still zero.
    pub blank: Range<u64>,
}

/// Where a translated program lies in memory.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Placement {
    /// The address of its first instruction.
    pub address: u64,
    /// The same place in instructions from `$is`.
    pub position: u64,
}

impl Placement {
    /// The index of the instruction at `address`; huge if that is unaligned or before the program.
    #[inline(always)]
    pub fn index_of(self, address: u64) -> u64 {
        address
            .wrapping_sub(self.address)
            .rotate_right(Instruction::SIZE.ilog2())
    }
}

#[inline(always)]
fn span(address: u64, length: u64) -> Range<usize> {
    address as usize..(address + length) as usize
}

#[inline(always)]
fn span_below(bound: u64, address: u64, length: u64) -> Option<Range<usize>> {
    let end = address.checked_add(length)?;
    // The first test implies the second, which lets the compiler drop the slice's own check.
    (end <= bound && end <= MEMORY_SIZE).then(|| span(address, length))
}

#[inline(always)]
fn unreadable(address: u64, length: u64) -> PanicReason {
    std::hint::cold_path();
    match span_below(MEMORY_SIZE, address, length) {
        Some(_) => PanicReason::UninitalizedMemoryAccess,
        None => PanicReason::MemoryOverflow,
    }
}

/// Why a write was refused: ownership is the last thing that the network checks.
#[inline(always)]
fn ownership_unless<T>(earlier_checks: Result<T, PanicReason>) -> PanicReason {
    std::hint::cold_path();
    earlier_checks.err().unwrap_or(PanicReason::MemoryOwnership)
}

/// The number in `N` big-endian bytes.
#[inline(always)]
fn number<const N: usize>(bytes: &[u8]) -> u64 {
    let mut word = [0; WORD as usize];
    word[WORD as usize - N..].copy_from_slice(bytes);
    u64::from_be_bytes(word)
}

impl Index<Register> for State {
    type Output = u64;

    #[inline(always)]
    fn index(&self, register: Register) -> &u64 {
        &self.registers[register]
    }
}

impl IndexMut<Register> for State {
    #[inline(always)]
    fn index_mut(&mut self, register: Register) -> &mut u64 {
        &mut self.registers[register]
    }
}

impl State {
    pub fn new() -> Self {
        Self {
            registers: Registers::new(),
            placement: Placement::default(),
            memory: zeroed_memory(),
            holes: Holes::default(),
            allows_holes: false,
            blank: 0..0,
        }
    }

    /// Makes the state new again, in time proportional to the memory that was in use.
    pub fn reset(&mut self) {
        let heap_start = self[Register::HP];
        if self.registers.stack_end() + (MEMORY_SIZE - heap_start) > MAX_WIPED_BYTES {
            self.memory = zeroed_memory();
        } else {
            self.memory[..self.blank.start as usize].fill(0);
            let stack = self.blank.end..self.registers.stack_end();
            self.holes.clear_around(&mut self.memory[..], stack);
            self.memory[heap_start as usize..].fill(0);
        }
        self.holes.forget(0..MEMORY_SIZE);
        self.blank = 0..0;
        self.registers = Registers::new();
    }

    /// Whether `$of` and `$err` are both zero, as ops need them to be.
    #[inline(always)]
    pub fn lets_ops_run(&self) -> bool {
        self[Register::OF] | self[Register::ERR] == 0
    }

    /// Takes `gas`, which the context has, from `$cgas` and `$ggas`.
    #[inline(always)]
    pub fn consume(&mut self, gas: u64) {
        self[Register::CGAS] -= gas;
        // This never saturates. Two plain subtractions would be merged into a vector's, whose load
        // stalls when either register has just been stored alone.
        self[Register::GGAS] = self[Register::GGAS].saturating_sub(gas);
    }

    /// Whether `$flag` has `bit` set.
    #[inline(always)]
    pub fn allows(&self, bit: u64) -> bool {
        self[Register::FLAG] & bit != 0
    }

    /// The range, if it lies wholly in the stack or wholly in the heap. It may have holes.
    #[inline(always)]
    fn in_use(&self, address: u64, length: u64) -> Result<Range<usize>, PanicReason> {
        let in_heap = address >= self[Register::HP];
        let bound = if in_heap {
            MEMORY_SIZE
        } else {
            self.registers.stack_end()
        };
        span_below(bound, address, length).ok_or_else(|| unreadable(address, length))
    }

    /// The range, if it is readable and plainly has no hole. Ops read only such ranges.
    #[inline(always)]
    pub fn solid(&self, address: u64, length: u64) -> Option<Range<usize>> {
        let solid = self.registers.solid_part();
        let bound = if address < solid.start {
            std::hint::cold_path();
            self.holes.next_start(address)?
        } else if address >= self[Register::HP] {
            MEMORY_SIZE
        } else {
            solid.end
        };
        span_below(bound, address, length)
    }

    /// The range, if it lies wholly in the stack or wholly in the heap. Its holes are filled.
    #[inline(always)]
    pub fn readable(&mut self, address: u64, length: u64) -> Result<Range<usize>, PanicReason> {
        if self.solid(address, length).is_none() {
            std::hint::cold_path();
            self.in_use(address, length)?;
            self.fill_holes(address..address + length);
        }
        Ok(span(address, length))
    }

    /// Like [`read`](Self::read), where memory is known to have no holes.
    pub fn peek(&self, address: u64, length: u64) -> Result<&[u8], PanicReason> {
        debug_assert!(self.holes.is_empty());
        Ok(&self.memory[self.in_use(address, length)?])
    }

    /// The instruction at `address`. Fetching it fills no hole.
    #[inline]
    pub fn fetch(&self, address: u64) -> Result<u32, PanicReason> {
        const SIZE: u64 = Instruction::SIZE as u64;
        let mut word = [0; Instruction::SIZE];
        word.copy_from_slice(&self.memory[self.in_use(address, SIZE)?]);
        if self.solid(address, SIZE).is_none() {
            for (byte, address) in word.iter_mut().zip(address..) {
                *byte = self.holes.byte_at(address).unwrap_or(*byte);
            }
        }
        Ok(u32::from_be_bytes(word))
    }

    /// The range, if the context owns it. Such a range has no hole.
    #[inline(always)]
    pub fn owned(&self, address: u64, length: u64) -> Option<Range<usize>> {
        let (ssp, sp) = (self[Register::SSP], self[Register::SP]);
        let in_heap = address >= self[Register::HP];
        // The network owns an empty range at the start of the stack frame, but not at its end.
        let past_frame = length == 0 && address == sp && sp != ssp && !in_heap;
        let bound = if in_heap {
            self.registers.heap_end()
        } else {
            sp
        };
        span_below(bound, address, length).filter(|_| address >= ssp && !past_frame)
    }

    /// Like [`owned`](Self::owned), with the reason for a refusal.
    #[inline(always)]
    pub fn writable(&self, address: u64, length: u64) -> Result<Range<usize>, PanicReason> {
        self.owned(address, length)
            .ok_or_else(|| ownership_unless(self.in_use(address, length)))
    }

    #[inline(always)]
    pub fn read(&mut self, address: u64, length: u64) -> Result<&[u8], PanicReason> {
        let range = self.readable(address, length)?;
        Ok(&self.memory[range])
    }

    #[inline(always)]
    pub fn array_at<const N: usize>(&mut self, address: u64) -> Result<&[u8; N], PanicReason> {
        let bytes = self.read(address, N as u64)?;
        bytes.first_chunk().ok_or(PanicReason::MemoryOverflow)
    }

    /// A copy of [`array_at`](Self::array_at). The compiler moves an array inside a `Result` in
    /// misaligned pieces, which is slow, so the busiest handlers use `array_at` instead.
    #[inline(always)]
    pub fn read_array<const N: usize>(&mut self, address: u64) -> Result<[u8; N], PanicReason> {
        self.array_at(address).copied()
    }

    #[inline(always)]
    pub fn owned_mut(&mut self, address: u64, length: u64) -> Result<&mut [u8], PanicReason> {
        let range = self.writable(address, length)?;
        Ok(&mut self.memory[range])
    }

    #[inline(always)]
    pub fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), PanicReason> {
        self.owned_mut(address, bytes.len() as u64)?
            .copy_from_slice(bytes);
        Ok(())
    }

    /// Memory for the machine's own writes, which need no ownership.
    #[inline(always)]
    pub fn unowned_mut(&mut self, address: u64, length: u64) -> Result<&mut [u8], PanicReason> {
        let range = self.readable(address, length)?;
        Ok(&mut self.memory[range])
    }

    #[inline(always)]
    pub fn overwrite(&mut self, address: u64, bytes: &[u8]) -> Result<(), PanicReason> {
        self.unowned_mut(address, bytes.len() as u64)?
            .copy_from_slice(bytes);
        Ok(())
    }

    /// Loads the `N`-byte number at `base + offset`.
    #[inline(always)]
    pub fn load<const N: usize>(&mut self, base: u64, offset: u64) -> Result<u64, PanicReason> {
        let address = base
            .checked_add(offset)
            .ok_or(PanicReason::MemoryOverflow)?;
        Ok(number::<N>(self.read(address, N as u64)?))
    }

    /// Like [`load`](Self::load), but `None` unless the bytes are [solid](Self::solid).
    #[inline(always)]
    pub fn try_load<const N: usize>(&self, base: u64, offset: u64) -> Option<u64> {
        let range = self.solid(base.checked_add(offset)?, N as u64)?;
        Some(number::<N>(&self.memory[range]))
    }

    /// Stores the low `N` bytes of `value` at `base + offset`.
    #[inline(always)]
    pub fn store<const N: usize>(
        &mut self,
        base: u64,
        offset: u64,
        value: u64,
    ) -> Result<(), PanicReason> {
        let address = base
            .checked_add(offset)
            .ok_or(PanicReason::MemoryOverflow)?;
        self.write(address, &value.to_be_bytes()[WORD as usize - N..])
    }

    /// The destination and source of a copy, if both are readable and they do not overlap.
    #[inline(always)]
    pub fn copyable(
        &mut self,
        to: u64,
        from: u64,
        length: u64,
    ) -> Result<(Range<usize>, Range<usize>), PanicReason> {
        let ranges = (self.readable(to, length)?, self.readable(from, length)?);
        if to.abs_diff(from) < length {
            Err(PanicReason::MemoryWriteOverlap)
        } else {
            Ok(ranges)
        }
    }

    pub fn copy(&mut self, to: u64, from: u64, length: u64) -> Result<(), PanicReason> {
        let (_, from) = self.copyable(to, from, length)?;
        let to = self.writable(to, length)?;
        self.memory.copy_within(from, to.start);
        Ok(())
    }

    /// Like [`copy`](Self::copy), but `None` if that would fail or the source is not solid.
    #[inline(always)]
    pub fn try_copy(&mut self, to: u64, from: u64, length: u64) -> Option<()> {
        (to.abs_diff(from) >= length).then_some(())?;
        let (to, from) = (self.owned(to, length)?, self.solid(from, length)?);
        // Most copies are a few words, for which a call of `memmove` costs more than the copy.
        match length {
            8..=16 => self.copy_ends::<8>(to, from.start),
            17..=32 => self.copy_ends::<16>(to, from.start),
            33..=64 => self.copy_ends::<32>(to, from.start),
            65..=128 => self.copy_ends::<64>(to, from.start),
            _ => self.memory.copy_within(from, to.start),
        }
        Some(())
    }

    /// Fills `to`, of `N` to `2 * N` bytes, by copying its first and its last `N`.
    #[inline(always)]
    fn copy_ends<const N: usize>(&mut self, to: Range<usize>, from: usize) {
        for offset in [0, to.len() - N] {
            self.memory
                .copy_within(from + offset..from + offset + N, to.start + offset);
        }
    }

    #[inline(always)]
    pub fn clear(&mut self, address: u64, length: u64) -> Result<(), PanicReason> {
        self.owned_mut(address, length)?.fill(0);
        Ok(())
    }

    pub fn equal(&mut self, lhs: u64, rhs: u64, length: u64) -> Result<bool, PanicReason> {
        let (lhs, rhs) = (self.readable(lhs, length)?, self.readable(rhs, length)?);
        Ok(self.memory[lhs] == self.memory[rhs])
    }

    /// Like [`equal`](Self::equal), but `None` unless both ranges are solid.
    #[inline(always)]
    pub fn try_equal(&self, lhs: u64, rhs: u64, length: u64) -> Option<bool> {
        let lhs = &self.memory[self.solid(lhs, length)?];
        let rhs = &self.memory[self.solid(rhs, length)?];
        // The first word usually settles a difference, without a call of `memcmp`.
        Some(lhs.first_chunk::<8>() == rhs.first_chunk() && lhs == rhs)
    }
}
