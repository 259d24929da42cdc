//! The sequences for which an engine has special cases.

use twinvm_fuel_bytecode::{Opcode, Register};

use super::LARGE_CODE;
use super::operands::{LHS_IN_MEMORY, RHS_IN_MEMORY};
use super::writer::{BUFFER, Context, LENIENT, Writer};

// The immediates of wide instructions.
const BOTH_IN_MEMORY: u32 = LHS_IN_MEMORY | RHS_IN_MEMORY;
const WIDE_SUB: u32 = 1;
const WIDE_XOR: u32 = 4;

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

    /// Reads somewhere in the code of the open contexts, which ends at `$ssp`.
    pub(super) fn read_open_code(&mut self) {
        let distance = self.rng.u32(..LARGE_CODE as u32 * 3 / 2);
        self.read_at(Opcode::Sub, Register::SSP, distance);
    }

    /// Makes a call, and reads where the callee's code lay. The stack may first grow over that.
    pub(super) fn read_code_after_return(&mut self) {
        self.instruction(Opcode::Call);
        let frame = self.roles.temporaries[1];
        let growth = self.rng.u32(..LARGE_CODE as u32) * self.rng.u32(..2);
        self.emit(Opcode::Move, &[frame, Register::SP], 0);
        self.emit(Opcode::Cfei, &[], growth);
        // Past the end of the stack a read panics, so most stay near its start.
        let reach = if self.one_in(4) {
            LARGE_CODE as u32
        } else {
            growth.max(1200)
        };
        let offset = self.rng.u32(..reach);
        self.read_at(Opcode::Add, frame, offset);
        self.emit(Opcode::Cfsi, &[], growth);
    }

    /// Reads in one of several ways at `distance` before or after `base`, as `step` says.
    fn read_at(&mut self, step: Opcode, base: Register, distance: u32) {
        let [address, _, length, _] = self.roles.temporaries;
        let (value, buffer) = (self.value(), self.roles.stack);
        self.constant(address, distance);
        self.emit(step, &[address, base, address], 0);
        let size = self.rng.u32(..BUFFER);
        self.constant(length, size);
        match self.rng.u8(..8) {
            0 => self.emit(Opcode::Mcp, &[buffer, address, length], 0),
            1 => self.emit(Opcode::Mcpi, &[buffer, address], size),
            2 => self.emit(Opcode::Meq, &[value, address, buffer, length], 0),
            3 => self.emit(Opcode::S256, &[buffer, address, length], 0),
            4 => self.emit(Opcode::Logd, &[value, value, address, length], 0),
            5 => self.emit(Opcode::Wqop, &[buffer, address, value], WIDE_XOR),
            _ => {
                self.emit(Opcode::Lw, &[value, address], 0);
                self.emit(Opcode::Sw, &[buffer, value], 0);
            }
        }
    }

    /// Wide instructions with nothing between them, so that one's `$of` reaches the next.
    pub(super) fn wide_series(&mut self) {
        let places = [self.roles.stack, self.roles.heap, self.roles.data];
        for _ in 0..self.rng.u8(2..5) {
            let [to, lhs, rhs] = [&places[..2], &places, &places].map(|places| self.pick(places));
            let last = if self.one_in(4) { self.source() } else { rhs };
            match self.rng.u8(..4) {
                0 => self.emit(Opcode::Wqml, &[to, lhs, rhs], BOTH_IN_MEMORY),
                1 => self.emit(Opcode::Wdml, &[to, lhs, last], LHS_IN_MEMORY),
                2 => self.emit(Opcode::Wqdv, &[to, lhs, last], 0),
                _ => self.emit(Opcode::Wqop, &[to, lhs, last], WIDE_SUB),
            }
        }
        let target = self.value();
        self.arithmetic_on(target, 1);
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
