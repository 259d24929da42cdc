//! Translating code as it is reached. An instruction is translated for a given depth of the stack,
//! which in compiled code is always the same.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{FunctionId, Opcode, Value};

use super::budget::Effect;
use super::liveness::Liveness;
use super::lower::{Lowered, Lowering, jump_to};
use super::native::MachineCode;
use super::op::{Args, Detail, NO_TARGET, Target};
use super::thread::{Op, Ops, Reg};
use crate::program::{Function, Pc, Program};
use crate::rules::{Rules, VersionRules};

/// An instruction is translated for at most this many depths.
const MAX_VERSIONS: usize = 2;
/// Keeps the charge of a run within the fields of a budget.
const MAX_RUN_STEPS: usize = 24;
/// Bounds a translation's memory. Code that is reached after this many is left to the stepper.
const MAX_OPS: usize = 1 << 20;

/// An instruction, with the number of slots that its frame has in use before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Site {
    pub(super) pc: u32,
    pub(super) top: u32,
}

impl Site {
    pub(super) fn new(pc: Pc, top: usize) -> Self {
        Self {
            pc: pc as u32,
            top: top as u32,
        }
    }
}

#[derive(Clone, Copy)]
struct Callee {
    arity: u8,
    target: Target,
}

/// A calling instruction, and the slot at which its arguments end.
#[derive(Clone, Copy)]
pub(super) struct DynamicCall {
    pub(super) pc: Pc,
    pub(super) top: usize,
}

/// The translated code of one program.
///
/// No run starts at operation zero, so an entry of zero means that there is none.
pub(crate) struct Translation {
    pub(super) ops: Ops,
    /// For each operation, where the stepper takes over.
    pub(super) sites: Vec<Site>,
    pub(super) constants: Vec<Value>,
    pub(super) switch_targets: Vec<Target>,
    /// The functions that have been called by a computed name.
    callees: FxHashMap<FunctionId, Callee>,
    /// The operations that call by a computed name.
    pub(super) dynamic_calls: FxHashMap<usize, DynamicCall>,
    pub(super) rules: Rules,
    pub(super) native: RefCell<MachineCode>,
    /// For each instruction, the operations at which it starts.
    entries: Vec<[Target; MAX_VERSIONS]>,
    /// For each function that has been looked at, `Some` if it can be translated.
    liveness: FxHashMap<usize, Option<Liveness>>,
    /// The places that new jumps go to. While they are being translated, a jump's target is an
    /// index into this list.
    wanted: Vec<Site>,
}

impl Translation {
    pub(crate) fn new(rules: Rules) -> Self {
        let mut ops = Ops::new();
        ops.push(Op::leave());
        Self {
            ops,
            sites: vec![Site::new(0, 0)],
            constants: Vec::new(),
            switch_targets: Vec::new(),
            callees: FxHashMap::default(),
            dynamic_calls: FxHashMap::default(),
            rules,
            native: RefCell::default(),
            entries: Vec::new(),
            liveness: FxHashMap::default(),
            wanted: Vec::new(),
        }
    }

    /// The operation that starts the instruction at `site`, translated now if need be.
    #[inline]
    pub(super) fn target(&mut self, program: &Program, site: Site) -> Option<Target> {
        self.known(site).or_else(|| self.translate(program, site))
    }

    #[inline]
    fn known(&self, site: Site) -> Option<Target> {
        let versions = self.entries.get(site.pc as usize)?;
        versions
            .iter()
            .copied()
            .find(|&target| target != 0 && self.sites[target as usize].top == site.top)
    }

    fn has_room(&self, site: Site) -> bool {
        self.ops.len() < MAX_OPS && self.entries[site.pc as usize].contains(&0)
    }

    pub(super) fn liveness(&mut self, program: &Program, function: &Function) -> Option<&Liveness> {
        self.liveness
            .entry(function.index)
            .or_insert_with(|| Liveness::of(program, function))
            .as_ref()
    }

    /// The start of `callee`, if translated code may call it.
    pub(super) fn start_of(&mut self, program: &Program, callee: &Function) -> Option<Site> {
        let may_call = callee.id != FunctionId::INIT || program.version.may_call_init();
        self.liveness(program, callee).filter(|_| may_call)?;
        Some(Site::new(callee.entry, callee.locals.len()))
    }

    /// Asks for the code at `site` to be translated, and gives a stand-in for its target.
    pub(super) fn want(&mut self, site: Site) -> Target {
        self.wanted.push(site);
        self.wanted.len() as Target - 1
    }

