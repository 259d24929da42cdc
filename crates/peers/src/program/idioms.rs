//! The sequences for which an engine has special cases.

use twinvm_fuel_bytecode::{Opcode, Register};

use super::LARGE_CODE;
use super::writer::{BUFFER, Context, LENIENT, Writer};

/// Arithmetic that cannot fail.
const SAFE: &[Opcode] = &[
    Opcode::Move,
    Opcode::Movi,
    Opcode::And,
    Opcode::Andi,
    Opcode::Or,
    Opcode::Xor,
    Opcode::Xori,
    Opcode::Not,
    Opcode::Slli,
    Opcode::Srli,
    Opcode::Srli,
    Opcode::Eq,
    Opcode::Lt,
];
const RISKY: &[Opcode] = &[
    Opcode::Add,
    Opcode::Addi,
    Opcode::Sub,
    Opcode::Subi,
    Opcode::Mul,
    Opcode::Muli,
    Opcode::Divi,
    Opcode::Mod,
];

impl Writer {
    /// Up to `most` instructions on one register, so that the bounds of its value are known.
    pub(super) fn arithmetic_on(&mut self, target: Register, most: u32) {
        for _ in 0..self.rng.u32(..=most) {
            let is_risky = self.one_in(if self.flag == LENIENT { 2 } else { 8 });
            let opcode = self.pick(if is_risky { RISKY } else { SAFE });
            if self.is_mainnet() || opcode != Opcode::Srli {
                self.bare_arithmetic(opcode, target);
            }
        }
    }

    /// A short `if`, or `if` and `else`, that sets one register.
    pub(super) fn choice(&mut self) {
        let (target, condition) = (self.value(), self.source());
        let other = if self.rng.bool() {
            Register::ZERO
        } else {
            self.source()
        };
        let to_else = self.jump_if_different(condition, other);
        self.arithmetic_on(target, 3);
        if self.rng.bool() {
            return self.aim(to_else, self.words.len());
        }
        self.unless_different(Register::ONE, Register::ZERO, |writer| {
            writer.aim(to_else, writer.words.len());
            writer.arithmetic_on(target, 3);
        });
    }

    /// Makes one call twice, and in between writes where the callee's code lay.
    pub(super) fn call_twice(&mut self) {
        let start = self.words.len();
        self.instruction(Opcode::Call);
        let call = start..self.words.len();
        let (size, value) = (self.rng.u32(1..2 * LARGE_CODE as u32), self.source());
        let last_byte = self.roles.temporaries[0];
        self.emit(Opcode::Cfei, &[], size);
        self.emit(Opcode::Subi, &[last_byte, Register::SP], 1);
        self.emit(Opcode::Sb, &[last_byte, value], 0);
        self.emit(Opcode::Cfsi, &[], size);
        self.words.extend_from_within(call);
    }

    /// Runs a few instructions that an engine may fuse, and then again from somewhere among them.
    pub(super) fn enter_in_the_middle(&mut self) {
        let start = self.words.len();
        if self.is_mainnet() && self.one_in(3) {
            for push in [Opcode::Pshl, Opcode::Pshh] {
                self.instruction(push);
            }
        } else {
            let opcode = self.pick(&self.repertoire().memory);
            self.instruction(opcode);
        }
        let (end, condition) = (self.words.len(), self.source());
        let jump = self.jump_if_different(condition, Register::ZERO);
        let target = self.words.len() + self.rng.usize(..end - start);
        self.words.extend_from_within(start..end);
        self.aim(jump, target);
    }

    /// Calls with `$sp` below `$ssp`, where the 2023 edition lets the frame overwrite code.
    pub(super) fn undershoot(&mut self) {
        let size = BUFFER + self.rng.u32(..40);
        self.emit(Opcode::Cfsi, &[], size);
        if self.may_call() && self.context != Context::Predicate {
            self.instruction(Opcode::Call);
        }
        self.emit(Opcode::Cfei, &[], size);
    }
}
