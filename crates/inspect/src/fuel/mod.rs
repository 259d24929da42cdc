//! Inspecting the FuelVM.

mod branches;
mod call_sites;
mod context;
mod decode;
mod failure;
mod frames;
mod layout;
mod machine;
mod source_map;
mod sway;
mod symbols;

use twinvm_fuel_bytecode::{
    Edition, Instruction, Opcode, PanicReason, ProgramKind, Register, SwayValue,
};
use twinvm_fuel_vm::{Bytes32, ContractId, GasKind, Receipt, Tracer, View};

use self::context::Context;
use self::decode::{Call, Log};
use self::failure::LastLogs;
use self::machine::{Current, Paused};
pub use self::source_map::{SourceFile, SourceMap, SourceMapError, SourceOrigin, SourceRow};
pub use self::symbols::Symbols;
use crate::machine::{Machine, StorageWrite};
use crate::profile::INSTRUCTIONS;
use crate::stack::Name;
use crate::tree::{Effect, Inputs};
use crate::{Failure, Recorder};

/// The first operand of the `ECAL` with which Sway's `__dbg` writes text.
#[doc(hidden)]
pub const ECAL_WRITE: u64 = 1000;
/// No more than this of what `__dbg` writes is kept.
const MAX_PRINTED_BYTES: usize = 1 << 20;

/// The [`Tracer`] that tells a [`Recorder`] what the FuelVM does.
///
/// ```
/// use twinvm_fuel_bytecode::{Edition, assemble};
/// use twinvm_fuel_chain::{Chain, Options, Script};
/// use twinvm_inspect::Recorder;
/// use twinvm_inspect::fuel::{Inspector, Symbols};
///
/// let script = Script::new(assemble(Edition::Mainnet, "div $r16, $one, $zero")?);
/// let (mut recorder, symbols) = (Recorder::new().with_gas(), Symbols::new(Edition::Mainnet));
/// let mut inspector = Inspector::new(&mut recorder, &symbols);
/// let outcome = Chain::new().run_with(&script, Options::new().tracer(&mut inspector))?;
///
/// let report = recorder.take_report();
/// assert_eq!(report.gas.total(), outcome.gas_used);
/// assert_eq!(report.failure.unwrap().instruction.unwrap(), "div $r16, $one, $zero");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Inspector<'a> {
    recorder: &'a mut Recorder,
    symbols: &'a Symbols<'a>,
    /// The script or predicate, and then each open call.
    contexts: Vec<Context<'a>>,
    /// The last instruction begun.
    last: Option<Current>,
    last_logs: LastLogs,
    events: Vec<SwayValue>,
    printed: Vec<u8>,
    /// What the script or predicate ended with, if that was `RVRT` or `RET`.
    last_word: Option<u64>,
    has_reverted: bool,
    is_predicate: bool,
}

impl<'a> Inspector<'a> {
    /// An inspector for any number of transactions.
    pub fn new(recorder: &'a mut Recorder, symbols: &'a Symbols<'a>) -> Self {
        Self {
            recorder,
            symbols,
            contexts: Vec::new(),
            last: None,
            last_logs: LastLogs::default(),
            events: Vec::new(),
            printed: Vec::new(),
            last_word: None,
            has_reverted: false,
            is_predicate: false,
        }
    }

    /// The logs of the last script that the ABI of the code which made them describes, in order.
    pub fn events(&self) -> &[SwayValue] {
        &self.events
    }

    /// The first MiB of what Sway's `__dbg` has written. Such code fails unless the chain has a
    /// handler that accepts its `ECAL`s.
    pub fn printed(&self) -> &[u8] {
        &self.printed
    }

    fn advance(&mut self, view: &View<'_>, current: Current) {
        let Some(context) = self.contexts.last_mut() else {
            return;
        };
        let stride = (self.last.replace(current), current);
        let (place, is_own) = context.advance(view, stride, self.symbols, self.recorder);
        if !is_own {
            self.recorder.keep_line();
        }
        let machine = Paused {
            view,
            current: &current,
            contexts: &self.contexts,
        };
        self.recorder.step(place, &machine);
    }

    fn note_print(&mut self, view: &View<'_>, current: Current) {
        let [number, _descriptor, address, length] = current.values;
        if let Some(text) = view
            .memory(address, length)
            .filter(|_| number == ECAL_WRITE)
        {
            let room = MAX_PRINTED_BYTES - self.printed.len();
            self.printed.extend(&text[..room.min(text.len())]);
        }
    }

