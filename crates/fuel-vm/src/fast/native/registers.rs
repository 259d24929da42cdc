//! Where the guest's registers live while machine code runs.

use std::mem::offset_of;

use polkavm_assembler::amd64::addr::reg_indirect;
use polkavm_assembler::amd64::{MemOp, Reg, RegMem, RegSize};
use twinvm_fuel_bytecode::Register;

use crate::state::{Registers, State, WORD};

// `rax`, `rcx`, `rdx` and `rsi` hold nothing from one op to the next.

/// Points [`STATE_BIAS`] bytes into the [`State`].
pub(super) const STATE: Reg = Reg::rbp;
/// Lets a one-byte displacement reach the state's first 256 bytes.
pub(super) const STATE_BIAS: i32 = 128;
/// Points at the guest's address 0.
pub(super) const MEMORY: Reg = Reg::rbx;
pub(super) const GAS: Reg = Reg::r15;
pub(super) const STACK_POINTER: Reg = Reg::r14;
/// For the guest registers that a program names most.
const PINNABLE: [Reg; 7] = [
    Reg::rdi,
    Reg::r8,
    Reg::r9,
    Reg::r10,
    Reg::r11,
    Reg::r12,
    Reg::r13,
];
/// The registers in use that the caller expects back.
pub(super) const CALLEE_SAVED: [Reg; 6] =
    [Reg::rbx, Reg::rbp, Reg::r12, Reg::r13, Reg::r14, Reg::r15];

const REGISTERS: usize = offset_of!(State, registers);
pub(super) const STACK_END: usize = REGISTERS + Registers::STACK_END_OFFSET;
pub(super) const SOLID_START: usize = REGISTERS + Registers::SOLID_START_OFFSET;
pub(super) const SOLID_END: usize = REGISTERS + Registers::SOLID_END_OFFSET;
pub(super) const HEAP_END: usize = REGISTERS + Registers::HEAP_END_OFFSET;
pub(super) const MEMORY_END: usize = REGISTERS + Registers::MEMORY_END_OFFSET;
pub(super) const HOLES: usize = offset_of!(State, holes);
pub(super) const PROGRAM_ADDRESS: usize = offset_of!(State, placement.address);
pub(super) const PROGRAM_POSITION: usize = offset_of!(State, placement.position);

pub(super) fn at(base: Reg, offset: i32) -> MemOp {
    reg_indirect(RegSize::R64, (base, offset))
}

/// The field of the state at `offset`.
pub(super) fn field(offset: usize) -> MemOp {
    at(STATE, offset as i32 - STATE_BIAS)
}

/// A guest register's place in the state.
pub(super) fn home(register: Register) -> MemOp {
    field(REGISTERS + Registers::VALUES_OFFSET + register.index() * WORD as usize)
}

/// The guest registers that stay in host registers throughout a program.
pub(super) struct Pinned([Option<Reg>; Register::COUNT]);

impl Pinned {
    /// Pins `$sp`, and the writable registers with the most `uses`.
    pub fn choose(uses: &[u32; Register::COUNT]) -> Self {
        let mut candidates: Vec<_> = all()
            .filter(|register| register.is_writable() && uses[register.index()] > 0)
            .collect();
        candidates.sort_by_key(|register| std::cmp::Reverse(uses[register.index()]));
        let mut pinned = [None; Register::COUNT];
        pinned[Register::SP.index()] = Some(STACK_POINTER);
        for (guest, host) in candidates.into_iter().zip(PINNABLE) {
            pinned[guest.index()] = Some(host);
        }
        Self(pinned)
    }

    pub fn get(&self, register: Register) -> Option<Reg> {
        self.0[register.index()]
    }

    pub fn place(&self, register: Register) -> RegMem {
        self.get(register)
            .map_or(RegMem::Mem(home(register)), RegMem::Reg)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Register, Reg)> {
        all().filter_map(|guest| Some((guest, self.get(guest)?)))
    }
}

fn all() -> impl Iterator<Item = Register> {
    (0..Register::COUNT as u32).map(Register::from_low_bits)
}
