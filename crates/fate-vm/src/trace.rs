//! Watching a call as it runs.

use std::cell::RefCell;
use std::rc::Rc;

use twinvm_base::Stopped;
use twinvm_fate_bytecode::{self as bytecode, Code, FunctionId, Instruction, OperandKind, Value};

use crate::fault::{Fault, Severity};
use crate::gas::{Balance, GasKind};
use crate::host::{Amount, Environment, Hash, Host, Pubkey};
use crate::machine::stack::{FrameSlots, Stack};
use crate::machine::{Machine, RemoteCall, Running};
use crate::program::{Function, Operand, Pc};
use crate::store::{Stores, look_at_entry};
use crate::vm::Log;

/// An observer of a call. It cannot change the result or the gas.
///
/// A traced call takes one instruction at a time; an untraced one pays nothing for this hook.
#[allow(unused_variables)]
pub trait Tracer {
    /// `instruction` is about to be charged and run.
    fn step(&mut self, machine: &View<'_>, instruction: &Instruction) {}

    /// The last instruction, or the end of the call, cost `gas` of this kind. This comes after the
    /// instruction's other events. The amounts add up to the gas used; only Lima has negative ones.
    fn gas(&mut self, kind: GasKind, gas: i64) {}

    /// A function was entered, and `machine` shows it.
    fn enter(&mut self, machine: &View<'_>, kind: CallKind) {}

    /// The innermost function ended: with its result, or with `None` if a failure unwound it.
    fn exit(&mut self, result: Option<&Value>) {}

    /// Something failed, whether or not a protected call will catch it. `machine` still shows every
    /// open function, but not the operands that the instruction has popped.
    fn fail(&mut self, machine: &View<'_>, failure: &Failure<'_>) {}

    /// A store register was set. The change stands only if no failure undoes it.
    fn storage_write(&mut self, contract: &Pubkey, register: &Value, value: &Value) {}

    /// An event was emitted.
    fn log(&mut self, log: &Log) {}

    /// The call is over, however it ended.
    fn finish(&mut self) {}
}

/// How a function came to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CallKind {
    /// The transaction called it.
    Entry,
    /// Its own contract called it.
    Local,
    /// It took the place of the running function, which gets no [`Tracer::exit`].
    Tail,
    /// Another contract called it.
    Remote,
    /// It is the `init` of a contract that another is creating or cloning.
    Init,
}

/// What went wrong, even where the network drops or replaces the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure<'a> {
    /// `ABORT` with this message.
    Revert(&'a [u8]),
    /// `EXIT` with this message, or any other error with the text of a dry run.
    Error(&'a [u8]),
    /// What rejects the transaction, unless a protected call is only starting or returning.
    Rejection(&'a [u8]),
    /// One of twinvm's own limits, which the network does not have.
    Limit(&'a [u8]),
    /// The call was cancelled, or passed its deadline.
    Stopped(Stopped),
}

/// A read-only view of the running machine.
pub struct View<'a> {
    running: &'a Running,
    remote_calls: &'a [RemoteCall],
    stack: &'a Stack,
    /// `None` before the first function is entered.
    pc: Option<Pc>,
    balance: Balance,
    stores: &'a Stores,
    host: RefCell<&'a mut dyn Host>,
}

impl<'a> View<'a> {
    /// The gas that the running contract may spend.
    pub fn gas_left(&self) -> u64 {
        self.balance.gas as u64
    }

    /// The number of cells in use, which sets their price.
    pub fn cells(&self) -> i64 {
        self.balance.cells
    }

    /// The open functions of all contracts, outermost first. Skipping to one takes constant time.
    pub fn frames(&self) -> Frames<'_> {
        Frames {
            view: self,
            depths: 0..self.pc.map_or(0, |_| self.stack.frames.len() + 1),
        }
    }

    /// The running function, unless the call failed before it entered one.
    pub fn frame(&self) -> Option<Frame<'_>> {
        self.frames().next_back()
    }

    /// A register of the running contract's store, if it is set.
    pub fn store_register(&self, number: &Value) -> Option<Value> {
        self.store_register_of(&self.running.contract, number)
    }

    /// A register of any contract's store, if it is set.
    pub fn store_register_of(&self, contract: &Pubkey, number: &Value) -> Option<Value> {
        self.stores
            .look_at(*self.host.borrow_mut(), contract, number)
    }

    /// The value at `key` in `map`, which may be one of the store maps of `contract`.
    pub fn map_entry(&self, contract: &Pubkey, map: &Value, key: &Value) -> Option<Value> {
        let Some(stored) = map.as_store_map() else {
            return map.as_map()?.get(key).cloned();
        };
        match stored.changes().get(key) {
            Some(changed) => (!changed.is_absent()).then(|| changed.clone()),
            None => look_at_entry(*self.host.borrow_mut(), contract, stored, key),
        }
    }

    /// The block and the transaction that the call runs in.
    pub fn environment(&self) -> Environment {
        self.host.borrow().environment().clone()
    }

    /// The coins that an account or a contract has now.
    pub fn balance(&self, account: &Pubkey) -> Amount {
        let account = self.host.borrow_mut().account(account);
        account.map(|it| it.balance).unwrap_or_default()
    }

    /// What the next instruction will read at each operand: `None` for a destination, and for what
    /// is undefined.
    pub fn operands(&self) -> Vec<Option<Value>> {
        let Some(frame) = self.frame() else {
            return Vec::new();
        };
        let program = &frame.running.program;
        let instruction = &program.instructions[frame.pc];
        let mut stack = frame.stack().iter().rev();
        let read = |(kind, operand): (&OperandKind, &Operand)| match *operand {
            _ if *kind == OperandKind::Out => None,
            Operand::Stack => stack.next().cloned(),
            Operand::Local(slot) => frame.slots.local(slot).cloned(),
            Operand::Register(number) => self.store_register(program.constant(number)),
            Operand::Constant(index) => Some(program.constant(index).clone()),
        };
        instruction
            .opcode
            .operands()
            .iter()
            .zip(program.operands(instruction))
            .map(read)
            .collect()
    }

    fn frame_at(&self, depth: usize) -> Frame<'a> {
        let waiting = self
            .remote_calls
            .partition_point(|call| call.depth <= depth);
        let running = self
            .remote_calls
            .get(waiting)
            .map_or(self.running, |call| &call.caller);
        let pc = self
            .stack
            .frames
            .get(depth)
            .map(|frame| frame.call(&running.program))
            .or(self.pc)
            .unwrap_or(0);
        Frame {
            running,
            pc,
            slots: self
                .stack
                .frame_slots(depth, running.program.function_at(pc)),
        }
    }
}

