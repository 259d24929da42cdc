//! The walk over a program's sites, and the ways into and out of its machine code.
//!
//! The layout is: prologue and exits, the ops in the program's order, the rare paths of those ops,
//! shared routines, and last the table of entries.

use polkavm_assembler::amd64::addr::{imm32, imm64};
use polkavm_assembler::amd64::inst::*;
use polkavm_assembler::amd64::{Condition, LoadKind, Operands, Reg, RegMem, RegSize, Size};
use polkavm_assembler::{Assembler, InstructionT, Label};
use twinvm_fuel_bytecode::Register;

use super::bounds::Bounds;
use super::locals::Locals;
use super::plan::Plan;
use super::registers::{CALLEE_SAVED, GAS, MEMORY, STATE, STATE_BIAS, at, home};
use super::routines::Routine;
use crate::fast::lower::Source;
use crate::fast::op::{Op, Site};
use crate::fast::wide::{Packed, function_for};

/// Added to the index of a site that was paid for but did not run.
pub(super) const BAILED_OUT: u64 = 1 << 29;
/// Added to the offset to which a routine would have returned, had it not bailed out.
pub(super) const FAILED_IN_ROUTINE: u64 = 1 << 30;
const TABLE_ALIGNMENT: usize = 64;
/// The instruction `int3`.
const TRAP: u8 = 0xcc;

/// A call of a routine, by which the site that bailed out is found.
pub(super) struct RoutineCall {
    pub return_offset: u32,
    pub index: u32,
}

pub(super) struct Assembled {
    /// The table of entries must follow this directly.
    pub code: Vec<u8>,
    /// The sites that can be entered, with their offsets.
    pub entries: Vec<(usize, usize)>,
    /// The offset of code that stops at the site whose index is in `rax`.
    pub no_entry: usize,
    /// The offset of code that takes the run over from any program's machine code.
    pub take_over: usize,
    /// Ascending by offset.
    pub routine_calls: Vec<RoutineCall>,
}

/// Code that is emitted after the ops, out of their way.
pub(super) enum Rare {
    /// Leaves the machine code with this `place`.
    Exit { place: u32 },
    /// An overflow in the site at `index`, which goes on at `back` if `$flag` allows it.
    Wrap { back: Label, index: usize },
    /// The stack grows to `rax`, past its solid part.
    ExtendStack { back: Label, bail: Label },
    /// A read from below the solid part of the stack, which goes on at `back` with its bound.
    ReadAmongHoles { address: Reg, back: Label },
}

pub(super) struct Compiler<'a> {
    pub asm: Assembler,
    pub sites: &'a [Site],
    pub plan: Plan,
    /// A length that can be taken from any bound of the stack or heap without a borrow.
    pub stack_floor: u64,
    /// The site being compiled.
    pub index: usize,
    /// Where that site, or the routine being emitted, goes to bail out; made on first use.
    pub bail: Option<Label>,
    /// A guest register that is non-zero exactly if the processor's flags meet the condition.
    pub flags: Option<(Register, Condition)>,
    /// The guest register that the last instruction copied from `rax`, which still has its value.
    pub in_rax: Option<Register>,
    pub bounds: Bounds,
    pub locals: Locals,
    /// Whether the processor can reverse the bytes of a word as it loads or stores it.
    pub has_movbe: bool,
    pub table: Label,
    /// Code that jumps to the host address in `rax`.
    pub elsewhere: Label,
    exit: Label,
    labels: Vec<Option<Label>>,
    rare: Vec<(Label, Rare)>,
    routines: [Option<Label>; Routine::ALL.len()],
    routine_calls: Vec<RoutineCall>,
}

pub(super) fn compile(sites: &[Site], entered: &[bool], source: Source<'_>) -> Assembled {
    let mut asm = Assembler::new();
    let start = asm.create_label();
    let [exit, failed_in_routine, table, elsewhere] =
        std::array::from_fn(|_| asm.forward_declare_label());
    let mut compiler = Compiler {
        asm,
        sites,
        plan: Plan::new(sites, entered, source),
        stack_floor: source.stack_floor(),
        index: 0,
        bail: None,
        flags: None,
        in_rax: None,
        bounds: Bounds::AT_ENTRY,
        locals: Locals::AT_ENTRY,
        has_movbe: is_x86_feature_detected!("movbe"),
        table,
        elsewhere,
        exit,
        labels: vec![None; sites.len()],
        rare: Vec::new(),
        routines: Default::default(),
        routine_calls: Vec::new(),
    };
    compiler.prologue();
    let take_over = compiler.asm.len();
    compiler.take_over();
    compiler.asm.define_label(elsewhere);
    compiler.emit(jmp(Reg::rax));
    compiler.routine_failure(failed_in_routine, start);
    let no_entry = compiler.asm.len();
    compiler.epilogue();
    let entries = compiler.ops(source);
    compiler.rare_paths();
    compiler.shared_routines(failed_in_routine);

    let Compiler {
        mut asm,
        routine_calls,
        ..
    } = compiler;
    asm.resize(asm.len().next_multiple_of(TABLE_ALIGNMENT), TRAP);
    asm.define_label(table);
    Assembled {
        code: asm.finalize().into(),
        entries,
        no_entry,
        take_over,
        routine_calls,
    }
}

