//! The machine code that touches guest memory, and the checks that guard it.
//!
//! Nothing else in the native tier uses a guest address. A routine changes nothing before its last
//! check has passed. Its checks may refuse a rare access that is valid, which the exact machine
//! then carries out; they never allow one that is not.

use polkavm_assembler::Label;
use polkavm_assembler::amd64::Condition::{Above, AboveOrEqual, Below, Equal, Less, NotEqual};
use polkavm_assembler::amd64::Reg::{rax, rcx, rdi, rdx, rsi};
use polkavm_assembler::amd64::addr::{imm8, imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{LoadKind, MemOp, Operands, Reg, RegIndex, RegSize, Scale, Size};
use twinvm_fuel_bytecode::Register;

use super::compiler::{Compiler, Rare, wide};
use super::registers::{
    HEAP_END, MEMORY, MEMORY_END, RECENT_PEAK, STACK_END, STACK_POINTER, at, field, home,
};
use crate::state::{RegisterSet, WORD, WRAPPING};

/// The longest constant copy or clear that is done without a loop.
pub(super) const MAX_UNROLLED: u32 = 128;
/// From this length on, the processor's string instructions beat a loop over words.
const MIN_STRING_LENGTH: i32 = 129;
const WORD_SIZE: i32 = WORD as i32;
const REP_MOVSB: [u8; 2] = [0xf3, 0xa4];
const REP_STOSB: [u8; 2] = [0xf3, 0xaa];

/// Code that ops share. Addresses come in `rax` and `rcx`, a length in `rdx`, and a result goes
/// into `rax`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    Load {
        size: u8,
        offset: u16,
    },
    /// Stores `rcx`.
    Store {
        size: u8,
        offset: u16,
    },
    Copy,
    CopyShort(u8),
    Clear,
    ClearShort(u8),
    Equal,
    Allocate,
    Grow(u32),
    Shrink(u32),
    Push(RegisterSet),
    Pop(RegisterSet),
    /// Bails out unless `$flag` allows overflow. It keeps every register.
    AllowWrapping,
}

/// How many bytes from an address are checked.
#[derive(Clone, Copy)]
enum Extent {
    Constant(i32),
    InRdx,
}

fn indexed(base: Reg, index: RegIndex, offset: i32) -> MemOp {
    MemOp::BaseIndexScaleOffset(None, RegSize::R64, base, index, Scale::x1, offset)
}

/// Guest memory at the address in `address` plus `offset`.
fn guest(address: Reg, offset: i32) -> MemOp {
    const { assert!(matches!(MEMORY, Reg::rbx)) };
    indexed(address, RegIndex::rbx, offset)
}

fn widths(size: i32) -> (LoadKind, Size) {
    match size {
        1 => (LoadKind::U8, Size::U8),
        2 => (LoadKind::U16, Size::U16),
        4 => (LoadKind::U32, Size::U32),
        _ => (LoadKind::U64, Size::U64),
    }
}

/// The offsets and the size of the moves that cover `length` bytes; the last may overlap. They are
/// no wider than a word, because a wider load stalls on the stores of `SW`.
fn pieces(length: i32) -> (impl Iterator<Item = i32>, i32) {
    let size = WORD_SIZE.min(1 << length.ilog2());
    (
        (0..length)
            .step_by(size as usize)
            .map(move |offset| offset.min(length - size)),
        size,
    )
}