/// The open functions, outermost first.
#[derive(Clone)]
pub struct Frames<'a> {
    view: &'a dyn FrameSource,
    depths: std::ops::Range<usize>,
}

/// Lets [`Frames`] have one lifetime, although a [`View`] is invariant in its own.
trait FrameSource {
    fn get(&self, depth: usize) -> Frame<'_>;
}

impl FrameSource for View<'_> {
    fn get(&self, depth: usize) -> Frame<'_> {
        self.frame_at(depth)
    }
}

impl<'a> Iterator for Frames<'a> {
    type Item = Frame<'a>;

    fn next(&mut self) -> Option<Frame<'a>> {
        self.depths.next().map(|depth| self.view.get(depth))
    }

    fn nth(&mut self, skipped: usize) -> Option<Frame<'a>> {
        self.depths.nth(skipped).map(|depth| self.view.get(depth))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.depths.size_hint()
    }
}

impl DoubleEndedIterator for Frames<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.depths.next_back().map(|depth| self.view.get(depth))
    }
}

impl ExactSizeIterator for Frames<'_> {}

/// An open function.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    running: &'a Running,
    pc: Pc,
    slots: FrameSlots<'a>,
}

impl<'a> Frame<'a> {
    /// The contract that it runs as.
    pub fn contract(&self) -> &'a Pubkey {
        &self.running.contract
    }

    /// The account or contract that called into that contract.
    pub fn caller(&self) -> &'a Pubkey {
        &self.running.caller
    }

    /// The coins sent with the call into that contract.
    pub fn amount(&self) -> &'a Amount {
        &self.running.value
    }

    /// That contract's code.
    pub fn code(&self) -> &'a Rc<Code> {
        &self.running.program.code
    }

    /// The hash of that contract's stored bytecode.
    pub fn code_hash(&self) -> &'a Hash {
        &self.running.program.hash
    }

    /// Which function it is.
    pub fn function(&self) -> FunctionId {
        self.layout().id
    }

    /// The block of the instruction that it runs or waits at, and the place in that block.
    pub fn position(&self) -> (usize, usize) {
        let block = self.running.program.instructions[self.pc].block as usize;
        (
            block,
            self.layout()
                .blocks
                .get(block)
                .map_or(0, |block| self.pc - block.start),
        )
    }

    /// That instruction, unless the function has none.
    pub fn instruction(&self) -> Option<&'a Instruction> {
        let (block, index) = self.position();
        self.running
            .program
            .source(self.layout())
            .blocks
            .get(block)?
            .get(index)
    }

    /// The present values of its arguments, from the first.
    pub fn args(&self) -> Vec<&'a Value> {
        (0..self.layout().arity as u32)
            .rev()
            .map_while(|slot| self.slots.local(slot))
            .collect()
    }

    /// Its arguments and variables that are set, in order.
    pub fn locals(&self) -> Vec<(&'a bytecode::Operand, &'a Value)> {
        let names = self.layout().locals.iter().zip(0..);
        let mut locals: Vec<_> = names
            .filter_map(|(name, slot)| Some((name, self.slots.local(slot)?)))
            .collect();
        locals.sort_by_key(|(name, _)| *name);
        locals
    }

    /// Its stack, from the bottom.
    pub fn stack(&self) -> &'a [Value] {
        self.slots.stack
    }

    fn layout(&self) -> &'a Function {
        self.running.program.function_at(self.pc)
    }
}

