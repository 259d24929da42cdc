//! Turning an instruction, or a few that belong together, into operations.

mod computation;
mod control;

use twinvm_fate_bytecode::{Opcode, OperandKind, Value};

use super::budget::Effect;
use super::op::Source;
use super::thread::{Op, Reg};
use super::translate::{Site, Translation};
use crate::machine::stack::WINDOW;
use crate::program::{Function, Operand, Pc, Program};
pub(super) use control::jump_to;

/// Slots above the stack for the immediates of one instruction, and for its result.
const SCRATCH: usize = 4;
/// A block of at most this many instructions is repeated in place of a jump to it.
const MAX_REPEATED_BLOCK: usize = 6;
const MAX_FOLLOWED_JUMPS: usize = 3;

pub(super) struct Lowered {
    pub(super) ops: Vec<Op>,
    pub(super) effect: Effect,
    /// Where the run goes on, unless it has ended.
    pub(super) next: Option<Site>,
}

impl Lowered {
    /// An operation that ends its run and costs nothing.
    pub(super) fn end(op: Op) -> Self {
        Self {
            ops: vec![op],
            effect: Effect::default(),
            next: None,
        }
    }
}

/// Follows the stack and the charges through the instructions being lowered.
///
/// If any operation of one lowering gives up, the stepper starts again at the first instruction. So
/// only the last operation may change what the stepper sees.
pub(super) struct Lowering<'a> {
    code: &'a mut Translation,
    program: &'a Program,
    function: &'a Function,
    pc: Pc,
    top: usize,
    /// The next free slot for an immediate.
    scratch: usize,
    /// How many operands of the instruction have been read or skipped.
    position: usize,
    ops: Vec<Op>,
    effect: Effect,
}

impl<'a> Lowering<'a> {
    pub(super) fn lower(
        code: &'a mut Translation,
        program: &'a Program,
        site: Site,
    ) -> Option<Lowered> {
        let (pc, top) = (site.pc as Pc, site.top as usize);
        let function = program.function_at(pc);
        let mut lowering = Self {
            code,
            program,
            function,
            pc,
            top,
            scratch: top,
            position: 0,
            ops: Vec::new(),
            effect: Effect::default(),
        };
        let next = lowering.instruction()?;
        Some(Lowered {
            ops: lowering.ops,
            effect: lowering.effect,
            next,
        })
    }

    /// Returns where the run goes on, or `None` if this is for the stepper.
    fn instruction(&mut self) -> Option<Option<Site>> {
        for jumps in 0.. {
            if !self.program.instructions[self.pc].may_translate || self.top + SCRATCH >= WINDOW {
                return None;
            }
            self.begin(self.pc);
            match self.short_block_ahead() {
                Some(start) if jumps < MAX_FOLLOWED_JUMPS => self.pc = start,
                _ => break,
            }
        }
        let op = if self.opcode().ends_block() {
            self.control()?
        } else if self.is_tested() {
            self.test_and_jump()?
        } else if self.is_closure_call() {
            self.closure_call()?
        } else {
            let op = self.computation()?;
            self.ops.push(op);
            return Some(Some(Site::new(self.pc + 1, self.top)));
        };
        self.ops.push(op);
        Some(None)
    }

    /// The start of the block that this instruction jumps to, if that is worth repeating here.
    fn short_block_ahead(&self) -> Option<Pc> {
        let start = (self.opcode() == Opcode::Jump)
            .then(|| self.block_site(0))??
            .pc as Pc;
        let first = &self.program.instructions[start];
        let is_short = self.function.blocks[first.block as usize].len() <= MAX_REPEATED_BLOCK;
        (is_short && first.may_translate).then_some(start)
    }

    fn begin(&mut self, pc: Pc) {
        (self.pc, self.position) = (pc, 0);
        self.add(self.program.instructions[pc].gas.into(), 0, 0);
    }

    fn add(&mut self, gas: i64, popped: usize, paid: i64) {
        self.effect = self.effect.then(Effect::new(gas, popped as i64, paid));
    }

    fn opcode(&self) -> Opcode {
        self.program.instructions[self.pc].opcode
    }

    fn operands(&self) -> &'a [Operand] {
        self.program.operands(&self.program.instructions[self.pc])
    }

    /// The operands of the instruction `distance` further on in the block, if it is `opcode`.
    fn ahead(&self, distance: usize, opcode: Opcode) -> Option<&'a [Operand]> {
        let instruction = self.program.instructions.get(self.pc + distance)?;
        (instruction.opcode == opcode && instruction.may_translate)
            .then(|| self.program.operands(instruction))
    }

    fn constant(&self, operand: Operand) -> Option<&'a Value> {
        if let Operand::Constant(index) = operand {
            Some(self.program.constant(index))
        } else {
            None
        }
    }

    /// Operand `index`, if it is an immediate integer that fits.
    fn number<T: TryFrom<i64>>(&self, index: usize) -> Option<T> {
        self.constant(self.operands()[index])?
            .as_i64()?
            .try_into()
            .ok()
    }

    /// Pops `count` values and returns the lowest one's slot.
    fn pop(&mut self, count: usize) -> Option<Reg> {
        self.top = self
            .top
            .checked_sub(count)
            .filter(|&top| top >= self.function.locals.len())?;
        self.add(0, count, 0);
        Some(Reg::new(self.top as u8))
    }

    /// Reads operand `index`. The operands of an instruction are read in order.
    fn read(&mut self, index: usize) -> Option<Source> {
        self.position = index + 1;
        self.source(self.operands()[index])
    }

    fn source(&mut self, operand: Operand) -> Option<Source> {
        let (reg, is_last) = match operand {
            Operand::Stack => (self.pop(1)?, true),
            Operand::Local(slot) => (Reg::new(slot as u8), self.is_last_read(slot)?),
            Operand::Register(_) => return None,
            Operand::Constant(index) => {
                let to = Reg::new(self.scratch as u8);
                let load = self.load(to, self.program.constant(index));
                self.ops.push(load);
                self.scratch += 1;
                (to, true)
            }
        };
        Some(Source { reg, is_last })
    }

    fn is_last_read(&mut self, slot: u32) -> Option<bool> {
        let is_dead = self
            .code
            .liveness(self.program, self.function)?
            .after(self.pc)
            >> slot
            & 1
            == 0;
        let operands = self.operands();
        let is_overwritten =
            self.opcode().operands()[0] != OperandKind::In && operands[0] == Operand::Local(slot);
        Some(
            (is_dead || is_overwritten)
                && !operands[self.position..].contains(&Operand::Local(slot)),
        )
    }

    /// The slot to write after paying for `cells`. A push that is popped at once is folded away.
    fn destination(&mut self, operand: Operand, cells: i64) -> Option<Reg> {
        self.add(0, 0, cells);
        match operand {
            Operand::Local(slot) => Some(Reg::new(slot as u8)),
            Operand::Stack => {
                self.add(0, 0, 1);
                self.top += 1;
                let Some(&[Operand::Local(slot)]) = self.ahead(1, Opcode::Pop) else {
                    return Some(Reg::new(self.top as u8 - 1));
                };
                self.begin(self.pc + 1);
                self.pop(1).map(|_| Reg::new(slot as u8))
            }
            _ => None,
        }
    }
}
