//! A contract's code laid out for running: one array of instructions, with operands resolved.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{
    self as bytecode, Code, FunctionId, Opcode, OperandKind, Protocol, Value, VmVersion,
};

use crate::dispatch::{Handler, handler};
use crate::fast::Translation;
use crate::host::Hash;
use crate::rules::Rules;

/// An index into a program's instructions.
pub(crate) type Pc = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Stack,
    /// A slot of the frame. The arguments come first, the last one lowest, as a caller pushes them.
    Local(u32),
    /// The store register whose number is this constant.
    Register(u32),
    Constant(u32),
}

pub(crate) struct Instruction {
    pub(crate) opcode: Opcode,
    pub(crate) handler: Handler,
    pub(crate) ends_block: bool,
    /// It runs in every context, so nothing need be checked first.
    pub(crate) unconditional: bool,
    /// It is worth asking the fast path about it.
    pub(crate) may_translate: bool,
    pub(crate) gas: u32,
    pub(crate) function: u32,
    pub(crate) block: u32,
    operands: Range<u32>,
}

pub(crate) struct Function {
    pub(crate) id: FunctionId,
    /// Its place among the functions of its program.
    pub(crate) index: usize,
    pub(crate) arity: usize,
    pub(crate) entry: Pc,
    /// The argument or variable that each slot of a frame holds.
    pub(crate) locals: Vec<bytecode::Operand>,
    pub(crate) blocks: Vec<Range<Pc>>,
}

impl Function {
    /// The start of the block whose number is `target`.
    pub(crate) fn block(&self, target: &Value) -> Option<Pc> {
        Some(
            self.blocks
                .get(usize::try_from(target.as_i64()?).ok()?)?
                .start,
        )
    }
}

pub(crate) struct Program {
    pub(crate) code: Rc<Code>,
    pub(crate) hash: Hash,
    pub(crate) version: VmVersion,
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) functions: Vec<Function>,
    pub(crate) translation: RefCell<Translation>,
    operands: Vec<Operand>,
    constants: Vec<Value>,
    by_id: FxHashMap<FunctionId, usize>,
}

impl Program {
    pub(crate) fn new(code: Code, hash: Hash, version: VmVersion, protocol: Protocol) -> Self {
        let code = Rc::new(code);
        let mut program = Self {
            code: Rc::clone(&code),
            hash,
            version,
            instructions: Vec::new(),
            functions: Vec::new(),
            translation: RefCell::new(Translation::new(Rules::of(protocol))),
            operands: Vec::new(),
            constants: Vec::new(),
            by_id: FxHashMap::default(),
        };
        for (&id, function) in &code.functions {
            program.add_function(id, function, protocol);
        }
        program
    }

    fn add_function(&mut self, id: FunctionId, source: &bytecode::Function, protocol: Protocol) {
        let mut locals = Locals::default();
        for number in (0..source.args.len()).rev() {
            locals.slot(&bytecode::Operand::Arg(number.into()));
        }
        let entry = self.instructions.len();
        let mut blocks = Vec::with_capacity(source.blocks.len());
        for block in &source.blocks {
            let start = self.instructions.len();
            for instruction in block {
                self.add_instruction(instruction, blocks.len() as u32, &mut locals, protocol);
            }
            blocks.push(start..self.instructions.len());
        }
        if blocks.is_empty() {
            // It never runs, but gives the function a place for a backtrace to show.
            let placeholder = bytecode::Instruction {
                opcode: Opcode::Nop,
                operands: Vec::new(),
            };
            self.add_instruction(&placeholder, 0, &mut locals, protocol);
        }
        self.by_id.insert(id, self.functions.len());
        self.functions.push(Function {
            id,
            index: self.functions.len(),
            arity: source.args.len(),
            entry,
            locals: locals.names,
            blocks,
        });
    }

