//! The state of one transaction's run, and the loop that takes it one instruction at a time.

pub(crate) mod control;
pub(crate) mod create;
mod operands;
pub(crate) mod remote;
pub(crate) mod stack;
mod unwind;

use std::rc::Rc;

use twinvm_fate_bytecode::{Opcode, Value, VmVersion};

use crate::fault::{Fault, Severity, Step};
use crate::gas::{GasKind, Meter};
use crate::host::{Amount, Context, Host, Pubkey};
use crate::limits::{Limits, check_call_data};
use crate::program::{Function, Instruction, Pc, Program, has_its_immediates};
use crate::rules::Rules;
use crate::store::Stores;
use crate::trace::{CallKind, Tracer};
use crate::traversal::Traversal;
use crate::typecheck::TypeChecker;
use crate::vm::{Call, Log, Outcome, Rejection, Status, Vm};
pub(crate) use remote::RemoteCall;
use stack::Stack;

/// The contract that is running, and how it was called.
pub(crate) struct Running {
    pub(crate) contract: Pubkey,
    pub(crate) program: Rc<Program>,
    pub(crate) caller: Pubkey,
    pub(crate) value: Amount,
}

pub(crate) struct Machine<'a> {
    pub(crate) vm: &'a mut Vm,
    pub(crate) host: &'a mut dyn Host,
    pub(crate) tracer: Option<&'a mut dyn Tracer>,
    pub(crate) rules: Rules,
    pub(crate) meter: Meter,
    pub(crate) limits: Limits,
    pub(crate) running: Running,
    pub(crate) pc: Pc,
    pub(crate) has_started: bool,
    pub(crate) stack: Stack,
    pub(crate) stores: Stores,
    pub(crate) logs: Vec<Log>,
    pub(crate) memo: crate::chain::Memo,
    /// The contracts that wait for another, from the outermost.
    pub(crate) remote_calls: Vec<RemoteCall>,
    /// The contracts whose code has been paid for.
    loaded: Vec<(Pubkey, Rc<Program>)>,
    /// An empty stack has been read, so `void` or a missing argument may be anywhere.
    pub(crate) has_void: bool,
    pub(crate) has_rolled_back: bool,
    /// What the transaction's function returned.
    result: Option<Value>,
    /// A fault that the network replaces with another.
    hidden_cause: Option<String>,
    /// The gas that the tracer has been told of.
    pub(crate) reported_gas: i64,
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        self.vm.slots = self.stack.recycle();
    }
}

impl<'a> Machine<'a> {
    pub(crate) fn new(
        vm: &'a mut Vm,
        host: &'a mut dyn Host,
        call: &Call<'_>,
        tracer: Option<&'a mut dyn Tracer>,
    ) -> Step<Self> {
        call.stop.check()?;
        let gas = i64::try_from(call.gas_limit)
            .ok()
            .filter(|&gas| gas <= Meter::MAX_GAS);
        let gas = gas.ok_or_else(|| Fault::limit("the gas limit is above 2^52"))?;
        let info = host
            .contract(&call.contract)
            .ok_or_else(|| Fault::reject("the contract does not exist"))?;
        let program = match call.init {
            Some(code) => VmVersion::from_number(info.vm_version).map(|version| {
                Rc::new(Program::new(
                    code.clone(),
                    info.code_hash,
                    version,
                    call.protocol,
                ))
            }),
            None => vm.programs.get(&info, call.protocol),
        };
        let program =
            program.ok_or_else(|| Fault::reject("the contract is not valid FATE code"))?;
        Ok(Self {
            stack: Stack::new(std::mem::take(&mut vm.slots)),
            stores: Stores::new(&mut vm.store_cache),
            vm,
            host,
            tracer,
            rules: Rules::of(call.protocol),
            meter: Meter::new(gas),
            limits: Limits::new(call.gas_limit, call.stop.clone()),
            loaded: vec![(call.contract, Rc::clone(&program))],
            running: Running {
                contract: call.contract,
                program,
                caller: call.caller,
                value: call.amount.clone(),
            },
            pc: 0,
            has_started: false,
            logs: Vec::new(),
            memo: Default::default(),
            remote_calls: Vec::new(),
            has_void: false,
            has_rolled_back: false,
            result: None,
            hidden_cause: None,
            reported_gas: 0,
        })
    }

