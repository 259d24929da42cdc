//! Inspecting the FuelVM.

mod decode;
mod machine;
mod source_map;
mod symbols;

use std::ops::Range;
use std::sync::Arc;

use twinvm_fuel_bytecode::{Edition, Function, Instruction, Opcode, PanicReason, Register};
use twinvm_fuel_vm::{Bytes32, ContractId, GasKind, Receipt, Tracer, View};

use self::decode::{Log, Logs};
use self::machine::{Current, Paused};
pub use self::source_map::{SourceMap, SourceMapError};
pub use self::symbols::Symbols;
use crate::machine::{Machine, StorageWrite};
use crate::profile::INSTRUCTIONS;
use crate::program::{Place, ProgramId};
use crate::stack::Name;
use crate::tree::{Effect, Inputs};
use crate::{Failure, Position, Recorder};

const INSTRUCTION_SIZE: u64 = Instruction::SIZE as u64;
/// Where Sway keeps a function's return address.
const RETURN_ADDRESS: Register = Register::from_low_bits(62);
/// Code can link without ever returning, so functions nested deeper than this get no frame.
const MAX_DEPTH: usize = 100_000;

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
    logs: Logs,
    /// What the script or predicate ended with, if that was `RVRT` or `RET`.
    last_word: Option<u64>,
    has_reverted: bool,
    is_predicate: bool,
}

#[derive(Default)]
struct Context<'a> {
    /// Zeros in a script or predicate.
    contract: ContractId,
    method: Option<&'a Function>,
    /// How many frames are open outside it.
    depth: usize,
    /// The return addresses of its open functions.
    returns: Vec<u64>,
    /// The pieces of code that it has run, by their addresses.
    code: Vec<(Range<u64>, ProgramId)>,
}

impl<'a> Inspector<'a> {
    /// An inspector for any number of transactions.
    pub fn new(recorder: &'a mut Recorder, symbols: &'a Symbols<'a>) -> Self {
        Self {
            recorder,
            symbols,
            contexts: Vec::new(),
            last: None,
            logs: Logs::default(),
            last_word: None,
            has_reverted: false,
            is_predicate: false,
        }
    }

    fn contract(&self) -> ContractId {
        self.contexts
            .last()
            .map(|it| it.contract)
            .unwrap_or_default()
    }

    fn advance(&mut self, view: &View<'_>, current: Current) {
        let place = self.place(view, current.address);
        if let Some(jump) = self.last.replace(current) {
            self.follow(view, jump, place);
        }
        let machine = Paused {
            view,
            current: &current,
            contexts: &self.contexts,
        };
        self.recorder.step(place, &machine);
    }

    fn place(&mut self, view: &View<'_>, address: u64) -> Place {
        let code = self.code_at(view, address);
        let start = code.map_or(view.register(Register::IS), |(start, _)| start);
        let offset = address.wrapping_sub(start);
        let site = code
            .filter(|_| offset.is_multiple_of(INSTRUCTION_SIZE))
            .map(|(_, program)| (program, (offset / INSTRUCTION_SIZE) as usize));
        Place {
            position: Position::Offset(offset),
            site,
        }
    }

    /// The program that runs at `address`, with the address of its start.
    fn code_at(&mut self, view: &View<'_>, address: u64) -> Option<(u64, ProgramId)> {
        let known = &mut self.contexts.last_mut()?.code;
        if let Some((span, program)) = known.iter().rfind(|(span, _)| span.contains(&address)) {
            return Some((span.start, *program));
        }
        let span = view.code()?;
        let code = view.memory(span.start, span.end - span.start)?;
        let program = self.symbols.program(code, &mut self.recorder.programs);
        known.push((span.clone(), program));
        Some((span.start, program))
    }

    /// The machine knows nothing of functions, so a call or return is told from the jump made.
    fn follow(&mut self, view: &View<'_>, jump: Current, target: Place) {
        let (Some(instruction), Some(context)) = (jump.instruction, self.contexts.last_mut())
        else {
            return;
        };
        let (address, next) = (view.register(Register::PC), jump.address + INSTRUCTION_SIZE);
        let is_indirect = matches!(instruction.opcode(), Opcode::Jmp | Opcode::Jal);
        if is_indirect && context.returns.pop_if(|it| *it == address).is_some() {
            self.recorder
                .return_to(self.recorder.depth() - 1, String::new);
        } else if address != next
            && links(view, instruction, next)
            && self.recorder.depth() < MAX_DEPTH
        {
            context.returns.push(next);
            let name = self.symbols.function_name(target, &self.recorder.programs);
            self.recorder.enter_function(Arc::from(name));
        }
    }

    fn failure(&self, view: &View<'_>, panic: Option<PanicReason>) -> Option<Failure> {
        let mut failure = match (panic, self.last_word) {
            (Some(reason), _) => {
                Failure::new("panic", format_args!("{reason}: {}", reason.description()))
            }
            (None, Some(code)) if self.has_reverted => {
                self.logs.revert(code, self.symbols, &self.contract())
            }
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

/// Whether `jump` left behind `next` as an address to return to. Before `JAL`, Sway put that
/// address in a register, counted in instructions, and then made a plain jump.
fn links(view: &View<'_>, jump: Instruction, next: u64) -> bool {
    match jump.opcode() {
        Opcode::Jal => jump.register_fields()[0] != Register::ZERO,
        Opcode::Ji | Opcode::Jmp | Opcode::Jmpf | Opcode::Jmpb => {
            next.wrapping_sub(view.register(Register::IS)) / INSTRUCTION_SIZE
                == view.register(RETURN_ADDRESS)
        }
        _ => false,
    }
}

impl Tracer for Inspector<'_> {
    fn start(&mut self, predicate: Option<usize>) {
        (self.last, self.last_word, self.has_reverted) = (None, None, false);
        self.logs = Logs::default();
        self.is_predicate = predicate.is_some();
        if self.is_predicate && self.symbols.edition != Edition::Y2023 {
            self.recorder.pay_apart();
        }
        let name = match predicate {
            Some(input) => Name::new(format_args!("predicate#{input}"), ""),
            None => Name::new("script", ""),
        };
        self.contexts = vec![Context {
            method: self.symbols.main(self.is_predicate),
            ..Context::default()
        }];
        self.recorder.enter_call(name, None, Inputs::default);
    }

    fn step(&mut self, machine: &View<'_>, instruction: Instruction) {
        if !self.recorder.is_idle() {
            self.advance(machine, Current::new(machine, Some(instruction)));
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
        let Some(call) = decode::Call::read(machine, call, self.symbols) else {
            return;
        };
        self.contexts.push(Context {
            contract: call.contract,
            method: call.function,
            depth: self.recorder.depth(),
            ..Context::default()
        });
        let address = Some(decode::hex(&call.contract));
        self.recorder
            .enter_call(call.name(self.symbols), address, || call.inputs(machine));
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
                .return_to(context.depth, || decode::result(result, context.method));
        }
    }

    fn receipt(&mut self, receipt: &Receipt) {
        if let Receipt::Revert { ra, .. } = receipt {
            (self.last_word, self.has_reverted) = (Some(*ra), true);
        } else if let Some(log) = Log::of(receipt) {
            self.recorder
                .effect(|| Effect::Event(log.describe(self.symbols)));
            self.logs.push(log);
        } else {
            self.logs = Logs::default();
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
