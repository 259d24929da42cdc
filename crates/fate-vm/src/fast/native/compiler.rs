//! The walk over the runs of a unit.
//!
//! A run is compiled for the usual case, and each operation relies on the checks of those before
//! it. When a check fails, the interpreter's handlers do the rest of the run up to its last
//! operation. That one has a second form in machine code, which relies on nothing.
//!
//! The layout is: prologue, exits and shared routine; the runs; their rare paths; the jumps to
//! runs that are not in the unit; and last the charges.

use std::collections::VecDeque;

use polkavm_assembler::amd64::Reg::{self as Host, rax, rcx, rdi};
use polkavm_assembler::amd64::addr::imm32;
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, LoadKind, MemOp, Operands, RegMem, RegSize, Size};
use polkavm_assembler::{Assembler, InstructionT, Label};
use rustc_hash::FxHashMap;

use super::charges::append_words;
use super::slots::Facts;
use super::state::{BUDGET, Place, Stop, at, state};
use crate::fast::kind::{Ending, Kind};
use crate::fast::op::{NO_TARGET, Target};
use crate::fast::thread::{Excerpt, Op, Reg};
use crate::fast::translate::Translation;

/// A unit takes no further run once its usual paths have this many bytes.
const MAX_UNIT_BYTES: usize = 12 << 10;

pub(super) struct Assembled {
    pub(super) code: Vec<u8>,
    /// The offset of code that stops with [`Stop::NotCompiled`] at the operation in `rax`.
    pub(super) not_compiled: usize,
    /// The operations that can be jumped to, with their offsets.
    pub(super) runs: Vec<(usize, usize)>,
    /// The operations that can be entered once they are paid for, with their offsets. Of two
    /// entries for one operation, the first is the faster.
    pub(super) entries: Vec<(usize, usize)>,
    /// The code points into these.
    pub(super) excerpts: Vec<Excerpt>,
    pub(super) calls_by_name: bool,
}

/// Code that is emitted after the runs, out of their way.
pub(super) enum Rare {
    Stop(Stop, usize),
    /// Gives `need` back to the budget, which did not hold it, and stops.
    Unaffordable {
        need: u64,
        stop: Stop,
        at: usize,
    },
    /// Passes the operation at this address, and those after it, to [`Rare::Finish`].
    Interpret {
        op: usize,
        /// The operation, unless it is the first of the run, which has a better entry.
        entry: Option<usize>,
        finish: Label,
    },
    /// Calls the handler of the operation in `rdi`, and then ends the run with operation `last`.
    Finish {
        last: usize,
    },
    /// Lets go of the value in a slot.
    Release {
        slot: Reg,
        back: Label,
    },
    /// The comparison at operation `at`, of values that are not both machine words.
    CompareOthers {
        at: usize,
        ending: Ending,
    },
    /// Looks up a function that the dynamic call at operation `at` did not call first.
    OtherCallee {
        at: usize,
        back: Label,
    },
    /// Jumps to such a function.
    EnterCallee,
}

pub(super) struct Compiler<'a> {
    pub(super) asm: Assembler,
    pub(super) code: &'a Translation,
    pub(super) out: Assembled,
    /// The operation being compiled.
    pub(super) at: usize,
    /// Where that operation goes if it cannot take the case. It must not have changed anything.
    bail: Option<Label>,
    pub(super) facts: Facts,
    /// The routine that lets go of the value at `rdi`.
    pub(super) release: Label,
    pub(super) exit: Label,
    pub(super) stopped_in_handler: Label,
    runs: FxHashMap<Target, Label>,
    /// The runs that have a label, nearest first.
    wanted: VecDeque<Target>,
    rare: Vec<(Label, Rare)>,
    /// Words to put after the code, each with the end of the instruction that reads it.
    pub(super) words: Vec<(usize, u64)>,
}

/// A call by a computed name cannot be compiled until it has run, which tells its arguments.
fn is_unlinked(op: &Op) -> bool {
    use Ending::{CallClosure, CallNamed, TailCallNamed};
    matches!(op.kind, Kind::End(CallNamed | CallClosure | TailCallNamed))
        && op.args.target == NO_TARGET
}

