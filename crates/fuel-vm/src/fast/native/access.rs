//! Checking a guest address and moving bytes at it.
//!
//! Every op that uses a guest address checks it here first, and changes nothing before its last
//! check has passed. A check may refuse a rare access that is valid, which the stepper then
//! carries out; it never allows one that is not.

use polkavm_assembler::amd64::Condition::{Above, AboveOrEqual, Below, Equal};
use polkavm_assembler::amd64::Reg::{rdx, rsi};
use polkavm_assembler::amd64::addr::imm64;
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{LoadKind, MemOp, Reg, RegIndex, RegSize, Scale, Size};
use twinvm_fuel_bytecode::Register;

use super::compiler::{Compiler, wide};
use super::registers::{HEAP_END, MEMORY, MEMORY_END, STACK_END, STACK_POINTER, field, home};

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
        self.copy(rsi, field(STACK_END));
        self.check_end(address, extent, MEMORY_END);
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

    /// Reverses the low `size` bytes of `host`, and clears the rest unless `size` is 1.
    pub fn swap_bytes(&mut self, host: Reg, size: i32) {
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

    /// The assembler has no vector instructions, so this one is encoded here. Its index is one of
    /// the first eight registers, and its offset fits in a byte.
    fn vector_move(&mut self, opcode: u8, place: Place) {
        const EXTENDED_BASE: u8 = 0x41;
        const TWO_BYTE_OPCODE: u8 = 0x0f;
        const XMM0_INDEXED_WITH_BYTE_OFFSET: u8 = 0b01_000_100;
        let offset = i8::try_from(place.offset).expect("unrolled moves are short");
        assert!(!place.index.into_reg().needs_rex());
        if place.base.needs_rex() {
            self.asm.push_raw(&[EXTENDED_BASE]);
        }
        let index_and_base = place.index.into_reg().modrm_reg_bits() | place.base.modrm_rm_bits();
        self.asm.push_raw(&[
            TWO_BYTE_OPCODE,
            opcode,
            XMM0_INDEXED_WITH_BYTE_OFFSET,
            index_and_base,
            offset as u8,
        ]);
    }
}