impl Compiler<'_> {
    pub fn routine_body(&mut self, routine: Routine) {
        match routine {
            Routine::Load { size, offset } => self.load_number(size.into(), offset.into()),
            Routine::Store { size, offset } => self.store_number(size.into(), offset.into()),
            Routine::Copy => self.copy_any(),
            Routine::CopyShort(length) => self.copy_short(length.into()),
            Routine::Clear => self.clear_any(),
            Routine::ClearShort(length) => self.clear_short(length.into()),
            Routine::Equal => self.equal(),
            Routine::Allocate => self.allocate(),
            Routine::Grow(length) => self.grow_frame(length as i32),
            Routine::Shrink(length) => self.shrink_frame(length as i32),
            Routine::Push(registers) => self.push_registers(registers),
            Routine::Pop(registers) => self.pop_registers(registers),
            Routine::AllowWrapping => {
                self.emit(test((home(Register::FLAG), imm8(WRAPPING as u8))));
                self.bail_if(Equal);
            }
        }
    }

    /// Bails out unless `extent` bytes from `address` end within the bound in `rsi`, or within the
    /// state's field `heap_bound` if `address` is in the heap. No sum is formed, so none can wrap.
    fn check_end(&mut self, address: Reg, extent: Extent, heap_bound: usize) {
        self.emit(cmp(wide(address, home(Register::HP))));
        self.emit(cmov(AboveOrEqual, RegSize::R64, rsi, field(heap_bound)));
        match extent {
            Extent::Constant(length) => self.emit(sub((rsi, imm64(length)))),
            Extent::InRdx => self.emit(sub(wide(rsi, rdx))),
        }
        if !matches!(extent, Extent::Constant(length) if length as u64 <= self.stack_floor) {
            self.bail_if(Below);
        }
        self.bail_when(address, Above, rsi);
    }

    fn check_readable(&mut self, address: Reg, extent: Extent) {
        self.copy(rsi, field(STACK_END));
        self.check_end(address, extent, MEMORY_END);
    }

    /// Checks the address in `rax`.
    fn check_writable(&mut self, extent: Extent) {
        self.copy(rsi, STACK_POINTER);
        self.check_end(rax, extent, HEAP_END);
        self.bail_when(rax, Below, home(Register::SSP));
        if let Extent::InRdx = extent {
            // An empty range at `$sp` is not owned. Any other there is valid only with no gap.
            self.bail_when(rax, Equal, STACK_POINTER);
        }
    }

    /// Reverses the low `size` bytes of `host`, and clears the rest unless `size` is 1.
    fn swap_bytes(&mut self, host: Reg, size: i32) {
        if size > 1 {
            self.emit(bswap(RegSize::R64, host));
        }
        if size > 1 && size < WORD_SIZE {
            self.emit(shr_imm(
                RegSize::R64,
                host,
                (WORD_SIZE - size) as u8 * u8::BITS as u8,
            ));
        }
    }

    fn load_number(&mut self, size: i32, offset: i32) {
        self.check_readable(rax, Extent::Constant(offset + size));
        self.emit(load(widths(size).0, rax, guest(rax, offset)));
        self.swap_bytes(rax, size);
    }

    fn store_number(&mut self, size: i32, offset: i32) {
        self.check_writable(Extent::Constant(offset + size));
        self.swap_bytes(rcx, size);
        self.emit(store(widths(size).1, guest(rax, offset), rcx));
    }

    fn copy_short(&mut self, length: i32) {
        self.check_readable(rcx, Extent::Constant(length));
        self.check_writable(Extent::Constant(length));
        // The ranges overlap if `to - from` lies strictly between `-length` and `length`.
        self.emit(lea(RegSize::R64, rsi, at(rax, length - 1)));
        self.emit(sub(wide(rsi, rcx)));
        self.emit(cmp((rsi, imm64(2 * length - 1))));
        self.bail_if(Below);
        let (offsets, size) = pieces(length);
        for offset in offsets {
            self.emit(load(widths(size).0, rdx, guest(rcx, offset)));
            self.emit(store(widths(size).1, guest(rax, offset), rdx));
        }
    }

    fn clear_short(&mut self, length: i32) {
        self.check_writable(Extent::Constant(length));
        self.zero(rdx);
        let (offsets, size) = pieces(length);
        for offset in offsets {
            self.emit(store(widths(size).1, guest(rax, offset), rdx));
        }
    }

    /// Turns the checked addresses in `rax` and `rcx` into the host's.
    fn add_memory_base(&mut self) {
        self.emit(add(wide(rax, MEMORY)));
        self.emit(add(wide(rcx, MEMORY)));
    }

    /// Emits `body` for each word, or each byte if there is no whole word, of the `rdx` bytes at a
    /// host address. It goes from the end: `body` gets a size, and finds the offset in `rdx`.
    fn for_each_piece(&mut self, mut body: impl FnMut(&mut Self, i32)) {
        let [bytes, first_word, done] = std::array::from_fn(|_| self.asm.forward_declare_label());
        self.emit(sub((rdx, imm64(WORD_SIZE))));
        self.emit(jcc_label8(Below, bytes));
        self.emit(jcc_label8(Equal, first_word));
        let words = self.asm.create_label();
        body(self, WORD_SIZE);
        self.emit(sub((rdx, imm64(WORD_SIZE))));
        self.emit(jcc_label8(Above, words));
        self.zero(rdx);
        self.asm.define_label(first_word);
        body(self, WORD_SIZE);
        self.emit(jmp_label8(done));

        self.asm.define_label(bytes);
        self.emit(add((rdx, imm64(WORD_SIZE - 1))));
        self.emit(jcc_label8(AboveOrEqual, done));
        let byte = self.asm.create_label();
        body(self, 1);
        self.emit(sub((rdx, imm64(1))));
        self.emit(jcc_label8(AboveOrEqual, byte));
        self.asm.define_label(done);
    }

    /// Emits a string instruction from `rcx` to `rax` for when `rdx` is large, and returns the
    /// label at which it goes on.
    fn string_if_long(&mut self, instruction: [u8; 2]) -> Label {
        let [short, done] = std::array::from_fn(|_| self.asm.forward_declare_label());
        self.emit(cmp((rdx, imm64(MIN_STRING_LENGTH))));
        self.emit(jcc_label8(Below, short));
        self.copy(rsi, rcx);
        self.copy(rcx, rdx);
        self.copy(rdx, rdi);
        self.copy(rdi, rax);
        self.zero(rax);
        self.asm.push_raw(&instruction);
        self.copy(rdi, rdx);
        self.emit(jmp_label8(done));
        self.asm.define_label(short);
        done
    }

    fn copy_any(&mut self) {
        self.check_readable(rcx, Extent::InRdx);
        self.check_writable(Extent::InRdx);
        self.copy(rsi, rax);
        self.emit(sub(wide(rsi, rcx)));
        self.bail_when(rsi, Below, rdx);
        self.emit(neg(Size::U64, rsi));
        self.bail_when(rsi, Below, rdx);
        self.add_memory_base();
        let done = self.string_if_long(REP_MOVSB);
        self.for_each_piece(|this, size| {
            this.emit(load(widths(size).0, rsi, indexed(rcx, RegIndex::rdx, 0)));
            this.emit(store(widths(size).1, indexed(rax, RegIndex::rdx, 0), rsi));
        });
        self.asm.define_label(done);
    }

    fn clear_any(&mut self) {
        self.check_writable(Extent::InRdx);
        self.emit(add(wide(rax, MEMORY)));
        let done = self.string_if_long(REP_STOSB);
        self.zero(rcx);
        self.for_each_piece(|this, size| {
            this.emit(store(widths(size).1, indexed(rax, RegIndex::rdx, 0), rcx))
        });
        self.asm.define_label(done);
    }

    fn equal(&mut self) {
        self.check_readable(rax, Extent::InRdx);
        self.check_readable(rcx, Extent::InRdx);
        self.add_memory_base();
        let decided = self.asm.forward_declare_label();
        self.for_each_piece(|this, size| {
            this.emit(load(widths(size).0, rsi, indexed(rcx, RegIndex::rdx, 0)));
            this.emit(cmp(Operands::Reg_RegMem(
                widths(size).1,
                rsi,
                indexed(rax, RegIndex::rdx, 0).into(),
            )));
            this.emit(jcc_label8(NotEqual, decided));
        });
        // Sets the flag that says "equal".
        self.zero(rax);
        self.asm.define_label(decided);
        self.emit(mov_imm(rax, imm32(0)));
        self.emit(setcc(Equal, rax));
    }

    /// A heap that grows into stale stack needs clearing, which is left to the exact machine.
    fn allocate(&mut self) {
        self.read_into(rax, Register::HP);
        self.emit(sub(wide(rax, rdx)));
        self.bail_if(Below);
        self.bail_when(rax, Below, field(STACK_END));
        self.write(Register::HP, rax);
    }

    fn grow_frame(&mut self, length: i32) {
        let (back, bail) = (self.asm.forward_declare_label(), self.bail_label());
        let extend = self.defer(Rare::ExtendStack { back, bail });
        self.emit(lea(RegSize::R64, rax, at(STACK_POINTER, length)));
        self.emit(cmp(wide(rax, field(RECENT_PEAK))));
        self.emit(jcc_label32(Above, extend));
        self.asm.define_label(back);
        self.copy(STACK_POINTER, rax);
    }

    /// The code of [`Rare::ExtendStack`].
    pub fn extend_stack(&mut self, back: Label, bail: Label) {
        self.bail = Some(bail);
        self.bail_when(rax, Above, home(Register::HP));
        self.emit(store(Size::U64, field(RECENT_PEAK), rax));
        self.emit(cmp(wide(rax, field(STACK_END))));
        self.emit(jcc_label32(Below, back));
        self.emit(store(Size::U64, field(STACK_END), rax));
        self.emit(jmp_label32(back));
    }

    fn shrink_frame(&mut self, length: i32) {
        self.emit(lea(RegSize::R64, rax, at(STACK_POINTER, -length)));
        // The comparison is signed, as the difference may be negative.
        self.bail_when(rax, Less, home(Register::SSP));
        self.copy(STACK_POINTER, rax);
    }

    fn push_registers(&mut self, registers: RegisterSet) {
        let size = registers.size() as i32;
        self.grow_frame(size);
        for (register, offset) in registers.zip((-size..0).step_by(WORD as usize)) {
            self.read_into(rcx, register);
            self.swap_bytes(rcx, WORD_SIZE);
            self.emit(store(Size::U64, guest(rax, offset), rcx));
        }
    }

    fn pop_registers(&mut self, registers: RegisterSet) {
        self.shrink_frame(registers.size() as i32);
        for (register, offset) in registers.zip((0..).step_by(WORD as usize)) {
            let host = self.plan.pinned.get(register).unwrap_or(rcx);
            self.copy(host, guest(rax, offset));
            self.swap_bytes(host, WORD_SIZE);
            self.write(register, host);
        }
    }
}
