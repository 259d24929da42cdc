//! Translating code as it is reached. An instruction is translated for a given depth of the stack,
//! which in compiled code is always the same.

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{FunctionId, Value};

use super::budget::Effect;
use super::liveness::Liveness;
use super::lower::{Lowering, Next};
use super::op::{Charged, Op, Target, UNLINKED};
use crate::program::{Function, Pc, Program};
use crate::rules::{Rules, VersionRules};

/// An instruction is translated for at most this many depths.
const MAX_VERSIONS: usize = 2;
/// Keeps the charge of a run within the fields of a budget.
const MAX_RUN_STEPS: usize = 24;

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
pub(super) struct Callee {
    pub(super) arity: u8,
    pub(super) target: Target,
}

/// No translated code starts at operation zero, so that can stand for "none".
pub(crate) struct Translation {
    pub(super) ops: Vec<Charged>,
    /// For each operation, where the stepper takes over.
    pub(super) sites: Vec<Site>,
    pub(super) constants: Vec<Value>,
    pub(super) switch_targets: Vec<Target>,
    /// The functions that have been called by a computed name.
    pub(super) callees: FxHashMap<FunctionId, Callee>,
    pub(super) rules: Rules,
    /// For each instruction, the operations at which it starts.
    entries: Vec<[Target; MAX_VERSIONS]>,
    /// For each function that has been looked at, `Some` if it can be translated.
    liveness: FxHashMap<usize, Option<Liveness>>,
    /// Where the jumps not yet resolved go. Until then, a target is an index into this.
    wanted: Vec<Site>,
}

impl Translation {
    pub(crate) fn new(rules: Rules) -> Self {
        Self {
            ops: vec![Charged {
                op: Op::Leave,
                charge: Effect::default().into(),
            }],
            sites: vec![Site::new(0, 0)],
            constants: Vec::new(),
            switch_targets: Vec::new(),
            callees: FxHashMap::default(),
            rules,
            entries: Vec::new(),
            liveness: FxHashMap::default(),
            wanted: Vec::new(),
        }
    }

    /// The operation that starts the instruction at `pc`, translated now if need be.
    #[inline]
    pub(super) fn entry(&mut self, program: &Program, pc: Pc, top: usize) -> Option<usize> {
        let site = Site::new(pc, top);
        self.known(site)
            .or_else(|| self.translate(program, site))
            .map(|target| target as usize)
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
        self.entries[site.pc as usize].contains(&0)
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

    /// A stand-in for the target at `site`.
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
        let (first_op, first_switch) = (self.ops.len(), self.switch_targets.len());
        let mut targets = Vec::new();
        self.want(site);
        while let Some(&site) = self.wanted.get(targets.len()) {
            targets.push(
                self.known(site)
                    .unwrap_or_else(|| self.add_run(program, site)),
            );
        }
        self.wanted.clear();
        let jumps = self.ops[first_op..]
            .iter_mut()
            .flat_map(|charged| charged.op.targets());
        for target in jumps.chain(&mut self.switch_targets[first_switch..]) {
            *target = targets[*target as usize];
        }
        Some(targets[0])
    }

    fn add_run(&mut self, program: &Program, mut site: Site) -> Target {
        let start = self.ops.len();
        let is_wanted = self.has_room(site);
        // For each group of instructions lowered together, its first operation and its effect.
        let mut steps = Vec::new();
        loop {
            let first = self.ops.len();
            let (ops, effect, next) = match steps.len() {
                _ if !is_wanted => (vec![Op::Leave], Effect::default(), Next::End),
                MAX_RUN_STEPS => (
                    vec![Op::Jump(self.want(site))],
                    Effect::default(),
                    Next::End,
                ),
                _ => {
                    self.offer_entry(site, first as Target);
                    Lowering::lower(self, program, site)
                }
            };
            self.ops.extend(ops.into_iter().map(|op| Charged {
                op,
                charge: effect.into(),
            }));
            self.sites.resize(self.ops.len(), site);
            steps.push((first, effect));
            site = match next {
                Next::End => break,
                Next::At(next) => next,
            };
        }
        let (mut rest, mut end) = (Effect::default(), self.ops.len());
        for &(first, effect) in steps.iter().rev() {
            rest = effect.then(rest);
            self.ops[first..end]
                .iter_mut()
                .for_each(|charged| charged.charge = rest.into());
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
        let target = self.entry(program, start.pc as usize, start.top as usize)? as Target;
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
        let (Op::CallNamed {
            top,
            arity: UNLINKED,
            call,
            ..
        }
        | Op::CallClosure {
            top,
            arity: UNLINKED,
            call,
            ..
        }) = self.ops[at].op
        else {
            return is_new.then_some(());
        };
        let floor = program.function_at(call as usize).locals.len();
        let args = usize::from(top)
            .checked_sub(callee.arity)
            .filter(|&args| args >= floor)?;
        let after = self.entry(program, program.next_block(call as usize)?, args + 1)? as Target;
        if let Op::CallNamed { arity, resume, .. } | Op::CallClosure { arity, resume, .. } =
            &mut self.ops[at].op
        {
            (*arity, *resume) = (callee.arity as u8, after);
        }
        Some(())
    }
}

impl Op {
    /// The targets that are known at translation.
    fn targets(&mut self) -> Vec<&mut Target> {
        match self {
            Self::Jump(target) | Self::TailCall { callee: target, .. } => vec![target],
            Self::Call { callee, resume, .. } => vec![callee, resume],
            Self::JumpIf { yes, no, .. }
            | Self::JumpIfNil { yes, no, .. }
            | Self::JumpIfLess { yes, no, .. }
            | Self::JumpIfEqual { yes, no, .. }
            | Self::JumpIfLessInt { yes, no, .. }
            | Self::JumpIfEqualInt { yes, no, .. } => vec![yes, no],
            _ => Vec::new(),
        }
    }
}