pub(super) fn is_worth_starting_at(op: &Op) -> bool {
    !is_unlinked(op) && op.kind != Kind::End(Ending::Leave)
}

/// Compiles the run from operation `start`, and the nearest ones for which `is_compiled` is false.
pub(super) fn compile(
    code: &Translation,
    start: usize,
    is_compiled: &dyn Fn(usize) -> bool,
) -> Assembled {
    let mut compiler = Compiler::new(code);
    compiler.prologue();
    compiler.exits();
    compiler.release_routine();

    let (mut next, mut elsewhere) = (Some(start as Target), Vec::new());
    while let Some(target) = next.take().or_else(|| compiler.wanted.pop_front()) {
        if compiler.can_add(target, is_compiled) {
            next = compiler.run(target);
            if let Some(target) = next.take_if(|target| !compiler.can_add(*target, is_compiled)) {
                compiler.jump_to(target);
            }
        } else {
            elsewhere.push(target);
        }
    }
    while let Some((label, rare)) = compiler.rare.pop() {
        compiler.asm.define_label(label);
        compiler.rare_path(rare);
    }
    elsewhere.extend(compiler.wanted.drain(..));
    for target in elsewhere {
        if !compiler.is_emitted(target) {
            let label = compiler.label_of(target);
            compiler.asm.define_label(label);
            compiler.jump_through_table(target);
        }
    }
    compiler.out.code = compiler.asm.finalize().into();
    append_words(&mut compiler.out.code, &compiler.words);
    compiler.out
}

impl<'a> Compiler<'a> {
    fn new(code: &'a Translation) -> Self {
        let mut asm = Assembler::new();
        asm.reserve_code(MAX_UNIT_BYTES);
        let [release, exit, stopped_in_handler] = [(); 3].map(|()| asm.forward_declare_label());
        Self {
            asm,
            code,
            out: Assembled {
                code: Vec::new(),
                not_compiled: 0,
                runs: Vec::new(),
                entries: Vec::new(),
                excerpts: Vec::new(),
                calls_by_name: false,
            },
            at: 0,
            bail: None,
            facts: Facts::NONE,
            release,
            exit,
            stopped_in_handler,
            runs: FxHashMap::default(),
            wanted: VecDeque::new(),
            rare: Vec::new(),
            words: Vec::new(),
        }
    }

    fn is_emitted(&self, target: Target) -> bool {
        let label = self.runs.get(&target);
        label.is_some_and(|&label| self.asm.get_label_origin_offset(label).is_some())
    }

    fn can_add(&self, target: Target, is_compiled: &dyn Fn(usize) -> bool) -> bool {
        self.asm.len() < MAX_UNIT_BYTES
            && !self.is_emitted(target)
            && !is_compiled(target as usize)
            && !is_unlinked(&self.code.ops[target as usize])
    }

    /// Emits a run from operation `start`. Returns the run that must follow, if there is one.
    fn run(&mut self, start: Target) -> Option<Target> {
        let (label, start, ops) = (self.label_of(start), start as usize, &self.code.ops);
        let is_last = |op: &Op| matches!(op.kind, Kind::End(_));
        let last = start + ops[start..].iter().take_while(|op| !is_last(op)).count();
        self.asm.define_label(label);
        self.out.runs.push((start, self.asm.len()));
        self.pay(ops[start].charge, Stop::Budget, start);
        self.out.entries.push((start, self.asm.len()));
        self.facts = Facts::NONE;
        if start < last {
            let (body, finish) = (ops.excerpt(start..last), self.later(Rare::Finish { last }));
            for at in start..last {
                let op = body.address(at - start);
                let interpret = self.later(Rare::Interpret {
                    op,
                    entry: (at > start).then_some(at),
                    finish,
                });
                (self.at, self.bail) = (at, Some(interpret));
                self.operation();
            }
            self.out.excerpts.push(body);
        }
        self.last_operation(last)
    }

    fn operation(&mut self) {
        let Op { kind, args, .. } = &self.code.ops[self.at];
        if self.arithmetic(*kind, args) || self.data(*kind, args) {
            return;
        }
        self.call_handler_of(self.code.ops.excerpt(self.at..self.at + 1));
        self.copy(BUDGET, rax);
        self.facts.forget_operands(*kind, args);
    }