    fn failure(&self, view: &View<'_>, panic: Option<PanicReason>) -> Option<Failure> {
        let context = self.contexts.last();
        let mut failure = match (panic, self.last_word) {
            (Some(reason), _) => {
                let instruction = self.last.and_then(|it| it.instruction);
                let operand = self.last.map_or(0, |it| it.values[0]);
                failure::panic(reason, instruction, operand, context)
            }
            (None, Some(code)) if self.has_reverted => self.last_logs.revert(code, context?),
            (None, Some(word)) if self.is_predicate && word != 1 => Failure::new(
                "panic",
                format_args!("the predicate returned {word}, not 1"),
            ),
            _ => return None,
        };
        if let Some(current) = &self.last {
            let machine = Paused {
                view,
                current,
                contexts: &self.contexts,
            };
            failure.instruction = Some(machine.instruction());
            failure.operands = machine.operands();
        }
        Some(failure)
    }
}

impl Tracer for Inspector<'_> {
    fn start(&mut self, predicate: Option<usize>) {
        (self.last, self.last_word, self.has_reverted) = (None, None, false);
        self.last_logs = LastLogs::default();
        self.events.clear();
        self.is_predicate = predicate.is_some();
        if self.is_predicate && self.symbols.edition != Edition::Y2023 {
            self.recorder.pay_apart();
        }
        let (name, kind) = match predicate {
            Some(input) => (format!("predicate#{input}"), ProgramKind::Predicate),
            None => ("script".to_owned(), ProgramKind::Script),
        };
        self.recorder
            .enter_call(Name::new(name, ""), None, Inputs::default);
        let abi = self.symbols.abi_of_kind(kind);
        let main = abi.and_then(|abi| abi.function("main").ok());
        self.contexts = vec![Context::new(None, abi, main, self.recorder)];
    }

    fn step(&mut self, machine: &View<'_>, instruction: Instruction) {
        if self.recorder.is_idle() {
            return;
        }
        let current = Current::new(machine, Some(instruction));
        self.advance(machine, current);
        if instruction.opcode() == Opcode::Ecal {
            self.note_print(machine, current);
        }
    }

    fn gas(&mut self, kind: GasKind, gas: u64) {
        let kind = match kind {
            GasKind::Instruction => INSTRUCTIONS,
            GasKind::Size => "size of data or code",
            GasKind::ColdRead => "first storage reads",
            GasKind::HotRead => "repeated storage reads",
            GasKind::StorageWrite => "storage writes",
            GasKind::StorageClear => "clearing storage",
            GasKind::NewStorage => "new storage",
            _ => "other",
        };
        self.recorder.charge(kind, gas);
    }

    fn enter(&mut self, machine: &View<'_>, call: &Receipt) {
        let Some(call) = Call::read(machine, call) else {
            return;
        };
        let (symbols, method) = (self.symbols, call.method.as_deref());
        let abi = (symbols.abi_of(&call.contract)).or_else(|| symbols.unowned_abi(method));
        let abis = [abi, symbols.abi_behind(&call.contract, method)];
        let function = abis.into_iter().find_map(|abi| abi?.function(method?).ok());
        let address = Some(decode::hex(&call.contract));
        self.recorder.enter_call(call.name(symbols), address, || {
            call.inputs(machine, function)
        });
        self.contexts
            .push(Context::new(Some(call), abi, function, self.recorder));
    }

    fn exit(&mut self, result: &Receipt) {
        if let ([_], Receipt::Return { val, .. }) = (&self.contexts[..], result) {
            self.last_word = Some(*val);
            // The frames of a predicate that refuses stay open, for the backtrace.
            if self.is_predicate && *val != 1 {
                return;
            }
        }
        if let Some(context) = self.contexts.pop() {
            self.recorder
                .return_to(context.depth, || decode::result(result, context.function));
        }
    }

    fn receipt(&mut self, receipt: &Receipt) {
        if let Receipt::Revert { ra, .. } = receipt {
            (self.last_word, self.has_reverted) = (Some(*ra), true);
        } else if let Some(log) = Log::of(receipt, self.contexts.last().and_then(Context::abi)) {
            self.recorder.effect(|| Effect::Event(log.to_string()));
            self.events.extend(log.value.clone());
            self.last_logs.push(log);
        } else {
            self.last_logs = LastLogs::default();
            if let Some(transfer) = decode::transfer(receipt) {
                self.recorder.effect(|| Effect::Transfer(transfer));
            }
        }
    }

    fn storage_write(
        &mut self,
        _: &ContractId,
        key: &Bytes32,
        old: Option<&[u8]>,
        new: Option<&[u8]>,
    ) {
        self.recorder.storage_write(|| StorageWrite {
            key: decode::hex(key),
            old: old.map(decode::hex),
            new: new.map(decode::hex),
            entries: Vec::new(),
        });
    }

    fn finish(&mut self, machine: &View<'_>, panic: Option<PanicReason>) {
        // A word that could not be fetched or decoded had no step of its own.
        let pc = machine.register(Register::PC);
        let was_begun = self.last.is_some_and(|last| last.address == pc);
        if panic.is_some_and(|reason| reason != PanicReason::TooManyReceipts) && !was_begun {
            self.advance(machine, Current::new(machine, None));
        }
        if let Some(failure) = self.failure(machine, panic) {
            self.recorder.fail(failure);
        }
        self.recorder.finish();
    }
}
