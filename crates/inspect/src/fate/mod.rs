//! Inspecting FATE.

mod align;
mod branches;
mod contract;
mod debug_info;
mod evaluate;
mod machine;
mod reads;
mod source_map;
mod symbols;
mod values;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{FunctionId, Instruction, Opcode, Value};
use twinvm_fate_vm::host::{Hash, Pubkey};
use twinvm_fate_vm::{CallKind, Frame, GasKind, Log, Tracer, View};

use self::contract::{Contract, store_register};
use self::debug_info::{Bindings, Mark};
use self::machine::{Current, Paused};
use self::reads::Reads;
pub use self::symbols::Symbols;
use crate::machine::StorageWrite;
use crate::profile::INSTRUCTIONS;
use crate::stack::Name;
use crate::tree::{Effect, Inputs};
use crate::{Failure, Recorder};

/// The [`Tracer`] that tells a [`Recorder`] what FATE does.
pub struct Inspector<'a> {
    recorder: &'a mut Recorder,
    symbols: &'a Symbols<'a>,
    contracts: FxHashMap<(Pubkey, Hash), Rc<Contract>>,
    /// One for each of the machine's frames.
    activations: Vec<Activation>,
    /// The last instruction begun.
    last: Option<Current>,
    /// What the store register that it sets held before.
    overwritten: Option<Value>,
    pending: Pending,
    reads: Reads,
}

struct Activation {
    contract: Rc<Contract>,
    /// The function that was called, whatever tail calls it has made since.
    function: FunctionId,
    /// How many of the recorder's frames are open outside it.
    depth: usize,
    is_entry: bool,
    /// The function is kept in backtraces, under a frame for its last tail call.
    has_tail_frame: bool,
    bindings: Bindings,
}

/// How the last instruction changed the frames. The machine tells that before the instruction's
/// gas, which belongs to the frame in which it began, so the recorder is told later.
#[derive(Default)]
struct Pending {
    entered: Option<CallKind>,
    returned: Option<(Activation, Value)>,
    has_failed: bool,
    /// How many of the recorder's frames the failure has left.
    unwound_to: Option<usize>,
}

impl<'a> Inspector<'a> {
    /// An inspector for any number of transactions.
    pub fn new(recorder: &'a mut Recorder, symbols: &'a Symbols<'a>) -> Self {
        Self {
            recorder,
            symbols,
            contracts: FxHashMap::default(),
            activations: Vec::new(),
            last: None,
            overwritten: None,
            pending: Pending::default(),
            reads: Reads::default(),
        }
    }

    /// Tells the recorder what is pending, now that the run is known to go on.
    fn catch_up(&mut self, view: &View<'_>) {
        self.report_return();
        let pending = std::mem::take(&mut self.pending);
        if pending.has_failed {
            self.recorder
                .recover(pending.unwound_to.unwrap_or(self.recorder.depth()));
        }
        match (pending.entered, view.frame()) {
            (Some(CallKind::Tail), Some(frame)) => self.replace_function(&frame),
            (Some(kind), Some(frame)) => self.open(&frame, kind != CallKind::Local),
            _ => {}
        }
    }

    fn report_return(&mut self) {
        if let Some((activation, result)) = self.pending.returned.take() {
            self.recorder.return_to(activation.depth, || {
                let entrypoint = activation.contract.entrypoint(activation.function);
                values::typed(&result, entrypoint.as_ref().map(|it| it.returns()))
            });
        }
    }

    fn open(&mut self, frame: &Frame<'_>, is_entry: bool) {
        let contract = match self.activations.last() {
            Some(caller) if !is_entry => Rc::clone(&caller.contract),
            _ => self.contract_of(frame),
        };
        let (depth, name) = (
            self.recorder.depth(),
            contract.function_name(frame.function()),
        );
        if is_entry {
            let (name, address) = (Name::new(&contract.name, name), contract.address.clone());
            self.recorder
                .enter_call(name, Some(address), || inputs(frame, &contract));
        } else {
            self.recorder.enter_function(name);
        }
        self.activations.push(Activation {
            contract,
            function: frame.function(),
            depth,
            is_entry,
            has_tail_frame: false,
            bindings: parameters(frame),
        });
    }

    fn replace_function(&mut self, frame: &Frame<'_>) {
        let Some(activation) = self.activations.last_mut() else {
            return;
        };
        activation.has_tail_frame = activation.is_entry || activation.function != frame.function();
        activation.bindings = parameters(frame);
        let kept = activation.depth + usize::from(activation.has_tail_frame);
        self.recorder.return_to(kept, String::new);
        self.recorder
            .enter_function(activation.contract.function_name(frame.function()));
    }

    fn contract_of(&mut self, frame: &Frame<'_>) -> Rc<Contract> {
        let known = self
            .contracts
            .entry((*frame.contract(), *frame.code_hash()));
        let contract = known.or_insert_with(|| {
            Rc::new(Contract::of(
                frame,
                self.symbols,
                &mut self.recorder.programs,
            ))
        });
        self.recorder.report.ran_debug_build |= contract.is_debug_build;
        Rc::clone(contract)
    }

    /// The machine has no event for a `SPEND`, so one is told from its not having failed.
    fn report_spend(&mut self) {
        if let Some(last) = self.last.as_ref().filter(|_| !self.pending.has_failed)
            && let (Opcode::Spend, [Some(to), Some(amount)]) =
                (last.instruction.opcode, &last.values[..])
        {
            let transfer = || {
                format!(
                    "spend {} aettos to {}",
                    values::untyped(amount),
                    values::untyped(to)
                )
            };
            self.recorder.effect(|| Effect::Transfer(transfer()));
        }
    }
}

