//! Loads, stores, copies, and the stack and heap.

use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::state::RegisterSet;

pub(super) fn load<const N: usize>(m: &mut Machine<'_>, o: &Operands) -> Step {
    let dst = writable(o.a)?;
    m.state[dst] = m.state.load::<N>(m.get(o.b), o.imm() * N as u64)?;
    Ok(())
}

pub(super) fn store<const N: usize>(m: &mut Machine<'_>, o: &Operands) -> Step {
    Ok(m.state
        .store::<N>(m.get(o.a), o.imm() * N as u64, m.get(o.b))?)
}

pub(super) fn clear(m: &mut Machine<'_>, o: &Operands, length: u64) -> Step {
    m.charge_sized(o.opcode, length)?;
    Ok(m.state.clear(m.get(o.a), length)?)
}

pub(super) fn copy(m: &mut Machine<'_>, o: &Operands, length: u64) -> Step {
    m.charge_sized(o.opcode, length)?;
    Ok(m.state.copy(m.get(o.a), m.get(o.b), length)?)
}

pub(super) fn meq(m: &mut Machine<'_>, o: &Operands) -> Step {
    let length = m.charge_sized(o.opcode, m.get(o.d()))?;
    let dst = writable(o.a)?;
    m.state[dst] = m.state.equal(m.get(o.b), m.get(o.c), length)?.into();
    Ok(())
}

pub(super) fn aloc(m: &mut Machine<'_>, o: &Operands) -> Step {
    let length = m.charge_sized(o.opcode, m.get(o.a))?;
    Ok(m.state.allocate(length)?)
}

pub(super) fn grow(m: &mut Machine<'_>, o: &Operands, length: u64) -> Step {
    m.charge_sized(o.opcode, length)?;
    m.state.grow_frame(length)?;
    Ok(())
}

pub(super) fn shrink(m: &mut Machine<'_>, length: u64) -> Step {
    m.state.registers.shrink_frame(length)?;
    Ok(())
}

pub(super) fn push(m: &mut Machine<'_>, low: u32, high: u32) -> Step {
    let registers = RegisterSet::from_masks(low, high);
    let address = m.state.grow_frame(registers.size())?;
    m.state.write_pushed(address, registers);
    Ok(())
}

pub(super) fn pop(m: &mut Machine<'_>, low: u32, high: u32) -> Step {
    Ok(m.state.pop(RegisterSet::from_masks(low, high))?)
}