    #[inline]
    pub(crate) fn contract(&self) -> &Pubkey {
        &self.running.contract
    }

    #[inline]
    pub(crate) fn program(&self) -> &Program {
        &self.running.program
    }

    #[inline]
    pub(crate) fn version(&self) -> VmVersion {
        self.program().version
    }

    #[inline]
    pub(crate) fn function(&self) -> &Function {
        self.program().function_at(self.pc)
    }

    /// The opcode of the running instruction.
    pub(crate) fn opcode(&self) -> Opcode {
        self.program().instructions[self.pc].opcode
    }

    pub(crate) fn run(mut self, call: &Call<'_>) -> Result<Outcome, Rejection> {
        let ended = self.run_to_end(call);
        if ended.is_err() && self.tracer.is_some() && self.has_started {
            (0..=self.stack.frames.len()).for_each(|_| self.trace_exit(None));
        }
        let outcome = self.conclude(call, ended);
        let outcome = outcome.map_err(|fault| self.rejection(fault));
        self.show(|tracer, _| tracer.finish());
        outcome
    }

    fn conclude(&mut self, call: &Call<'_>, ended: Step<Vec<u8>>) -> Step<Outcome> {
        let balance = self.meter.balance;
        let (status, output, gas_left) = match ended {
            Ok(output) => (Status::Success, output, balance.gas),
            Err(fault) => match fault.severity() {
                Severity::Revert => {
                    let message = Value::string(fault.message()).encode()?;
                    (Status::Revert, message, balance.gas + balance.reserved)
                }
                Severity::Error | Severity::Fatal => {
                    (Status::Error, fault.message().to_vec(), balance.reserved)
                }
                Severity::Thrown | Severity::Limit | Severity::Stopped(_) => return Err(fault),
            },
        };
        let gas_used = call.gas_limit.checked_sub(gas_left as u64);
        let gas_used =
            gas_used.ok_or_else(|| Fault::reject("the call earned more gas than it spent"))?;
        if status == Status::Error {
            self.meter.unreported = Default::default();
            self.meter.unreported[GasKind::Burnt as usize] = gas_used as i64 - self.reported_gas;
        }
        self.trace_gas();
        let logs = if status == Status::Success {
            std::mem::take(&mut self.logs)
        } else {
            Vec::new()
        };
        Ok(Outcome {
            status,
            return_value: output,
            gas_used,
            logs,
            cause: self.hidden_cause.take(),
        })
    }

    fn rejection(&self, fault: Fault) -> Rejection {
        let mut rejection = Rejection::of(fault);
        if let Some(cause) = &self.hidden_cause {
            rejection.message += &format!(", after: {cause}");
        }
        rejection
    }

    /// Returns the encoded result.
    fn run_to_end(&mut self, call: &Call<'_>) -> Step<Vec<u8>> {
        self.start(call)
            .inspect_err(|fault| self.trace_fault(fault))?;
        let result = loop {
            if let Some(result) = self.result.take() {
                break result;
            }
            self.advance()?;
        };
        let output = self
            .finish(&result)
            .inspect_err(|fault| self.trace_fault(fault))?;
        self.trace_exit(Some(&result));
        Ok(output)
    }

    fn start(&mut self, call: &Call<'_>) -> Step {
        check_call_data(call.call_data)?;
        let call_data = match Value::decode(call.call_data) {
            Err(error) if error.is_too_deep() => return Err(error.into()),
            decoded => decoded.ok(),
        };
        let (name, args) = match call_data.as_ref().and_then(Value::as_tuple) {
            Some([name, args]) if name.as_string().is_some() => (name, args.as_tuple()),
            _ => (&Value::UNIT, None),
        };
        let args = args.ok_or_else(|| Fault::error("bad_call_data"))?;
        let program = Rc::clone(&self.running.program);
        let function =
            remote::entry_point(&program, name, !call.amount.is_zero(), call.init.is_some())?;
        remote::check_arguments(
            &mut TypeChecker::new(self.version()),
            &program.source(function).args,
            args,
        )?;
        args.iter()
            .rev()
            .for_each(|arg| self.stack.push(arg.clone()));
        self.stack.open(function);
        self.has_started = true;
        self.begin(function, CallKind::Entry)
    }