fn inputs(frame: &Frame<'_>, contract: &Contract) -> Inputs {
    let entrypoint = contract.entrypoint(frame.function());
    let mut types = entrypoint.iter().flat_map(|it| it.parameters());
    let arguments: Vec<_> = frame
        .args()
        .into_iter()
        .map(|it| values::typed(it, types.next()))
        .collect();
    Inputs {
        arguments: Some(arguments.join(", ")),
        coins: (!frame.amount().is_zero()).then(|| format!("{} aettos", frame.amount())),
    }
}

fn parameters(frame: &Frame<'_>) -> Bindings {
    let function = frame.code().functions.get(&frame.function());
    let first_block = function.and_then(|function| function.blocks.first());
    first_block
        .map(|block| Bindings::at_entry(block))
        .unwrap_or_default()
}

impl Tracer for Inspector<'_> {
    fn step(&mut self, machine: &View<'_>, instruction: &Instruction) {
        if self.recorder.is_idle() {
            return;
        }
        self.report_spend();
        self.catch_up(machine);
        let (Some(activation), Some(frame)) = (self.activations.last_mut(), machine.frame()) else {
            return;
        };
        if let Some(mark) = Mark::of(instruction) {
            activation.bindings.apply(mark);
        }
        let destination = instruction.operands.first().and_then(store_register);
        self.overwritten = destination.and_then(|it| machine.store_register(&Value::int(it)));
        let place = activation.contract.place(&frame);
        let listing = place
            .site
            .and_then(|(id, site)| self.recorder.programs[id].listing_line(site));
        let current = self.last.insert(Current {
            contract: Rc::clone(&activation.contract),
            instruction: instruction.clone(),
            values: machine.operands(),
            listing,
        });
        if self.recorder.records_gas() {
            self.reads.step(current);
        }
        let paused = Paused {
            view: machine,
            current,
            activations: &self.activations,
        };
        self.recorder.step(place, &paused);
    }

    fn gas(&mut self, kind: GasKind, gas: i64) {
        if let (GasKind::StorageRead, Some(last)) = (kind, &self.last)
            && self.recorder.records_gas()
        {
            for (what, gas) in self.reads.split(last, gas.unsigned_abs()) {
                self.recorder.note_read(what, gas);
            }
        }
        let name = match kind {
            GasKind::Instruction => INSTRUCTIONS,
            GasKind::Cells => "memory cells",
            GasKind::Traversal => "walking values",
            GasKind::StorageRead => "storage reads",
            GasKind::StorageWrite => "storage writes",
            GasKind::Code => "loading code",
            GasKind::Log => "event data",
            GasKind::Chain => "oracles and names",
            GasKind::Burnt => "burnt by an error",
            _ => "other",
        };
        match u64::try_from(gas) {
            // The store is written when the call has ended, whichever lines changed it.
            Ok(gas) if kind == GasKind::StorageWrite => self.recorder.charge_function(name, gas),
            Ok(gas) => self.recorder.charge(name, gas),
            Err(_) => self.recorder.refund(gas.unsigned_abs()),
        }
    }

    fn enter(&mut self, _: &View<'_>, kind: CallKind) {
        self.pending.entered = Some(kind);
    }

    fn exit(&mut self, result: Option<&Value>) {
        match (self.activations.pop(), result) {
            (Some(activation), Some(result)) => {
                self.pending.returned = Some((activation, result.clone()))
            }
            (Some(activation), None) => self.pending.unwound_to = Some(activation.depth),
            (None, _) => {}
        }
    }

    fn fail(&mut self, machine: &View<'_>, failure: &twinvm_fate_vm::Failure<'_>) {
        use twinvm_fate_vm::Failure::{Error, Limit, Rejection, Revert, Stopped};

        let is_same_failure = self.pending.has_failed && self.pending.unwound_to.is_none();
        if self.recorder.is_idle() || is_same_failure {
            return;
        }
        self.catch_up(machine);
        self.pending.has_failed = true;
        if self.recorder.depth() == 0 {
            self.recorder
                .enter_call(Name::new("the call's start", ""), None, Inputs::default);
        }
        let failure = match *failure {
            Revert(message) => Failure::new("revert", values::untyped(&Value::string(message))),
            Error(message) => Failure::new("error", self.symbols.explain_error(message)),
            Rejection(message) => Failure::new("rejection", String::from_utf8_lossy(message)),
            Limit(message) => Failure::new("limit", String::from_utf8_lossy(message)),
            Stopped(why) => Failure::new("stop", why),
            _ => Failure::new("error", format_args!("{failure:?}")),
        };
        self.recorder.fail(Failure {
            instruction: self.last.as_ref().map(Current::text),
            operands: self
                .last
                .as_ref()
                .map(Current::operands)
                .unwrap_or_default(),
            ..failure
        });
    }

    fn storage_write(&mut self, _: &Pubkey, register: &Value, value: &Value) {
        if let (Some(last), Some(number)) = (&self.last, register.as_i64()) {
            let shown = |value| last.contract.register_value(number, value);
            self.recorder.storage_write(|| StorageWrite {
                key: last.contract.register_name(number),
                old: self.overwritten.as_ref().map(shown),
                new: Some(shown(value)),
                entries: (last.contract).changed_entries(number, self.overwritten.as_ref(), value),
            });
        }
    }

    fn log(&mut self, log: &Log) {
        if let Some(last) = &self.last {
            self.recorder
                .effect(|| Effect::Event(last.contract.event(log)));
        }
    }

    fn finish(&mut self) {
        self.report_return();
        self.recorder.finish();
        self.activations.clear();
        self.reads = Reads::default();
        (self.last, self.pending) = (None, Pending::default());
    }
}