impl Compiler<'_> {
    /// Takes the state in `rdi`, the memory in `rsi`, the gas in `rdx` and the link in `rcx`, and
    /// falls into [`take_over`](Self::take_over). The link stays on top of the aligned stack.
    fn prologue(&mut self) {
        for register in CALLEE_SAVED {
            self.emit(push(register));
        }
        self.emit(push(Reg::rcx));
        self.emit(lea(RegSize::R64, STATE, at(Reg::rdi, STATE_BIAS)));
        self.copy(MEMORY, Reg::rsi);
        self.copy(GAS, Reg::rdx);
    }

    pub fn load_pinned(&mut self) {
        for (guest, host) in self.plan.pinned.iter() {
            self.asm.push(load(LoadKind::U64, host, home(guest)));
        }
    }

    pub fn store_pinned(&mut self) {
        for (guest, host) in self.plan.pinned.iter() {
            self.asm.push(store(Size::U64, home(guest), host));
        }
    }

    /// Turns a routine's return address into a place, and falls into the epilogue.
    fn routine_failure(&mut self, label: Label, start: Label) {
        self.asm.define_label(label);
        self.emit(pop(Reg::rax));
        self.emit(lea_rip_label(Reg::rcx, start));
        self.emit(sub(wide(Reg::rax, Reg::rcx)));
        self.emit(add((Reg::rax, imm64(FAILED_IN_ROUTINE as i32))));
    }

    /// Returns the place in `rax`, and the gas.
    fn epilogue(&mut self) {
        self.asm.define_label(self.exit);
        self.store_pinned();
        self.copy(Reg::rdx, GAS);
        self.emit(pop(Reg::rcx));
        for register in CALLEE_SAVED.into_iter().rev() {
            self.emit(pop(register));
        }
        self.emit(ret());
    }

    /// Emits every translated site, and returns the entries' offsets.
    fn ops(&mut self, source: Source<'_>) -> Vec<(usize, usize)> {
        let mut entries = Vec::new();
        let mut within_block = false;
        let mut next = 0;
        while let Some(&Site { mut op, gas, .. }) = self.sites.get(next) {
            (self.index, self.bail) = (next, None);
            next += 1;
            if matches!(op, Op::Untranslated) {
                continue;
            }
            if self.plan.entries[self.index] {
                entries.push((self.index, self.entry(gas.into(), within_block)));
            }
            if is_pair(op) && self.plan.entries[next] {
                op = source.lower(self.index).0;
            }
            self.check_locals(op);
            self.op(op);
            self.bounds.apply(op);
            self.locals.apply(op);
            next += usize::from(is_pair(op));
            within_block = !op.ends_block();
        }
        entries
    }

    /// Emits the charge for the rest of the block, and returns its offset.
    fn entry(&mut self, gas: i32, within_block: bool) -> usize {
        if within_block && gas > 0 {
            // Code that runs on into this site has paid for it already.
            self.emit(add((GAS, imm64(gas))));
        }
        let (label, offset) = (self.label_of(self.index), self.asm.len());
        self.asm.define_label(label);
        (self.flags, self.in_rax) = (None, None);
        (self.bounds, self.locals) = (Bounds::AT_ENTRY, Locals::AT_ENTRY);
        if gas > 0 {
            self.emit(sub((GAS, imm64(gas))));
            self.bail_if(Condition::Below);
        }
        offset
    }

    fn op(&mut self, op: Op) {
        let flags = self.flags.take();
        match op {
            Op::Handled(_) => self.handled(),
            Op::Wide(overflow, operands) => {
                let function = function_for(operands).expect("a wide op has a function");
                self.wide_op(function, Packed::new(operands, overflow));
            }
            Op::Untranslated | Op::Invalid => self.leave(self.index as u32 + BAILED_OUT as u32),
            _ if op.ends_block() => self.jump_op(op, flags),
            _ => {
                let compiled = self.arithmetic_op(op) || self.memory_op(op);
                assert!(compiled, "the native tier lacks {op:?}");
            }
        }
    }

    fn leave(&mut self, place: u32) {
        self.emit(mov_imm(Reg::rax, imm32(place)));
        self.emit(jmp_label32(self.exit));
    }

    fn rare_paths(&mut self) {
        for (label, rare) in std::mem::take(&mut self.rare) {
            self.asm.define_label(label);
            match rare {
                Rare::Exit { place } => self.leave(place),
                Rare::Wrap { back, index } => {
                    self.index = index;
                    self.call(Routine::AllowWrapping);
                    self.emit(jmp_label32(back));
                }
                Rare::ExtendStack { back, bail } => self.extend_stack(back, bail),
                Rare::ReadAmongHoles { address, back } => {
                    self.copy(Reg::rsi, address);
                    let routine = self.label_of_routine(Routine::FindHole);
                    self.emit(call_label32(routine));
                    self.emit(jmp_label32(back));
                }
            }
        }
    }

    fn shared_routines(&mut self, failed: Label) {
        for routine in Routine::ALL {
            if let Some(label) = self.routines[routine as usize] {
                self.asm.define_label(label);
                self.bail = Some(failed);
                self.routine_body(routine);
                self.rare_paths();
            }
        }
    }

    /// A routine is emitted once, at the end, if its label has been asked for.
    fn label_of_routine(&mut self, routine: Routine) -> Label {
        *self.routines[routine as usize].get_or_insert_with(|| self.asm.forward_declare_label())
    }

    /// Calls `routine`, which may bail out of the site.
    pub fn call(&mut self, routine: Routine) {
        let label = self.label_of_routine(routine);
        self.emit(call_label32(label));
        self.routine_calls.push(RoutineCall {
            return_offset: self.asm.len() as u32,
            index: self.index as u32,
        });
    }

    /// Where to jump to reach the site at `index`, which is an entry or untranslated.
    pub fn label_of(&mut self, index: usize) -> Label {
        if let Some(label) = self.labels[index] {
            return label;
        }
        let label = match self.sites[index].op {
            Op::Untranslated => self.defer(Rare::Exit {
                place: index as u32,
            }),
            _ => self.asm.forward_declare_label(),
        };
        *self.labels[index].insert(label)
    }

    pub fn defer(&mut self, rare: Rare) -> Label {
        let label = self.asm.forward_declare_label();
        self.rare.push((label, rare));
        label
    }

    pub fn bail_label(&mut self) -> Label {
        let place = self.index as u32 + BAILED_OUT as u32;
        let label = self
            .bail
            .unwrap_or_else(|| self.defer(Rare::Exit { place }));
        *self.bail.insert(label)
    }

    pub fn bail_if(&mut self, condition: Condition) {
        let label = self.bail_label();
        self.emit(jcc_label32(condition, label));
    }

    /// Bails out if `lhs` compares with `rhs` as `condition` says.
    pub fn bail_when(&mut self, lhs: Reg, condition: Condition, rhs: impl Into<RegMem>) {
        self.emit(cmp(wide(lhs, rhs)));
        self.bail_if(condition);
    }

    #[inline(always)]
    pub fn emit(&mut self, instruction: impl InstructionT) {
        self.in_rax = None;
        self.asm.push(instruction);
    }

    /// Copies a word into a host register, leaving the processor's flags alone.
    pub fn copy(&mut self, to: Reg, from: impl Into<RegMem>) {
        match from.into() {
            RegMem::Reg(from) if from == to => {}
            RegMem::Reg(from) => self.emit(mov(RegSize::R64, to, from)),
            RegMem::Mem(from) => self.emit(load(LoadKind::U64, to, from)),
        }
    }

    /// Copies a guest register into a host register.
    pub fn read_into(&mut self, to: Reg, from: Register) {
        let place = self.plan.pinned.place(from);
        let is_at_hand = self.in_rax == Some(from) && place != RegMem::Reg(to);
        self.copy(to, if is_at_hand { Reg::rax.into() } else { place });
    }

    /// The host register that holds a guest register: its own, or else `spare`.
    pub fn read(&mut self, from: Register, spare: Reg) -> Reg {
        let host = self.plan.pinned.get(from).unwrap_or(spare);
        self.read_into(host, from);
        host
    }

    /// The host register in which to compute a guest register's new value.
    pub fn destination(&self, register: Register) -> Reg {
        self.plan.pinned.get(register).unwrap_or(Reg::rax)
    }

    /// Copies a host register into a guest register, leaving the processor's flags alone.
    pub fn write(&mut self, to: Register, from: Reg) {
        match self.plan.pinned.get(to) {
            Some(host) => self.copy(host, from),
            None => self.emit(store(Size::U64, home(to), from)),
        }
        self.in_rax = (from == Reg::rax).then_some(to);
    }
}

/// The operands of a 64-bit instruction.
pub(super) fn wide(lhs: Reg, rhs: impl Into<RegMem>) -> Operands {
    Operands::Reg_RegMem(Size::U64, lhs, rhs.into())
}

/// Whether `op` also does the work of the next site, and execution goes on after that.
fn is_pair(op: Op) -> bool {
    matches!(op, Op::SetAndCopy { .. } | Op::PushBoth(_) | Op::PopBoth(_))
}