impl Machine<'_> {
    /// Shows the machine to the tracer, if there is one.
    #[inline]
    pub(crate) fn show(&mut self, event: impl FnOnce(&mut dyn Tracer, &View<'_>)) {
        let Some(tracer) = &mut self.tracer else {
            return;
        };
        let view = View {
            running: &self.running,
            remote_calls: &self.remote_calls,
            stack: &self.stack,
            pc: self.has_started.then_some(self.pc),
            balance: self.meter.balance,
            stores: &self.stores,
            host: RefCell::new(self.host),
        };
        event(*tracer, &view);
    }

    pub(crate) fn trace_step(&mut self) {
        self.show(|tracer, view| {
            if let Some(instruction) = view.frame().and_then(|frame| frame.instruction()) {
                tracer.step(view, instruction);
            }
        });
    }

    pub(crate) fn trace_exit(&mut self, result: Option<&Value>) {
        self.show(|tracer, _| tracer.exit(result));
    }

    pub(crate) fn trace_fault(&mut self, fault: &Fault) {
        let failure = match fault.severity() {
            Severity::Revert => Failure::Revert(fault.message()),
            Severity::Error | Severity::Fatal => Failure::Error(fault.message()),
            Severity::Thrown => Failure::Rejection(fault.message()),
            Severity::Limit => Failure::Limit(fault.message()),
            Severity::Stopped(why) => Failure::Stopped(why),
        };
        self.show(|tracer, view| tracer.fail(view, &failure));
    }

    pub(crate) fn trace_gas(&mut self) {
        let Some(tracer) = &mut self.tracer else {
            return;
        };
        let amounts = GasKind::ALL
            .iter()
            .zip(std::mem::take(&mut self.meter.unreported));
        for (&kind, amount) in amounts.filter(|(_, amount)| *amount != 0) {
            self.reported_gas += amount;
            tracer.gas(kind, amount);
        }
    }
}