    fn finish(&mut self, result: &Value) -> Step<Vec<u8>> {
        self.commit_stores()?;
        self.charge_traversal(result, Traversal::Final)?;
        self.limits.encode(result)
    }

    /// Runs at least one instruction.
    #[inline]
    fn advance(&mut self) -> Step {
        if self.tracer.is_none() {
            // Translated code takes every value for a proper one.
            if !self.has_void && !self.vm.steps_only {
                self.run_translated();
            }
            return self.step();
        }
        self.trace_step();
        self.step()?;
        self.trace_gas();
        Ok(())
    }

    #[inline]
    fn step(&mut self) -> Step {
        let before = self.mark();
        self.execute()
            .or_else(|fault| self.unwind(self.locate(fault), before))
    }

    #[inline]
    fn execute(&mut self) -> Step {
        let program = Rc::clone(&self.running.program);
        let instruction = &program.instructions[self.pc];
        self.limits.check_between_steps(self.stack.bytes)?;
        if instruction.unconditional {
            self.meter
                .charge(GasKind::Instruction, instruction.gas.into())?;
        } else {
            self.admit(instruction)?;
        }
        (instruction.handler)(self, program.operands(instruction))?;
        self.pc += usize::from(!instruction.ends_block);
        Ok(())
    }

    /// Checks that an instruction may run here, and charges its base gas.
    fn admit(&mut self, instruction: &Instruction) -> Step {
        let opcode = instruction.opcode;
        if !has_its_immediates(opcode, self.program().operands(instruction)) {
            return Err(Fault::reject(
                "a block number, count or function id is not an immediate",
            ));
        }
        if opcode.is_debug() && !self.vm.allows_debug {
            return Err(Fault::reject(
                "the network does not run code compiled with debug information",
            ));
        }
        match self.host.environment().context {
            Context::OffChain if !opcode.allowed_offchain() => {
                return Err(Fault::error(format_args!(
                    "Operation '{opcode}' not allowed off chain"
                )));
            }
            Context::Auth(_) if !opcode.allowed_in_auth() => {
                return Err(Fault::error(format_args!(
                    "Operation '{opcode}' not allowed in GA Authentication context"
                )));
            }
            _ => {}
        }
        self.meter
            .charge(GasKind::Instruction, instruction.gas.into())?;
        if opcode.available_in(self.version()) {
            Ok(())
        } else {
            Err(Fault::primop(&handler_name(opcode), "not_supported"))
        }
    }

    /// Adds the place to a fault that rejects the transaction.
    fn locate(&self, fault: Fault) -> Fault {
        let instruction = &self.program().instructions[self.pc];
        if !matches!(fault.severity(), Severity::Thrown | Severity::Limit) {
            return fault;
        }
        let id = self.function().id;
        let function = self
            .program()
            .code
            .name(id)
            .map_or(id.to_string(), |name| name.escape_debug().to_string());
        let place = format!(
            " ({} in block {} of {function})",
            instruction.opcode, instruction.block
        );
        Fault::new(
            fault.severity(),
            [fault.message(), place.as_bytes()].concat(),
        )
    }
}

/// The name by which the node's messages refer to an instruction.
fn handler_name(opcode: Opcode) -> String {
    let name = opcode.mnemonic().to_lowercase();
    match opcode {
        Opcode::Band | Opcode::Bor | Opcode::Bxor | Opcode::Bnot | Opcode::Bsl | Opcode::Bsr => {
            name.replacen('b', "bin_", 1)
        }
        Opcode::AddressToBytes => "addr_to_bytes".to_owned(),
        _ => name,
    }
}
