//! The stepper, which runs a script or predicate an instruction at a time.
//!
//! It defines what the machine does. The fast path handles common cases and leaves the rest to it.

use twinvm_fuel_bytecode::{Instruction, Opcode, PanicReason, Register};

use crate::ecal::EcalHandler;
use crate::fast::Segment;
use crate::handlers::{Handlers, early};
use crate::operands::Operands;
use crate::recent_hashes::RecentHashes;
use crate::setup::Setup;
use crate::slots::Slots;
use crate::state::{Caller, State};
use crate::watch::Watch;
use crate::{
    AssetId, Code, ContractId, Cost, GasKind, Host, Receipt, Status, Tracer, Transaction,
    VariableOutput, View,
};

pub(crate) const INSTRUCTION_SIZE: u64 = Instruction::SIZE as u64;
/// A script has at most 65,535 receipts, and the last two are kept for a panic and the result.
const MAX_PROGRAM_RECEIPTS: usize = u16::MAX as usize - 2;

/// Why a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Return,
    Revert,
    Panic(PanicReason),
    /// The run was cancelled or passed its deadline, so it has no outcome.
    Stopped,
}

impl From<PanicReason> for Halt {
    #[inline]
    fn from(reason: PanicReason) -> Self {
        Self::Panic(reason)
    }
}

impl Halt {
    pub fn status(self) -> Status {
        match self {
            Self::Return => Status::Success,
            Self::Revert => Status::Revert,
            Self::Panic(_) | Self::Stopped => Status::Panic,
        }
    }

    pub fn panic_reason(self) -> Option<PanicReason> {
        match self {
            Self::Panic(reason) => Some(reason),
            _ => None,
        }
    }
}

/// The result of one instruction.
pub(crate) type Step = Result<(), Halt>;

/// An open call.
pub(crate) struct Frame {
    pub contract: ContractId,
    pub caller: Caller,
    /// How many segments of code the callers have.
    pub segments: usize,
}

/// What kind of program runs.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Script { gas_price: u64 },
    Predicate { input: usize },
}

/// The allocations that runs share.
#[derive(Default)]
pub(crate) struct Scratch {
    pub frames: Vec<Frame>,
    pub segments: Vec<Segment>,
    pub slots: Slots,
    pub hashes: RecentHashes,
    pub callees: Vec<(ContractId, Code)>,
}

pub(crate) struct Machine<'a> {
    pub state: &'a mut State,
    pub setup: &'a Setup,
    pub handlers: &'a Handlers,
    pub host: &'a mut dyn Host,
    pub transaction: &'a dyn Transaction,
    pub tracer: Option<&'a mut dyn Tracer>,
    pub ecal: Option<&'a mut dyn EcalHandler>,
    pub watch: Watch<'a>,
    pub role: Role,
    pub input_contracts: &'a [ContractId],
    pub frames: &'a mut Vec<Frame>,
    /// The code of every open context, ascending by address.
    pub segments: &'a mut Vec<Segment>,
    pub slots: &'a mut Slots,
    pub hashes: &'a mut RecentHashes,
    /// The code of the contracts called so far.
    pub callees: &'a mut Vec<(ContractId, Code)>,
    pub receipts: Vec<Receipt>,
    /// The bytes of data in the receipts so far.
    pub receipt_data: u64,
    pub free_balances: Vec<(AssetId, u64)>,
    pub variable_outputs: Vec<VariableOutput>,
    /// The contract whose absence from the inputs caused the panic.
    pub missing_contract: Option<ContractId>,
    /// Whether the panic comes from a limit of twinvm's own.
    pub reached_limit: bool,
    /// The address of the running instruction, which `$pc` leaves during a call or return.
    pub instruction_address: u64,
    /// Where to go on once the running instruction is done.
    pub next_pc: u64,
    /// The Merkle tree of the receipts so far, whose root the 2023 edition keeps in memory.
    pub receipt_tree: early::ReceiptTree,
    /// Whether code may have changed since it was translated, as it can in the 2023 edition.
    pub code_is_stale: bool,
}

