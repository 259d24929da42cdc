//! How an instruction's immediate refers to a place in the program.

use crate::{Instruction, Opcode, Register};

const INSTRUCTION: i128 = Instruction::SIZE as i128;

/// The place that an immediate names is `origin + step * immediate`, in bytes from the start.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    origin: i128,
    step: i128,
    /// Whether this is a jump that always leads to that place, whatever the registers hold.
    pub is_fixed_jump: bool,
}

impl Reference {
    /// The reference that an instruction at byte `here` makes.
    pub(super) fn of(opcode: Opcode, registers: &[Register], here: usize) -> Self {
        use Opcode::*;

        let here = here as i128;
        let adds_nothing = registers.last() == Some(&Register::ZERO);
        let base = registers.get(1).copied();
        let from_base = if base == Some(Register::PC) { here } else { 0 };
        let base_is_known = matches!(base, Some(Register::PC | Register::IS));
        let (origin, step, is_fixed_jump) = match opcode {
            Ji | Jnei | Jnzi => (0, INSTRUCTION, true),
            Jmpf | Jnzf | Jnef => (here + INSTRUCTION, INSTRUCTION, adds_nothing),
            Jmpb | Jnzb | Jneb => (here - INSTRUCTION, -INSTRUCTION, adds_nothing),
            Jal => (from_base, INSTRUCTION, base_is_known),
            Addi | Lb => (from_base, 1, false),
            Subi if base == Some(Register::PC) => (here, -1, false),
            Lqw => (from_base, 2, false),
            Lhw => (from_base, 4, false),
            Lw => (from_base, 8, false),
            _ => (0, 1, false),
        };
        Self {
            origin,
            step,
            is_fixed_jump,
        }
    }

    pub(super) fn place(self, immediate: u32) -> i128 {
        self.origin + self.step * i128::from(immediate)
    }

    /// The immediate that names `place`, or why there is none.
    pub(super) fn immediate(self, place: i128) -> Result<i128, String> {
        let distance = place
            .saturating_sub(self.origin)
            .saturating_mul(self.step.signum());
        let unit = self.step.abs();
        if distance < 0 {
            let direction = if self.step < 0 {
                "backwards"
            } else {
                "forwards"
            };
            return Err(format!("this instruction reaches only {direction}"));
        }
        if distance % unit != 0 {
            return Err(format!(
                "this instruction counts in steps of {unit} bytes, and the label is {distance} away"
            ));
        }
        Ok(distance / unit)
    }
}