    fn add_instruction(
        &mut self,
        source: &bytecode::Instruction,
        block: u32,
        locals: &mut Locals,
        protocol: Protocol,
    ) {
        let (opcode, first) = (source.opcode, self.operands.len());
        for operand in &source.operands {
            let resolved = self.resolve(operand, locals);
            self.operands.push(resolved);
        }
        let unconditional = has_its_immediates(opcode, &self.operands[first..])
            && opcode.available_in(self.version)
            && opcode.allowed_in_auth()
            && opcode.allowed_offchain()
            && !opcode.is_debug();
        let uses_store = self.operands[first..]
            .iter()
            .any(|operand| matches!(operand, Operand::Register(_)));
        self.instructions.push(Instruction {
            opcode,
            handler: handler(opcode),
            ends_block: opcode.ends_block(),
            unconditional,
            may_translate: unconditional && !uses_store,
            gas: opcode.gas(protocol),
            function: self.functions.len() as u32,
            block,
            operands: first as u32..self.operands.len() as u32,
        });
    }

    fn resolve(&mut self, operand: &bytecode::Operand, locals: &mut Locals) -> Operand {
        let mut constant = |value| {
            self.constants.push(value);
            self.constants.len() as u32 - 1
        };
        match operand {
            bytecode::Operand::Stack => Operand::Stack,
            bytecode::Operand::Immediate(value) => Operand::Constant(constant(value.clone())),
            bytecode::Operand::Var(name) if name.is_int() && *name < Value::from(0) => {
                Operand::Register(constant((-name.to_int().unwrap_or_default()).into()))
            }
            local => Operand::Local(locals.slot(local)),
        }
    }

    #[inline]
    pub(crate) fn operands(&self, instruction: &Instruction) -> &[Operand] {
        &self.operands[instruction.operands.start as usize..instruction.operands.end as usize]
    }

    #[inline]
    pub(crate) fn constant(&self, index: u32) -> &Value {
        &self.constants[index as usize]
    }

    #[inline]
    pub(crate) fn function_at(&self, pc: Pc) -> &Function {
        &self.functions[self.instructions[pc].function as usize]
    }

    /// The index of the function that `name` identifies.
    #[inline]
    pub(crate) fn find(&self, name: &Value) -> Option<usize> {
        self.by_id.get(&FunctionId::from_value(name)?).copied()
    }

    /// The start of the block after the one that holds `pc`.
    pub(crate) fn next_block(&self, pc: Pc) -> Option<Pc> {
        let next = self.instructions[pc].block as usize + 1;
        self.function_at(pc)
            .blocks
            .get(next)
            .map(|block| block.start)
    }

    /// The block numbers among an instruction's operands.
    pub(crate) fn jump_targets(&self, instruction: &Instruction) -> impl Iterator<Item = &Value> {
        let operands = instruction
            .opcode
            .operands()
            .iter()
            .zip(self.operands(instruction));
        operands.flat_map(|(kind, operand)| match (kind, *operand) {
            (OperandKind::Block, Operand::Constant(index)) => vec![self.constant(index)],
            (OperandKind::Blocks, Operand::Constant(index)) => self
                .constant(index)
                .as_list()
                .into_iter()
                .flatten()
                .collect(),
            _ => Vec::new(),
        })
    }

    pub(crate) fn source(&self, function: &Function) -> &bytecode::Function {
        &self.code.functions[&function.id]
    }
}

/// Whether there are as many operands as `opcode` takes, with an immediate wherever it needs one.
pub(crate) fn has_its_immediates(opcode: Opcode, operands: &[Operand]) -> bool {
    let kinds = opcode.operands();
    kinds.len() == operands.len()
        && (kinds.iter().zip(operands)).all(|(kind, operand)| {
            !kind.needs_immediate() || matches!(operand, Operand::Constant(_))
        })
}

/// Gives each argument and variable of a function a slot.
#[derive(Default)]
struct Locals {
    names: Vec<bytecode::Operand>,
    slots: BTreeMap<bytecode::Operand, u32>,
}

impl Locals {
    fn slot(&mut self, name: &bytecode::Operand) -> u32 {
        *self.slots.entry(name.clone()).or_insert_with(|| {
            self.names.push(name.clone());
            self.names.len() as u32 - 1
        })
    }
}
