//! Registers and memory, with the rules for who may read and write what.

use std::ops::{Index, IndexMut, Range};

use twinvm_fuel_bytecode::{Instruction, PanicReason, Register};

/// The bytes in a word.
pub(crate) const WORD: u64 = 8;
/// The bytes of memory.
pub(crate) const MEMORY_SIZE: u64 = 1 << 26;
/// After a script that used more than this, memory goes back to the system instead of being wiped.
const MAX_WIPED_BYTES: u64 = 8 << 20;

/// The bit of `$flag` that allows undefined arithmetic.
pub(crate) const UNSAFE_MATH: u64 = 1;
/// The bit of `$flag` that allows overflow.
pub(crate) const WRAPPING: u64 = 2;

pub(crate) type Registers = [u64; Register::COUNT];
type Memory = [u8; MEMORY_SIZE as usize];

/// Everything that plain instructions touch.
///
/// On mainnet `$ssp <= $sp <= recent_peak <= stack_end <= $hp <= heap_end <= MEMORY_SIZE` always
/// holds, and the bytes from `stack_end` to `$hp` are zero, so growing either area costs nothing.
#[repr(C)]
pub(crate) struct State {
    /// The highest `$sp` so far. Stale bytes below it stay readable.
    pub stack_end: u64,
    /// The highest `$sp` since a large contract last returned. Its code above this is intact.
    pub recent_peak: u64,
    /// The end of the heap that the context owns: `$hp` when it was called.
    pub heap_end: u64,
    /// Always [`MEMORY_SIZE`]: a conditional move in machine code cannot take a constant.
    pub memory_end: u64,
    /// Where the running program lies. Only ops use it.
    pub placement: Placement,
    pub registers: Registers,
    pub memory: Box<Memory>,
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

/// The system maps the pages only as they are touched.
fn zeroed_memory() -> Box<Memory> {
    vec![0; MEMORY_SIZE as usize]
        .try_into()
        .expect("the vector has the array's length")
}

fn initial_registers() -> Registers {
    let mut registers = [0; Register::COUNT];
    registers[Register::ONE.index()] = 1;
    registers[Register::HP.index()] = MEMORY_SIZE;
    registers
}

#[inline(always)]
fn span(address: u64, length: u64) -> Range<usize> {
    address as usize..(address + length) as usize
}

#[inline(always)]
fn span_below(bound: u64, address: u64, length: u64) -> Option<Range<usize>> {
    let end = address.checked_add(length)?;
    // The second test is implied, but spares the slicing its own.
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

impl Index<Register> for State {
    type Output = u64;

    #[inline(always)]
    fn index(&self, register: Register) -> &u64 {
        &self.registers[register.index()]
    }
}

impl IndexMut<Register> for State {
    #[inline(always)]
    fn index_mut(&mut self, register: Register) -> &mut u64 {
        &mut self.registers[register.index()]
    }
}

impl State {
    pub fn new() -> Self {
        Self {
            registers: initial_registers(),
            stack_end: 0,
            recent_peak: 0,
            heap_end: MEMORY_SIZE,
            memory_end: MEMORY_SIZE,
            placement: Placement::default(),
            memory: zeroed_memory(),
        }
    }

    /// Makes the state new again, in time proportional to the memory that was in use.
    pub fn reset(&mut self) {
        let heap_start = self[Register::HP];
        if self.stack_end + (MEMORY_SIZE - heap_start) > MAX_WIPED_BYTES {
            self.memory = zeroed_memory();
        } else {
            self.memory[..self.stack_end as usize].fill(0);
            self.memory[heap_start as usize..].fill(0);
        }
        self.registers = initial_registers();
        self.stack_end = 0;
        self.recent_peak = 0;
        self.heap_end = MEMORY_SIZE;
    }

    /// Whether `$flag` has `bit` set.
    #[inline(always)]
    pub fn allows(&self, bit: u64) -> bool {
        self[Register::FLAG] & bit != 0
    }

    /// The range, if it lies wholly in the stack or wholly in the heap.
    #[inline(always)]
    pub fn readable(&self, address: u64, length: u64) -> Result<Range<usize>, PanicReason> {
        let in_heap = address >= self[Register::HP];
        let bound = if in_heap { MEMORY_SIZE } else { self.stack_end };
        span_below(bound, address, length).ok_or_else(|| unreadable(address, length))
    }

    #[inline(always)]
    fn owned(&self, address: u64, length: u64) -> Option<Range<usize>> {
        let (ssp, sp) = (self[Register::SSP], self[Register::SP]);
        let in_heap = address >= self[Register::HP];
        // The network owns an empty range at the start of the stack frame, but not at its end.
        let past_frame = length == 0 && address == sp && sp != ssp && !in_heap;
        let bound = if in_heap { self.heap_end } else { sp };
        span_below(bound, address, length).filter(|_| address >= ssp && !past_frame)
    }

    /// The range, if the context owns it.
    #[inline(always)]
    pub fn writable(&self, address: u64, length: u64) -> Result<Range<usize>, PanicReason> {
        self.owned(address, length)
            .ok_or_else(|| ownership_unless(self.readable(address, length)))
    }

    #[inline(always)]
    pub fn read(&self, address: u64, length: u64) -> Result<&[u8], PanicReason> {
        Ok(&self.memory[self.readable(address, length)?])
    }

    #[inline(always)]
    pub fn array_at<const N: usize>(&self, address: u64) -> Result<&[u8; N], PanicReason> {
        let bytes = self.read(address, N as u64)?;
        bytes.first_chunk().ok_or(PanicReason::MemoryOverflow)
    }

    /// A copy of [`array_at`](Self::array_at). Inside a `Result` it is moved in misaligned pieces,
    /// so hot handlers copy for themselves.
    #[inline(always)]
    pub fn read_array<const N: usize>(&self, address: u64) -> Result<[u8; N], PanicReason> {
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
    pub fn load<const N: usize>(&self, base: u64, offset: u64) -> Result<u64, PanicReason> {
        let address = base
            .checked_add(offset)
            .ok_or(PanicReason::MemoryOverflow)?;
        let mut word = [0; WORD as usize];
        word[WORD as usize - N..].copy_from_slice(self.read(address, N as u64)?);
        Ok(u64::from_be_bytes(word))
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
        &self,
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

    #[inline(always)]
    pub fn copy(&mut self, to: u64, from: u64, length: u64) -> Result<(), PanicReason> {
        let (to, from) = match (self.owned(to, length), self.readable(from, length)) {
            (Some(target), Ok(source)) if to.abs_diff(from) >= length => (target, source),
            _ => return Err(ownership_unless(self.copyable(to, from, length))),
        };
        // Most copies are a few words, for which a call of `memmove` costs more than the copy.
        match length {
            8..=16 => self.copy_ends::<8>(to, from.start),
            17..=32 => self.copy_ends::<16>(to, from.start),
            33..=64 => self.copy_ends::<32>(to, from.start),
            65..=128 => self.copy_ends::<64>(to, from.start),
            _ => self.memory.copy_within(from, to.start),
        }
        Ok(())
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

    #[inline(always)]
    pub fn equal(&self, lhs: u64, rhs: u64, length: u64) -> Result<bool, PanicReason> {
        let (lhs, rhs) = (self.read(lhs, length)?, self.read(rhs, length)?);
        // The first word usually settles a difference, without a call of `memcmp`.
        Ok(lhs.first_chunk::<8>() == rhs.first_chunk() && lhs == rhs)
    }

    /// Makes the stack readable up to `end`, without moving `$sp`.
    pub fn extend_stack(&mut self, end: u64) -> Result<(), PanicReason> {
        if end > MEMORY_SIZE {
            return Err(PanicReason::MemoryOverflow);
        }
        if end > self[Register::HP] {
            return Err(PanicReason::MemoryGrowthOverlap);
        }
        self.raise_peaks(end);
        Ok(())
    }

    #[inline(always)]
    fn raise_peaks(&mut self, end: u64) {
        self.recent_peak = self.recent_peak.max(end);
        self.stack_end = self.stack_end.max(end);
    }

    /// Takes the stack up to `end` for the machine, and starts an empty frame there.
    pub fn reserve_stack(&mut self, end: u64) -> Result<(), PanicReason> {
        self.extend_stack(end)?;
        self[Register::SSP] = end;
        self[Register::SP] = end;
        Ok(())
    }

    /// Grows the stack frame and returns the new bytes' address.
    #[inline(always)]
    pub fn grow_frame(&mut self, length: u64) -> Result<u64, PanicReason> {
        let start = self[Register::SP];
        let end = start
            .checked_add(length)
            .ok_or(PanicReason::MemoryOverflow)?;
        if end > self[Register::HP] {
            return Err(PanicReason::MemoryGrowthOverlap);
        }
        self[Register::SP] = end;
        if end > self.recent_peak {
            std::hint::cold_path();
            self.raise_peaks(end);
        }
        Ok(start)
    }

    /// Shrinks the stack frame and returns the released bytes' address.
    #[inline(always)]
    pub fn shrink_frame(&mut self, length: u64) -> Result<u64, PanicReason> {
        if length > self[Register::SP] - self[Register::SSP] {
            return Err(PanicReason::MemoryOverflow);
        }
        self[Register::SP] -= length;
        Ok(self[Register::SP])
    }

    /// Pushes `registers`, lowest first.
    #[inline(always)]
    pub fn push(&mut self, registers: RegisterSet) -> Result<(), PanicReason> {
        let address = self.grow_frame(registers.size())?;
        let words = self.memory[span(address, registers.size())]
            .as_chunks_mut()
            .0;
        for (word, index) in words.iter_mut().zip(registers.indexes()) {
            *word = self.registers[index].to_be_bytes();
        }
        Ok(())
    }

    /// Undoes a [`push`](Self::push) of `registers`.
    #[inline(always)]
    pub fn pop(&mut self, registers: RegisterSet) -> Result<(), PanicReason> {
        let address = self.shrink_frame(registers.size())?;
        let words = self.memory[span(address, registers.size())].as_chunks().0;
        for (word, index) in words.iter().zip(registers.indexes()) {
            self.registers[index] = u64::from_be_bytes(*word);
        }
        Ok(())
    }

    /// Grows the heap by `length` zeroed bytes.
    #[inline(always)]
    pub fn allocate(&mut self, length: u64) -> Result<(), PanicReason> {
        let start = self[Register::HP]
            .checked_sub(length)
            .ok_or(PanicReason::MemoryOverflow)?;
        if start < self[Register::SP] {
            return Err(PanicReason::MemoryGrowthOverlap);
        }
        if start < self.stack_end {
            self.memory[start as usize..self.stack_end as usize].fill(0);
            self.stack_end = start;
            self.recent_peak = self.recent_peak.min(start);
        }
        self[Register::HP] = start;
        Ok(())
    }
}

/// The registers that a push or pop names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, packed)]
pub(crate) struct RegisterSet {
    /// A bit per register.
    bits: u64,
    /// Their number, as not every processor can count bits quickly.
    count: u8,
}

impl RegisterSet {
    const FIRST_LOW: u32 = 16;
    const FIRST_HIGH: u32 = 40;

    /// The registers of a `PSHL` mask and a `PSHH` mask.
    pub fn from_masks(low: u32, high: u32) -> Self {
        let bits = u64::from(low) << Self::FIRST_LOW | u64::from(high) << Self::FIRST_HIGH;
        Self {
            bits,
            count: bits.count_ones() as u8,
        }
    }

    /// The bytes that the registers take on the stack.
    #[inline(always)]
    pub fn size(self) -> u64 {
        u64::from(self.count) * WORD
    }

    /// The registers' numbers in ascending order. It never ends: zip it with their words.
    #[inline(always)]
    pub fn indexes(self) -> impl Iterator<Item = usize> {
        let mut bits = self.bits;
        std::iter::repeat_with(move || {
            let index = bits.trailing_zeros() as usize % Register::COUNT;
            bits &= bits.wrapping_sub(1);
            index
        })
    }
}
