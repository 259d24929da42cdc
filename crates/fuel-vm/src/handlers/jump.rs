//! Jumps. An address saturates instead of wrapping, and so lands outside memory.

use twinvm_fuel_bytecode::{PanicReason, Register};

use crate::machine::{INSTRUCTION_SIZE, Machine, Step};
use crate::operands::Operands;

fn go_to(m: &mut Machine<'_>, address: u64) -> Step {
    if address >= m.setup.rules.memory_size {
        return Err(PanicReason::MemoryOverflow.into());
    }
    m.next_pc = address;
    Ok(())
}

fn after(address: u64, instructions: u64) -> u64 {
    address.saturating_add(instructions.saturating_mul(INSTRUCTION_SIZE))
}

fn distance(m: &Machine<'_>, dynamic: Register, o: &Operands) -> u64 {
    m.get(dynamic).saturating_add(o.imm() + 1)
}

pub(super) fn absolute(m: &mut Machine<'_>, taken: bool, target: u64) -> Step {
    if taken {
        go_to(m, after(m.get(Register::IS), target))
    } else {
        Ok(())
    }
}

pub(super) fn forwards(m: &mut Machine<'_>, taken: bool, dynamic: Register, o: &Operands) -> Step {
    if taken {
        go_to(m, after(m.get(Register::PC), distance(m, dynamic, o)))
    } else {
        Ok(())
    }
}

pub(super) fn backwards(m: &mut Machine<'_>, taken: bool, dynamic: Register, o: &Operands) -> Step {
    if !taken {
        return Ok(());
    }
    let bytes = after(0, distance(m, dynamic, o));
    go_to(
        m,
        m.get(Register::PC)
            .checked_sub(bytes)
            .ok_or(PanicReason::MemoryOverflow)?,
    )
}

/// The link is written first, so it is also the target if both name one register.
pub(super) fn jal(m: &mut Machine<'_>, o: &Operands) -> Step {
    m.set_or_discard(o.a, m.next_pc)?;
    go_to(m, after(m.get(o.b), o.imm()))
}