impl Machine<'_> {
    /// Runs to the end without translating anything.
    pub fn run_stepwise(&mut self) -> Halt {
        loop {
            if let Err(halt) = self.step() {
                return halt;
            }
        }
    }

    /// Fetches, decodes and runs the instruction at `$pc`.
    pub fn step(&mut self) -> Step {
        let pc = self.state[Register::PC];
        self.instruction_address = pc;
        let word = self.state.fetch(pc)?;
        let is_code = (self.state[Register::IS]..self.state[Register::SSP]).contains(&pc);
        if !is_code && !self.setup.rules.is_early {
            return Err(PanicReason::MemoryNotExecutable.into());
        }
        let Some(instruction) = self.setup.instruction(word) else {
            return Err(self.undecodable(word).into());
        };
        self.trace(|tracer, view| tracer.step(view, instruction));
        let operands = Operands::new(instruction);
        if self.watch.is_active() {
            self.watch.count_instruction(self.state, &operands)?;
        }
        self.execute(pc, &operands)
    }

    /// The network looks at a predicate's opcode before its operands.
    fn undecodable(&self, word: u32) -> PanicReason {
        match Instruction::decode_ignoring_unused_bits(self.setup.config.edition, word) {
            Some(instruction) if self.forbids(instruction.opcode()) => {
                PanicReason::ContractInstructionNotAllowed
            }
            _ => PanicReason::InvalidInstruction,
        }
    }

    fn forbids(&self, opcode: Opcode) -> bool {
        self.is_predicate() && !opcode.allowed_in_predicates()
    }

    /// Runs `operands` as the instruction at `pc`, which `$pc` holds.
    #[inline(always)]
    pub fn execute(&mut self, pc: u64, operands: &Operands) -> Step {
        self.instruction_address = pc;
        self.next_pc = pc + INSTRUCTION_SIZE;
        let handler = &self.handlers[operands.opcode as usize];
        self.charge(GasKind::Instruction, handler.gas)?;
        (handler.run)(self, operands)?;
        self.state[Register::PC] = self.next_pc;
        Ok(())
    }

    /// Shows the machine to the tracer, if there is one.
    #[inline(always)]
    pub fn trace(&mut self, event: impl FnOnce(&mut dyn Tracer, &View<'_>)) {
        if let Some(tracer) = &mut self.tracer {
            event(
                *tracer,
                &View {
                    state: self.state,
                    frames: self.frames,
                    segments: self.segments,
                    slots: self.slots,
                },
            );
        }
    }

    #[inline(always)]
    pub fn is_predicate(&self) -> bool {
        matches!(self.role, Role::Predicate { .. })
    }

    #[inline(always)]
    pub fn get(&self, register: Register) -> u64 {
        self.state[register]
    }

    #[inline(always)]
    pub fn set(&mut self, register: Register, value: u64) -> Result<(), PanicReason> {
        self.state[writable(register)?] = value;
        Ok(())
    }

    /// Like [`set`](Self::set), but `$zero` discards the value.
    pub fn set_or_discard(&mut self, register: Register, value: u64) -> Result<(), PanicReason> {
        if register == Register::ZERO {
            Ok(())
        } else {
            self.set(register, value)
        }
    }

    /// The 32 bytes at the address in `register`.
    #[inline(always)]
    pub fn id_at(&mut self, register: Register) -> Result<[u8; 32], PanicReason> {
        self.state.read_array(self.get(register))
    }

    /// Consumes `gas`, or all that the context has if that is less.
    #[inline(always)]
    pub fn charge(&mut self, kind: GasKind, gas: u64) -> Result<(), PanicReason> {
        if gas > self.state[Register::CGAS] || self.tracer.is_some() {
            return self.charge_slowly(kind, gas);
        }
        self.state.consume(gas);
        Ok(())
    }

    #[cold]
    fn charge_slowly(&mut self, kind: GasKind, gas: u64) -> Result<(), PanicReason> {
        let paid = gas.min(self.state[Register::CGAS]);
        self.state.consume(paid);
        if let Some(tracer) = &mut self.tracer
            && paid > 0
        {
            tracer.gas(kind, paid);
        }
        if paid == gas {
            Ok(())
        } else {
            Err(PanicReason::OutOfGas)
        }
    }

    /// Charges an instruction's base price and returns its whole price.
    #[inline(always)]
    pub fn charge_base(&mut self, opcode: Opcode) -> Result<Cost, PanicReason> {
        let cost = self
            .setup
            .prices
            .of(opcode)
            .ok_or(PanicReason::GasCostNotDefined)?;
        self.charge(GasKind::Instruction, cost.base())?;
        Ok(cost)
    }

    /// Charges what `cost` adds to its base for `units`.
    #[inline(always)]
    pub fn charge_size(&mut self, cost: Cost, units: u64) -> Result<(), PanicReason> {
        self.charge(GasKind::Size, cost.for_units(units))
    }

    /// Charges an instruction's whole price for `units`, and returns them.
    #[inline(always)]
    pub fn charge_sized(&mut self, opcode: Opcode, units: u64) -> Result<u64, PanicReason> {
        let cost = self.charge_base(opcode)?;
        self.charge_size(cost, units)?;
        Ok(units)
    }

    /// Charges for `bytes` more of the chain's state.
    #[inline(always)]
    pub fn charge_new_storage(&mut self, bytes: u64) -> Result<(), PanicReason> {
        self.charge(
            GasKind::NewStorage,
            bytes.saturating_mul(self.setup.prices.new_byte),
        )
    }

    #[inline(always)]
    pub fn contract(&self) -> Option<&ContractId> {
        self.frames.last().map(|frame| &frame.contract)
    }

    /// The running contract, for instructions that need one.
    #[inline(always)]
    pub fn require_contract(&self) -> Result<ContractId, PanicReason> {
        self.contract()
            .copied()
            .ok_or(PanicReason::ExpectedInternalContext)
    }

    pub fn require_input(&mut self, contract: &ContractId) -> Result<(), PanicReason> {
        if self.input_contracts.contains(contract) {
            return Ok(());
        }
        self.missing_contract = Some(*contract);
        Err(PanicReason::ContractNotInInputs)
    }

    /// The `id`, `pc` and `is` of a receipt.
    #[inline(always)]
    pub fn origin(&self) -> (ContractId, u64, u64) {
        let id = self.contract().copied().unwrap_or_default();
        (id, self.get(Register::PC), self.get(Register::IS))
    }

    /// Adds a receipt for the running instruction.
    #[inline(always)]
    pub fn emit(&mut self, receipt: Receipt) -> Step {
        if self.receipts.len() >= MAX_PROGRAM_RECEIPTS {
            return Err(PanicReason::TooManyReceipts.into());
        }
        self.record(receipt);
        Ok(())
    }

    /// Adds a receipt, however many there are.
    #[inline(always)]
    pub fn record(&mut self, receipt: Receipt) {
        self.receipts.push(receipt);
        if self.tracer.is_some() {
            self.trace_last_receipt();
        }
    }

    #[cold]
    fn trace_last_receipt(&mut self) {
        let receipts = std::mem::take(&mut self.receipts);
        let receipt = receipts.last().expect("a receipt was just added");
        self.trace(|tracer, view| {
            tracer.receipt(receipt);
            match receipt {
                Receipt::Call { .. } => tracer.enter(view, receipt),
                Receipt::Return { .. } | Receipt::ReturnData { .. } => tracer.exit(receipt),
                _ => {}
            }
        });
        self.receipts = receipts;
    }

    /// Adds the receipts that end a script.
    pub fn record_ending(&mut self, halt: Halt, gas_used: u64) {
        if let Halt::Panic(reason) = halt {
            let (id, pc, is) = self.origin();
            let address = match self.frames.first() {
                Some(frame) if self.setup.rules.blames_outermost_call => {
                    frame.caller.get(Register::PC)
                }
                _ => self.instruction_address,
            };
            let instruction = self.state.fetch(address).unwrap_or(0);
            let contract_id = self.missing_contract;
            self.record(Receipt::Panic {
                id,
                reason,
                instruction,
                pc,
                is,
                contract_id,
            });
        }
        self.record(Receipt::ScriptResult {
            result: halt.status(),
            gas_used,
        });
    }
}

/// `register`, if a program may write it.
#[inline(always)]
pub(crate) fn writable(register: Register) -> Result<Register, PanicReason> {
    if register.is_writable() {
        Ok(register)
    } else {
        Err(PanicReason::ReservedRegisterNotWritable)
    }
}