    /// Translates all that can be reached from `site` by jumps and calls.
    #[cold]
    fn translate(&mut self, program: &Program, site: Site) -> Option<Target> {
        self.entries
            .resize(program.instructions.len(), [0; MAX_VERSIONS]);
        self.liveness(program, program.function_at(site.pc as usize))?;
        if !self.has_room(site) {
            return None;
        }
        let first_switch = self.switch_targets.len();
        let (mut targets, mut run_ends) = (Vec::new(), Vec::new());
        self.want(site);
        while let Some(&site) = self.wanted.get(targets.len()) {
            targets.push(self.known(site).unwrap_or_else(|| {
                let start = self.add_run(program, site);
                run_ends.push(self.ops.len() - 1);
                start
            }));
        }
        self.wanted.clear();
        let resolve = |wanted: Target| targets.get(wanted as usize).copied().unwrap_or(NO_TARGET);
        for end in run_ends {
            let args = self.ops[end].args;
            self.ops.link(
                end,
                Args {
                    target: resolve(args.target),
                    other_target: resolve(args.other_target),
                    ..args
                },
            );
        }
        self.switch_targets[first_switch..]
            .iter_mut()
            .for_each(|target| *target = resolve(*target));
        Some(targets[0])
    }

    fn add_run(&mut self, program: &Program, mut site: Site) -> Target {
        let start = self.ops.len();
        let is_wanted = self.has_room(site);
        // For each group of instructions lowered together, its first operation and its effect.
        let mut steps = Vec::new();
        loop {
            let first = self.ops.len();
            let Lowered { ops, effect, next } = match steps.len() {
                _ if !is_wanted => Lowered::end(Op::leave()),
                MAX_RUN_STEPS => Lowered::end(jump_to(self.want(site))),
                _ => {
                    self.offer_entry(site, first as Target);
                    Lowering::lower(self, program, site)
                        .unwrap_or_else(|| Lowered::end(Op::leave()))
                }
            };
            ops.into_iter().for_each(|op| self.ops.push(op));
            self.sites.resize(self.ops.len(), site);
            steps.push((first, effect));
            let Some(next) = next else { break };
            site = next;
        }
        let (mut rest, mut end) = (Effect::default(), self.ops.len());
        for &(first, effect) in steps.iter().rev() {
            rest = effect.then(rest);
            (first..end).for_each(|at| self.ops.set_charge(at, rest.into()));
            end = first;
        }
        start as Target
    }

    fn offer_entry(&mut self, site: Site, target: Target) {
        if self.known(site).is_none()
            && let Some(free) = self.entries[site.pc as usize]
                .iter_mut()
                .find(|entry| **entry == 0)
        {
            *free = target;
        }
    }

    /// Prepares the dynamic call at operation `at` to call `id`. Returns whether it now can.
    #[cold]
    pub(super) fn link(&mut self, program: &Program, at: usize, id: FunctionId) -> bool {
        self.try_link(program, at, id).is_some()
    }

    fn try_link(&mut self, program: &Program, at: usize, id: FunctionId) -> Option<()> {
        let callee = &program.functions[program.find(&id.to_value())?];
        let start = self.start_of(program, callee)?;
        let target = self.target(program, start)?;
        let is_new = self
            .callees
            .insert(
                id,
                Callee {
                    arity: callee.arity as u8,
                    target,
                },
            )
            .is_none();
        if self.ops[at].args.target != NO_TARGET {
            return is_new.then_some(());
        }
        let DynamicCall { pc, top } = self.dynamic_calls[&at];
        let floor = program.function_at(pc).locals.len();
        let first = top
            .checked_sub(callee.arity)
            .filter(|&first| first >= floor)?;
        let other_target = match program.instructions[pc].opcode {
            Opcode::CallT => (first == floor).then_some(NO_TARGET)?,
            _ => self.target(program, Site::new(program.next_block(pc)?, first + 1))?,
        };

        let (to, detail, number) = (
            Reg::new(first as u8),
            Detail::count(callee.arity as u8),
            i32::from_ne_bytes(id.0),
        );
        self.ops.link(
            at,
            Args {
                to,
                detail,
                number,
                target,
                other_target,
                ..self.ops[at].args
            },
        );
        Some(())
    }

    /// Where the linked function `id` starts, if it takes `arity` arguments.
    #[inline(never)]
    pub(super) fn callee(&self, id: FunctionId, arity: u8) -> Option<Target> {
        self.callees
            .get(&id)
            .filter(|callee| callee.arity == arity)
            .map(|callee| callee.target)
    }

    /// Where translated code may go on after the stepper has run the instruction of operation `at`.
    pub(super) fn targets_after(&self, at: usize) -> impl Iterator<Item = Target> {
        let versions = self.entries.get(self.sites[at].pc as usize + 1);
        (versions.into_iter().flatten().copied()).filter(|&target| target != 0)
    }

    /// The call that returns to operation `resume`, which starts the block after it.
    pub(crate) fn call_before(&self, resume: Target) -> Pc {
        self.sites[resume as usize].pc as Pc - 1
    }
}
