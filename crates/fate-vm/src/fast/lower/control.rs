//! Jumps, calls and returns, with the instructions that are fused into them.

use twinvm_fate_bytecode::Opcode;

use super::Lowering;
use crate::fast::kind::Ending;
use crate::fast::op::{Args, Detail, Orders, Source, Target};
use crate::fast::thread::{Op, Reg};
use crate::fast::translate::{DynamicCall, Site};
use crate::program::Operand;

pub(in crate::fast) fn jump_to(target: Target) -> Op {
    Op::new(
        Ending::Jump,
        Args {
            target,
            ..Args::default()
        },
    )
}

impl Lowering<'_> {
    pub(super) fn control(&mut self) -> Option<Op> {
        match self.opcode() {
            Opcode::Jump => self.block_target(0).map(jump_to),
            Opcode::JumpIf => {
                let a = self.read(0)?;
                Some(Op::new(
                    Ending::JumpIf,
                    Args {
                        a,
                        ..self.branches(false)?
                    },
                ))
            }
            Opcode::SwitchV2 | Opcode::SwitchV3 | Opcode::SwitchVn => self.switch(),
            Opcode::Call | Opcode::CallT if self.constant(self.operands()[0]).is_none() => {
                self.named_call()
            }
            Opcode::Call | Opcode::CallT => self.call(),
            Opcode::Return => {
                // The result keeps its cell.
                self.top = self
                    .top
                    .checked_sub(1)
                    .filter(|&top| top >= self.function.locals.len())?;
                Some(self.return_of(Source {
                    reg: Reg::new(self.top as u8),
                    is_last: true,
                }))
            }
            Opcode::ReturnR => {
                let result = self.read(0)?;
                self.add(0, 0, 1);
                Some(self.return_of(result))
            }
            _ => None,
        }
    }

    fn return_of(&self, a: Source) -> Op {
        Op::new(
            Ending::Return,
            Args {
                a,
                detail: Detail::count(self.top as u8),
                ..Args::default()
            },
        )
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

    /// The two targets of a `JUMPIF`.
    fn branches(&mut self, negated: bool) -> Option<Args> {
        let (yes, no) = (self.block_target(1)?, self.next_block_target()?);
        let (target, other_target) = if negated { (no, yes) } else { (yes, no) };
        Some(Args {
            target,
            other_target,
            ..Args::default()
        })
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

    /// Passes the truth over the stack to the `JUMPIF` that follows, and gives its targets.
    fn tested_branches(&mut self, negated: bool) -> Option<Args> {
        self.destination(Operand::Stack, 0)?;
        self.begin(self.pc + 1);
        self.pop(1)?;
        self.branches(negated)
    }

    /// Every comparison becomes `<` or `==`, with its operands or targets swapped.
    pub(super) fn test_and_jump(&mut self) -> Option<Op> {
        use Opcode::*;
        let (opcode, a) = (self.opcode(), self.read(1)?);
        if opcode == IsNil {
            return Some(Op::new(
                Ending::JumpIfNil,
                Args {
                    a,
                    ..self.tested_branches(false)?
                },
            ));
        }
        self.charge_scalars();
        let is_equality = matches!(opcode, Eq | Neq);
        let is_reversed = matches!(opcode, Gt | Elt);
        let detail =
            Detail::accepted_orders(Orders::accepted_by(if is_equality { Eq } else { Lt }));
        if let Some(number) = self.number::<i32>(2).filter(|&number| number < i32::MAX) {
            let ending = if is_equality {
                Ending::JumpIfEqualInt
            } else {
                Ending::JumpIfLessInt
            };
            let targets = self.tested_branches(matches!(opcode, Gt | Egt | Neq))?;
            return Some(Op::new(
                ending,
                Args {
                    a,
                    detail,
                    number: number + i32::from(is_reversed),
                    ..targets
                },
            ));
        }
        let ending = if is_equality {
            Ending::JumpIfEqual
        } else {
            Ending::JumpIfLess
        };
        let b = self.read(2)?;
        let (a, b) = if is_reversed { (b, a) } else { (a, b) };
        Some(Op::new(
            ending,
            Args {
                a,
                b,
                detail,
                ..self.tested_branches(matches!(opcode, Elt | Egt | Neq))?
            },
        ))
    }

    fn switch(&mut self) -> Option<Op> {
        let instruction = &self.program.instructions[self.pc];
        let blocks = self
            .program
            .jump_targets(instruction)
            .map(|target| self.function.block(target));
        let blocks: Vec<_> = blocks.collect::<Option<_>>()?;
        let (a, len) = (self.read(0)?, blocks.len().try_into().ok()?);
        let number = self.code.switch_targets.len() as i32;
        for start in blocks {
            let target = self.code.want(Site::new(start, self.top));
            self.code.switch_targets.push(target);
        }
        Some(Op::new(
            Ending::Switch,
            Args {
                a,
                detail: Detail::count(len),
                number,
                ..Args::default()
            },
        ))
    }

    fn call(&mut self) -> Option<Op> {
        let callee =
            &self.program.functions[self.program.find(self.constant(self.operands()[0])?)?];
        let start = self.code.start_of(self.program, callee)?;
        let args = Args {
            to: self.pop(callee.arity)?,
            detail: Detail::count(callee.arity as u8),
            target: self.code.want(start),
            ..Args::default()
        };
        if self.opcode() == Opcode::CallT {
            return (self.top == self.function.locals.len())
                .then(|| Op::new(Ending::TailCall, args));
        }
        self.top += 1;
        Some(Op::new(
            Ending::Call,
            Args {
                other_target: self.next_block_target()?,
                ..args
            },
        ))
    }

    fn named_call(&mut self) -> Option<Op> {
        let a = self.read(0)?;
        self.expect_link();
        if self.opcode() == Opcode::CallT {
            let len = self.top - self.function.locals.len();
            let args = Args {
                a,
                to: self.pop(len)?,
                detail: Detail::count(len as u8),
                ..Args::default()
            };
            return Some(Op::new(Ending::TailCallNamed, args));
        }
        Some(Op::new(
            Ending::CallNamed,
            Args {
                a,
                ..Args::default()
            },
        ))
    }

    /// Notes that the operation being lowered learns its callee when it first runs.
    fn expect_link(&mut self) {
        let call = DynamicCall {
            pc: self.pc,
            top: self.top,
        };
        self.code
            .dynamic_calls
            .insert(self.code.ops.len() + self.ops.len(), call);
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
        let b = Source {
            reg: self.destination(Operand::Stack, 0)?,
            is_last: false,
        };
        self.begin(self.pc + 1);
        let a = self.read(2)?;
        self.destination(Operand::Stack, 0)?;
        self.begin(self.pc + 1);
        self.pop(1)?;
        self.expect_link();
        Some(Op::new(
            Ending::CallClosure,
            Args {
                a,
                b,
                ..Args::default()
            },
        ))
    }
}
