//! The entry point: run a call against a host.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use twinvm_base::{Stop, Stopped};
use twinvm_fate_bytecode::{Bytecode, Code, Protocol, Value, VmVersion};

use crate::engine::Engine;
use crate::fast::CodeSpace;
use crate::fault::{Fault, Severity};
use crate::host::{Amount, ContractInfo, Hash, Host, Pubkey};
use crate::machine::Machine;
use crate::program::Program;
use crate::store::StoreCache;
use crate::trace::Tracer;

/// A call of a contract from outside.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call<'a> {
    /// The rules in force.
    pub protocol: Protocol,
    /// The contract to run. The host must know it.
    pub contract: Pubkey,
    /// Who calls.
    pub caller: Pubkey,
    /// The encoded pair of a function id and its arguments.
    pub call_data: &'a [u8],
    /// The coins sent along, which the host has already moved.
    pub amount: Amount,
    /// The most gas that it may use.
    pub gas_limit: u64,
    /// For a deployment, the code as submitted: it runs in place of the stored code, and `init`
    /// may be called.
    pub init: Option<&'a Code>,
    /// When to give the call up, which [`Rejection::stopped`] then reports.
    pub stop: Stop,
}

impl<'a> Call<'a> {
    /// The longest call data that twinvm runs. A block's gas pays for 300 kB.
    pub const MAX_DATA_LEN: usize = 4 << 20;

    /// A call of a deployed contract, with no coins.
    pub fn new(
        protocol: Protocol,
        caller: Pubkey,
        contract: Pubkey,
        call_data: &'a [u8],
        gas_limit: u64,
    ) -> Self {
        Self {
            protocol,
            contract,
            caller,
            call_data,
            amount: Amount::ZERO,
            gas_limit,
            init: None,
            stop: Stop::never(),
        }
    }
}

/// How a call ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// It returned a value.
    Success,
    /// It ran `ABORT`. Its changes are undone and the gas left is returned.
    Revert,
    /// It failed in another way. Its changes are undone and the gas left is burnt.
    Error,
}

impl Status {
    /// `success`, `revert` or `error`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Success => "success",
            Self::Revert => "revert",
            Self::Error => "error",
        }
    }
}

/// An event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Log {
    /// The contract that emitted it.
    pub contract: Pubkey,
    /// Up to four words. Each has 32 bytes, unless it is an address of another length.
    pub topics: Vec<Vec<u8>>,
    /// The payload.
    pub data: Vec<u8>,
}

/// The result of a call.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// The encoded result or revert message; for an error, the text that a dry run shows.
    pub return_value: Vec<u8>,
    /// The gas to pay for.
    pub gas_used: u64,
    /// The events in the order of their emission; none unless the call succeeded.
    pub logs: Vec<Log>,
    /// What went wrong first, where the network reports something else.
    pub cause: Option<String>,
}

/// Why a call has no outcome.
///
/// Usually the network cannot run the call, so that no block may hold its transaction.
/// [`is_limit`](Self::is_limit) and [`stopped`](Self::stopped) tell the two other cases, which say
/// nothing about the network.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Rejection {
    pub(crate) message: String,
    severity: Severity,
}

impl Rejection {
    pub(crate) fn of(fault: Fault) -> Self {
        Self {
            message: String::from_utf8_lossy(fault.message()).into_owned(),
            severity: fault.severity(),
        }
    }

    /// Whether the call reached one of twinvm's own limits. The network might have run it.
    pub fn is_limit(&self) -> bool {
        self.severity == Severity::Limit
    }

    /// Why the call was stopped, if [`Call::stop`] ended it.
    pub fn stopped(&self) -> Option<Stopped> {
        match self.severity {
            Severity::Stopped(why) => Some(why),
            _ => None,
        }
    }
}

/// Runs contracts, and keeps their translated code from call to call.
#[derive(Default)]
pub struct Vm {
    pub(crate) programs: ProgramCache,
    /// The register file of the last call, kept for its allocation.
    pub(crate) slots: Vec<Value>,
    pub(crate) store_cache: StoreCache,
    pub(crate) engine: Engine,
    pub(crate) code_space: CodeSpace,
    pub(crate) steps_only: bool,
    pub(crate) allows_debug: bool,
}

impl Vm {
    /// A machine with the default [`Engine`], which has translated nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// A machine that uses only the stepper, whatever its [`Engine`]. It is slower, and serves to
    /// check the usual one.
    pub fn stepping() -> Self {
        Self {
            steps_only: true,
            ..Self::default()
        }
    }

    /// Chooses how code runs. Every engine gives the same results.
    pub fn set_engine(&mut self, engine: Engine) {
        self.engine = engine;
    }

    /// Lets the `DBG_*` instructions of a debug build pass at no cost. The network rejects them.
    pub fn allow_debug_instructions(&mut self, allowed: bool) {
        self.allows_debug = allowed;
    }

    /// Runs `call`. Unless it succeeds, the host is left as it was.
    ///
    /// A panic in the host or the tracer unwinds to the caller. The host is then not rolled back,
    /// but the machine can be used again.
    pub fn call(
        &mut self,
        host: &mut dyn Host,
        call: &Call<'_>,
        tracer: Option<&mut dyn Tracer>,
    ) -> Result<Outcome, Rejection> {
        if self.code_space.is_full() {
            // Forgetting the programs frees their machine code for those that are hot now.
            self.programs = ProgramCache::default();
        }
        let checkpoint = host.checkpoint();
        let bytes_before = Value::bytes_in_use();
        let tracer = tracer.map(|tracer| tracer as &mut dyn Tracer);
        let result = Machine::new(self, host, call, tracer)
            .map_err(Rejection::of)
            .and_then(|machine| machine.run(call));
        if !matches!(
            result,
            Ok(Outcome {
                status: Status::Success,
                ..
            })
        ) {
            host.rollback(checkpoint);
        }
        (self.store_cache).end_call(Value::bytes_in_use().saturating_sub(bytes_before));
        result
    }
}

impl std::fmt::Debug for Vm {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Vm")
            .field("programs", &self.programs.by_hash.len())
            .finish()
    }
}

#[derive(Default)]
pub(crate) struct ProgramCache {
    by_hash: FxHashMap<(Hash, VmVersion, Protocol), Rc<Program>>,
    code_bytes: usize,
}

impl ProgramCache {
    /// The cache starts afresh when it holds this much bytecode, which takes some 50 times the room.
    const MAX_CODE_BYTES: usize = 4 << 20;

    /// The contract's program, unless it is not valid FATE code.
    pub(crate) fn get(
        &mut self,
        contract: &ContractInfo,
        protocol: Protocol,
    ) -> Option<Rc<Program>> {
        let version = VmVersion::from_number(contract.vm_version)?;
        let key = (contract.code_hash, version, protocol);
        if let Some(program) = self.by_hash.get(&key) {
            return Some(Rc::clone(program));
        }
        let code = Code::decode(&Bytecode::decode(&contract.code).ok()?.code).ok()?;
        if self.code_bytes > Self::MAX_CODE_BYTES {
            *self = Self::default();
        }
        self.code_bytes += contract.code.len();
        let program = Rc::new(Program::new(code, contract.code_hash, version, protocol));
        self.by_hash.insert(key, Rc::clone(&program));
        Some(program)
    }
}