    /// Returns the run that must follow, if there is one.
    fn last_operation(&mut self, at: usize) -> Option<Target> {
        (self.at, self.bail) = (at, None);
        let op = &self.code.ops[at];
        match op.kind {
            Kind::End(ending) if !is_unlinked(op) => self.ending(ending, &op.args),
            _ => {
                // The call becomes a run of its own once it is linked.
                self.add_to_budget(op.charge.cost());
                Some(at as Target)
            }
        }
    }

    fn rare_path(&mut self, rare: Rare) {
        match rare {
            Rare::Stop(stop, at) => self.stop(stop, at),
            Rare::Unaffordable { need, stop, at } => {
                self.add_to_budget(need);
                self.stop(stop, at);
            }
            Rare::Interpret { op, entry, finish } => {
                (self.out.entries).extend(entry.map(|at| (at, self.asm.len())));
                self.emit(mov_imm64(rdi, op as u64));
                self.emit(jmp_label32(finish));
            }
            Rare::Finish { last } => {
                self.call_handler();
                self.copy(BUDGET, rax);
                if !is_unlinked(&self.code.ops[last]) {
                    self.out.entries.push((last, self.asm.len()));
                }
                self.facts = Facts::NONE;
                if let Some(next) = self.last_operation(last) {
                    self.jump_to(next);
                }
            }
            Rare::Release { slot, back } => {
                self.call_release(slot);
                self.emit(jmp_label32(back));
            }
            Rare::CompareOthers { at, ending } => {
                (self.at, self.bail, self.facts) = (at, None, Facts::NONE);
                self.compare_others(ending, &self.code.ops[at].args);
            }
            Rare::OtherCallee { at, back } => self.find_other_callee(at, back),
            Rare::EnterCallee => self.enter_other_callee(),
        }
    }

    /// The label of a rare path, which is emitted later.
    pub(super) fn later(&mut self, rare: Rare) -> Label {
        let label = self.asm.forward_declare_label();
        self.rare.push((label, rare));
        label
    }

    fn bail(&mut self) -> Label {
        let label = (self.bail).unwrap_or_else(|| self.later(Rare::Stop(Stop::Unusual, self.at)));
        *self.bail.insert(label)
    }

    pub(super) fn bail_if(&mut self, condition: Condition) {
        let bail = self.bail();
        self.emit(jcc_label32(condition, bail));
    }

    /// Makes the operation's failed checks go to `label`.
    pub(super) fn bail_to(&mut self, label: Label) {
        self.bail = Some(label);
    }

    /// The label of the run at `target`, which is compiled too if there is room.
    pub(super) fn label_of(&mut self, target: Target) -> Label {
        *self.runs.entry(target).or_insert_with(|| {
            self.wanted.push_back(target);
            self.asm.forward_declare_label()
        })
    }

    pub(super) fn jump_to(&mut self, target: Target) {
        let label = self.label_of(target);
        self.emit(jmp_label32(label));
    }

    fn jump_through_table(&mut self, target: Target) {
        self.emit(mov_imm(rax, imm32(target)));
        self.load(rcx, state!(places));
        self.emit(jmp(at(rcx, target as usize * size_of::<Place>())));
    }

    /// Puts the address of the place of the operation in `rax` into `rcx`.
    pub(super) fn find_place(&mut self) {
        const { assert!(size_of::<Place>().is_power_of_two()) };
        self.copy(rcx, rax);
        self.emit(shl_imm(RegSize::R64, rcx, size_of::<Place>().ilog2() as u8));
        self.emit(add(wide(rcx, state!(places))));
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, instruction: impl InstructionT) {
        self.asm.push(instruction);
    }

    pub(super) fn copy(&mut self, to: Host, from: Host) {
        self.emit(mov(RegSize::R64, to, from));
    }

    pub(super) fn load(&mut self, to: Host, from: MemOp) {
        self.emit(load(LoadKind::U64, to, from));
    }

    pub(super) fn store(&mut self, to: MemOp, from: Host) {
        self.emit(store(Size::U64, to, from));
    }
}

/// The operands of a 64-bit instruction whose first is a register.
pub(super) fn wide(to: Host, from: impl Into<RegMem>) -> Operands {
    Operands::Reg_RegMem(Size::U64, to, from.into())
}
