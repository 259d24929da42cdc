//! Checking a guest address and moving bytes at it.
//!
//! Every op that uses a guest address checks it here first, unless it is that of a
//! [local variable](super::locals) already checked. An op changes nothing before its last check has
//! passed. A check may refuse a rare access that is valid, which the stepper then
//! carries out; it never allows one that is not.

use polkavm_assembler::amd64::Condition::{Above, AboveOrEqual, Below, Equal};
use polkavm_assembler::amd64::Reg::{rcx, rdx, rsi};
use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{LoadKind, MemOp, Reg, RegIndex, RegSize, Scale, Size};
use twinvm_fuel_bytecode::Register;

use super::compiler::{Compiler, Rare, wide};
use super::registers::{
    HEAP_END, HOLES, MEMORY, MEMORY_END, SOLID_END, SOLID_START, STACK_POINTER, field, home,
};
use crate::state::{Holes, MAX_HOLES};

pub(super) const WORD: i32 = crate::state::WORD as i32;
/// The bytes in a vector register.
pub(super) const VECTOR: i32 = 16;

/// How many bytes from an address are checked.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Constant(i32),
    InRdx,
}

/// The host address `base + index + offset`.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub base: Reg,
    pub index: RegIndex,
    pub offset: i32,
}

impl Place {
    /// Guest memory at the checked address in `address`, plus `offset`.
    pub fn guest(address: Reg, offset: i32) -> Self {
        const { assert!(matches!(MEMORY, Reg::rbx)) };
        Self {
            base: address,
            index: RegIndex::rbx,
            offset,
        }
    }

    pub fn operand(self) -> MemOp {
        MemOp::BaseIndexScaleOffset(
            None,
            RegSize::R64,
            self.base,
            self.index,
            Scale::x1,
            self.offset,
        )
    }
}

pub(super) fn widths(size: i32) -> (LoadKind, Size) {
    match size {
        1 => (LoadKind::U8, Size::U8),
        2 => (LoadKind::U16, Size::U16),
        4 => (LoadKind::U32, Size::U32),
        _ => (LoadKind::U64, Size::U64),
    }
}

