//! Jumps, calls and returns, with the instructions that are fused into them.

use twinvm_fate_bytecode::Opcode;

use super::Lowering;
use crate::fast::op::{Op, Reg, Target, UNLINKED};
use crate::fast::translate::Site;
use crate::program::Operand;

impl Lowering<'_> {
    pub(super) fn control(&mut self) -> Option<Op> {
        match self.opcode() {
            Opcode::Jump => self.block_target(0).map(Op::Jump),
            Opcode::JumpIf => {
                let truth = self.read(0)?.reg;
                let (yes, no) = self.branches()?;
                Some(Op::JumpIf { truth, yes, no })
            }
            Opcode::SwitchV2 | Opcode::SwitchV3 | Opcode::SwitchVn => self.switch(),
            Opcode::Call | Opcode::CallT if self.constant(self.operands()[0]).is_none() => {
                self.named_call()
            }
            Opcode::Call | Opcode::CallT => self.call(),
            Opcode::Return => {
                let size = self.top as u8;
                (self.top > self.function.locals.len()).then(|| Op::Return {
                    result: size - 1,
                    size,
                })
            }
            Opcode::ReturnR => {
                let size = self.top as u8;
                let result = self.read(0)?.reg;
                self.add(0, 0, 1);
                Some(Op::Return { result, size })
            }
            _ => None,
        }
    }

    /// The start of the block that operand `index` names.
    pub(super) fn block_site(&self, index: usize) -> Option<Site> {
        Some(Site::new(
            self.function
                .block(self.constant(self.operands()[index])?)?,
            self.top,
        ))
    }

    fn block_target(&mut self, index: usize) -> Option<Target> {
        self.block_site(index).map(|site| self.code.want(site))
    }

    fn next_block_target(&mut self) -> Option<Target> {
        Some(
            self.code
                .want(Site::new(self.program.next_block(self.pc)?, self.top)),
        )
    }

    /// Where a `JUMPIF` goes if true, and if false.
    fn branches(&mut self) -> Option<(Target, Target)> {
        Some((self.block_target(1)?, self.next_block_target()?))
    }

    /// Whether this is a test whose result goes straight to a `JUMPIF`.
    pub(super) fn is_tested(&self) -> bool {
        use Opcode::*;
        matches!(self.opcode(), Lt | Gt | Eq | Elt | Egt | Neq | IsNil)
            && self.operands()[0] == Operand::Stack
            && self
                .ahead(1, JumpIf)
                .is_some_and(|operands| operands[0] == Operand::Stack)
    }

    /// Passes the truth over the stack to the `JUMPIF` that follows, and gives its branches.
    fn tested_branches(&mut self, negated: bool) -> Option<(Target, Target)> {
        self.destination(Operand::Stack, 0)?;
        self.begin(self.pc + 1);
        self.pop(1)?;
        self.branches()
            .map(|(yes, no)| if negated { (no, yes) } else { (yes, no) })
    }

    /// Every comparison becomes `<` or `==`, with its operands or branches swapped.
    pub(super) fn test_and_jump(&mut self) -> Option<Op> {
        use Opcode::*;
        let opcode = self.opcode();
        let number = (opcode != IsNil)
            .then(|| self.number::<i32>(2))
            .flatten()
            .filter(|&number| number < i32::MAX);
        let a = self.read(1)?;
        if opcode == IsNil {
            return self
                .tested_branches(false)
                .map(|(yes, no)| Op::JumpIfNil { list: a, yes, no });
        }
        self.charge_scalars();
        if let Some(number) = number {
            let (yes, no) = self.tested_branches(matches!(opcode, Gt | Egt | Neq))?;
            return Some(match opcode {
                Eq | Neq => Op::JumpIfEqualInt { a, number, yes, no },
                Lt | Egt => Op::JumpIfLessInt { a, number, yes, no },
                _ => Op::JumpIfLessInt {
                    a,
                    number: number + 1,
                    yes,
                    no,
                },
            });
        }
        let b = self.read(2)?;
        let (yes, no) = self.tested_branches(matches!(opcode, Elt | Egt | Neq))?;
        Some(match opcode {
            Eq | Neq => Op::JumpIfEqual { a, b, yes, no },
            Lt | Egt => Op::JumpIfLess { a, b, yes, no },
            _ => Op::JumpIfLess {
                a: b,
                b: a,
                yes,
                no,
            },
        })
    }

    fn switch(&mut self) -> Option<Op> {
        let instruction = &self.program.instructions[self.pc];
        let blocks = self
            .program
            .jump_targets(instruction)
            .map(|target| self.function.block(target));
        let blocks: Vec<_> = blocks.collect::<Option<_>>()?;
        let (variant, len) = (self.read(0)?, blocks.len().try_into().ok()?);
        let table = self.code.switch_targets.len() as u32;
        for start in blocks {
            let target = self.code.want(Site::new(start, self.top));
            self.code.switch_targets.push(target);
        }
        Some(Op::Switch {
            variant,
            len,
            table,
        })
    }

    fn call(&mut self) -> Option<Op> {
        let function =
            &self.program.functions[self.program.find(self.constant(self.operands()[0])?)?];
        let start = self.code.start_of(self.program, function)?;
        let args = self.pop(function.arity)?;
        let callee = self.code.want(start);
        if self.opcode() == Opcode::CallT {
            let leaves_nothing = self.top == self.function.locals.len();
            return leaves_nothing.then_some(Op::TailCall {
                args,
                arity: function.arity as u8,
                callee,
            });
        }
        self.top += 1;
        Some(Op::Call {
            args,
            callee,
            resume: self.next_block_target()?,
            call: self.pc as u32,
        })
    }

    fn named_call(&mut self) -> Option<Op> {
        let (name, top) = (self.read(0)?, self.top as Reg);
        if self.opcode() == Opcode::CallT {
            let args = self.pop(self.top - self.function.locals.len())?;
            return Some(Op::TailCallNamed { name, args, top });
        }
        Some(Op::CallNamed {
            name,
            top,
            arity: UNLINKED,
            resume: 0,
            call: self.pc as u32,
        })
    }

    /// Whether this is how Sophia calls a closure: push its environment, then call its function.
    pub(super) fn is_closure_call(&self) -> bool {
        let element_of = |distance, index: i64| match *self.ahead(distance, Opcode::Element)? {
            [Operand::Stack, at, Operand::Local(slot)]
                if self.constant(at)?.as_i64() == Some(index) =>
            {
                Some(slot)
            }
            _ => None,
        };
        element_of(0, 1).is_some_and(|closure| element_of(1, 0) == Some(closure))
            && self.ahead(2, Opcode::Call) == Some(&[Operand::Stack])
    }

    pub(super) fn closure_call(&mut self) -> Option<Op> {
        self.result(0)?;
        self.begin(self.pc + 1);
        let closure = self.unary(2, 0)?.a;
        self.begin(self.pc + 1);
        let top = self.pop(1)?;
        Some(Op::CallClosure {
            closure,
            top,
            arity: UNLINKED,
            resume: 0,
            call: self.pc as u32,
        })
    }
}
