//! Branches and loops, in every form of jump.

use twinvm_fuel_bytecode::{Opcode, Register};

use super::writer::{Context, Writer};

/// A jump that is taken if two registers differ.
#[derive(Clone, Copy)]
pub(super) struct Jump {
    lhs: Register,
    rhs: Register,
    is_relative: bool,
    /// Whether an instruction before it puts the target in a register.
    is_computed: bool,
    at: usize,
}

impl Writer {
    /// Leaves room for a jump, which [`aim`](Self::aim) fills in.
    pub(super) fn jump_if_different(&mut self, lhs: Register, rhs: Register) -> Jump {
        let is_relative =
            self.is_mainnet() && (self.context == Context::Anywhere || !self.one_in(3));
        let is_computed = self.one_in(5);
        self.words
            .resize(self.words.len() + 1 + usize::from(is_computed), 0);
        Jump {
            lhs,
            rhs,
            is_relative,
            is_computed,
            at: self.words.len() - 1,
        }
    }

    pub(super) fn aim(&mut self, jump: Jump, target: usize) {
        let Jump { lhs, rhs, at, .. } = jump;
        let number = if jump.is_relative {
            target.abs_diff(at) - 1
        } else {
            target
        } as u32;
        let (register, immediate) = if jump.is_computed {
            (self.roles.temporaries[0], 0)
        } else {
            (Register::ZERO, number)
        };
        if jump.is_computed {
            self.words[at - 1] = self.encode(Opcode::Movi, &[register], number);
        }
        let is_certain = (lhs, rhs) == (Register::ONE, Register::ZERO);
        let compares = rhs != Register::ZERO || self.one_in(3);
        let [always, nonzero, different] = if target > at {
            [Opcode::Jmpf, Opcode::Jnzf, Opcode::Jnef]
        } else {
            [Opcode::Jmpb, Opcode::Jnzb, Opcode::Jneb]
        };
        let fits = |opcode: Opcode| immediate >> opcode.shape().immediate_bits() == 0;
        self.words[at] = match (jump.is_relative, jump.is_computed) {
            (true, _) if is_certain => self.encode(always, &[register], immediate),
            (true, _) if compares && fits(different) => {
                self.encode(different, &[lhs, rhs, register], immediate)
            }
            (true, _) => self.encode(nonzero, &[lhs, register], immediate),
            (false, true) if is_certain => self.encode(Opcode::Jmp, &[register], 0),
            (false, true) => self.encode(Opcode::Jne, &[lhs, rhs, register], 0),
            (false, false) if is_certain => self.encode(Opcode::Ji, &[], immediate),
            (false, false) if compares && fits(Opcode::Jnei) => {
                self.encode(Opcode::Jnei, &[lhs, rhs], immediate)
            }
            (false, false) => self.encode(Opcode::Jnzi, &[lhs], immediate),
        };
    }

    /// Emits what `body` does, and a jump over it that is taken if the registers differ.
    pub(super) fn unless_different(
        &mut self,
        lhs: Register,
        rhs: Register,
        body: impl FnOnce(&mut Self),
    ) {
        let jump = self.jump_if_different(lhs, rhs);
        body(self);
        self.aim(jump, self.words.len());
    }

    pub(super) fn sometimes(&mut self, body: impl FnOnce(&mut Self)) {
        let (lhs, rhs, condition) = (self.source(), self.source(), self.value());
        if self.one_in(4) {
            return self.unless_different(lhs, rhs, body);
        }
        let comparison = self.pick(&[Opcode::Eq, Opcode::Lt, Opcode::Gt]);
        self.emit(comparison, &[condition, lhs, rhs], 0);
        let expected = self.pick(&[Register::ZERO, Register::ZERO, Register::ONE]);
        self.unless_different(condition, expected, body);
    }

    pub(super) fn repeat(&mut self, counter: Register, times: u32, body: impl FnOnce(&mut Self)) {
        self.constant(counter, times);
        let start = self.words.len();
        body(self);
        self.emit(Opcode::Subi, &[counter, counter], 1);
        let jump = self.jump_if_different(counter, Register::ZERO);
        self.aim(jump, start);
    }
}