impl Compiler<'_> {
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

    pub fn check_readable(&mut self, address: Reg, extent: Extent) {
        let back = self.asm.forward_declare_label();
        let below = self.defer(Rare::ReadAmongHoles { address, back });
        self.emit(cmp(wide(address, field(SOLID_START))));
        self.emit(jcc_label32(Below, below));
        self.copy(rsi, field(SOLID_END));
        self.asm.define_label(back);
        self.check_end(address, extent, MEMORY_END);
    }

    /// The body of [`Routine::FindHole`](super::routines::Routine::FindHole). It turns the address
    /// in `rsi` into the start of the first hole that ends after it, and keeps every other register.
    pub fn find_hole(&mut self) {
        let found = self.asm.forward_declare_label();
        for position in 0..MAX_HOLES {
            let [start, end] = Holes::offsets(position).map(|offset| field(HOLES + offset));
            self.emit(cmp(wide(rsi, end)));
            self.emit(cmov(Below, RegSize::R64, rsi, start));
            self.emit(jcc_label32(Below, found));
        }
        self.asm.define_label(found);
        // The result serves as a bound of the stack. It is forced into the range of such bounds, so
        // that safety does not depend on the holes being right.
        self.emit(cmp(wide(rsi, field(SOLID_END))));
        self.emit(cmov(Above, RegSize::R64, rsi, field(SOLID_END)));
        let in_range = self.asm.forward_declare_label();
        self.emit(cmp((rsi, imm64(self.stack_floor as i32))));
        self.emit(jcc_label8(AboveOrEqual, in_range));
        self.emit(mov_imm(rsi, imm32(self.stack_floor as u32)));
        self.asm.define_label(in_range);
        self.emit(ret());
    }

    pub fn check_writable(&mut self, address: Reg, extent: Extent) {
        self.copy(rsi, STACK_POINTER);
        self.check_end(address, extent, HEAP_END);
        self.bail_when(address, Below, home(Register::SSP));
        if let Extent::InRdx = extent {
            // An empty range at `$sp` is not owned. A longer one is valid only if the heap starts
            // there, which is rare enough to leave to the stepper.
            self.bail_when(address, Equal, STACK_POINTER);
        }
    }

    /// Loads the number in `size` bytes into `host`.
    pub fn load_big_endian(&mut self, size: i32, host: Reg, from: Place) {
        const MOVBE_LOAD: u8 = 0xf0;
        if size == WORD && self.has_movbe {
            return self.reversing_move(MOVBE_LOAD, host, from);
        }
        self.load_bytes(size, host, from);
        self.swap_bytes(host, size);
    }

    /// Stores the low `size` bytes of a guest register. It may overwrite `rcx`.
    pub fn store_big_endian(&mut self, size: i32, to: Place, value: Register) {
        const MOVBE_STORE: u8 = 0xf1;
        if size == WORD && self.has_movbe {
            let host = self.read(value, rcx);
            return self.reversing_move(MOVBE_STORE, host, to);
        }
        self.read_into(rcx, value);
        self.swap_bytes(rcx, size);
        self.store_bytes(size, to, rcx);
    }

    /// The assembler lacks `movbe`, so it is encoded here.
    fn reversing_move(&mut self, opcode: u8, host: Reg, place: Place) {
        const WIDE: u8 = 0x48;
        const THREE_BYTE_OPCODE: [u8; 2] = [0x0f, 0x38];
        let prefix = WIDE | u8::from(host.needs_rex()) << 2 | u8::from(place.base.needs_rex());
        self.asm.push_raw(&[prefix]);
        self.asm.push_raw(&THREE_BYTE_OPCODE);
        self.opcode_and_operands(opcode, host.modrm_reg_bits(), place);
    }

    /// Ends an instruction on a register and `place`, whose index is one of the first eight.
    fn opcode_and_operands(&mut self, opcode: u8, register_bits: u8, place: Place) {
        const INDEXED_WITH_BYTE_OFFSET: u8 = 0b01_000_100;
        const INDEXED_WITH_LONG_OFFSET: u8 = 0b10_000_100;
        assert!(!place.index.into_reg().needs_rex());
        let (mode, offset_size) = match i8::try_from(place.offset) {
            Ok(_) => (INDEXED_WITH_BYTE_OFFSET, size_of::<i8>()),
            Err(_) => (INDEXED_WITH_LONG_OFFSET, size_of::<i32>()),
        };
        let index_and_base = place.index.into_reg().modrm_reg_bits() | place.base.modrm_rm_bits();
        self.asm
            .push_raw(&[opcode, mode | register_bits, index_and_base]);
        self.asm
            .push_raw(&place.offset.to_le_bytes()[..offset_size]);
        self.in_rax = None;
    }

    /// Reverses the low `size` bytes of `host`, and clears the rest unless `size` is 1.
    fn swap_bytes(&mut self, host: Reg, size: i32) {
        if size > 1 {
            self.emit(bswap(RegSize::R64, host));
        }
        if size > 1 && size < WORD {
            self.emit(shr_imm(
                RegSize::R64,
                host,
                (WORD - size) as u8 * u8::BITS as u8,
            ));
        }
    }

    /// Loads `size` bytes into `host`, or into `xmm0` if they are a whole vector.
    pub fn load_bytes(&mut self, size: i32, host: Reg, from: Place) {
        const MOVUPS_LOAD: u8 = 0x10;
        match size {
            VECTOR => self.vector_move(MOVUPS_LOAD, from),
            _ => self.emit(load(widths(size).0, host, from.operand())),
        }
    }

    /// The counterpart of [`load_bytes`](Self::load_bytes).
    pub fn store_bytes(&mut self, size: i32, to: Place, host: Reg) {
        const MOVUPS_STORE: u8 = 0x11;
        match size {
            VECTOR => self.vector_move(MOVUPS_STORE, to),
            _ => self.emit(store(widths(size).1, to.operand(), host)),
        }
    }

    /// The assembler has no vector instructions, so this move of `xmm0` is encoded here.
    fn vector_move(&mut self, opcode: u8, place: Place) {
        const EXTENDED_BASE: u8 = 0x41;
        const TWO_BYTE_OPCODE: u8 = 0x0f;
        const XMM0: u8 = 0;
        if place.base.needs_rex() {
            self.asm.push_raw(&[EXTENDED_BASE]);
        }
        self.asm.push_raw(&[TWO_BYTE_OPCODE]);
        self.opcode_and_operands(opcode, XMM0, place);
    }
}
