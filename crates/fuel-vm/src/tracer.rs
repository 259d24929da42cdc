//! Watching a run.

use std::ops::Range;

use twinvm_fuel_bytecode::{Instruction, PanicReason, Register};

use crate::fast::Segment;
use crate::machine::Frame;
use crate::slots::Slots;
use crate::state::State;
use crate::{Bytes32, ContractId, Receipt};

/// An observer of a run. It cannot change the result or the gas.
///
/// A traced run takes one instruction at a time; an untraced one pays nothing for this hook.
#[allow(unused_variables)]
pub trait Tracer {
    /// A run begins: that of the predicate of input number `predicate`, or else of the script.
    fn start(&mut self, predicate: Option<usize>) {}

    /// The instruction at `$pc` is about to be charged and run.
    fn step(&mut self, machine: &View<'_>, instruction: Instruction) {}

    /// The running instruction consumed `gas`. The amounts add up to the gas used.
    fn gas(&mut self, kind: GasKind, gas: u64) {}

    /// A contract was entered: `call` is the `Call` receipt, and `machine` shows the callee.
    fn enter(&mut self, machine: &View<'_>, call: &Receipt) {}

    /// A contract or the script returned: `result` is the `Return` or `ReturnData` receipt.
    fn exit(&mut self, result: &Receipt) {}

    /// A receipt was added, whatever its type.
    fn receipt(&mut self, receipt: &Receipt) {}

    /// A slot was written or cleared. The change stands only if the script succeeds.
    fn storage_write(
        &mut self,
        contract: &ContractId,
        key: &Bytes32,
        old: Option<&[u8]>,
        new: Option<&[u8]>,
    ) {
    }

    /// The run ended. After a revert or a panic, `machine` still shows every open call.
    ///
    /// A run that is cancelled or passes its deadline ends without this.
    fn finish(&mut self, machine: &View<'_>, panic: Option<PanicReason>) {}
}

/// What gas was paid for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum GasKind {
    /// An instruction's base price.
    Instruction,
    /// The size of the data or code that an instruction handles.
    Size,
    /// The first read of a slot in a script.
    ColdRead,
    /// A read of a slot already touched.
    HotRead,
    /// A write to a slot.
    StorageWrite,
    /// Clearing slots.
    StorageClear,
    /// Growth of the chain's state: a longer slot or a new balance.
    NewStorage,
}

/// A read-only view of the running machine.
pub struct View<'a> {
    pub(crate) state: &'a State,
    pub(crate) frames: &'a [Frame],
    pub(crate) segments: &'a [Segment],
    pub(crate) slots: &'a Slots,
}

impl View<'_> {
    /// All registers, by number.
    pub fn registers(&self) -> &[u64; Register::COUNT] {
        self.state.registers.values()
    }

    /// One register.
    pub fn register(&self, register: Register) -> u64 {
        self.state[register]
    }

    /// Bytes of memory, if a program could read them.
    pub fn memory(&self, address: u64, length: u64) -> Option<&[u8]> {
        self.state.peek(address, length).ok()
    }

    /// The open calls, outermost first: the contract called, and the caller's registers.
    pub fn calls(
        &self,
    ) -> impl DoubleEndedIterator<Item = (&ContractId, &[u64; Register::COUNT])> + ExactSizeIterator
    {
        self.frames
            .iter()
            .map(|frame| (&frame.contract, frame.caller.values()))
    }

    /// The addresses of the script, predicate, contract or loaded code in which `$pc` lies.
    pub fn code(&self) -> Option<Range<u64>> {
        let spans = self.segments.iter().rev();
        spans
            .map(|segment| segment.start..segment.start + segment.length)
            .find(|span| span.contains(&self.register(Register::PC)))
    }

    /// The slots that the script has read or written so far: contract, key and present value.
    pub fn slots(&self) -> impl Iterator<Item = (&ContractId, &Bytes32, Option<&[u8]>)> {
        let slots = self.slots.iter();
        slots.map(|slot| (&slot.key.contract, &slot.key.key, slot.value.as_deref()))
    }

    /// The running contract; `None` in a script or predicate.
    pub fn contract(&self) -> Option<&ContractId> {
        self.frames.last().map(|frame| &frame.contract)
    }
}
