//! Calls from one contract to another, and their returns.

use std::rc::Rc;

use twinvm_fate_bytecode::{AddressKind, Type, Value};

use super::control::{check_not_init, find_function};
use super::{Machine, Running};
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::{Amount, Checkpoint, Pubkey};
use crate::program::{Function, Operand, Program};
use crate::store::Stores;
use crate::term::{Binary, Term};
use crate::trace::CallKind;
use crate::traversal::Traversal;
use crate::typecheck::TypeChecker;

/// What a calling instruction asks for.
pub(super) struct Request {
    pub(super) contract: Value,
    pub(super) function: Value,
    pub(super) arg_types: Value,
    pub(super) return_type: Value,
    pub(super) value: Value,
    pub(super) gas_cap: Option<Value>,
    pub(super) protected: bool,
    /// For the `init` of a new contract, the tokens that it was given.
    pub(super) endowment: Option<Amount>,
}

/// A contract that waits for another.
pub(crate) struct RemoteCall {
    pub(crate) caller: Running,
    /// The number of frames under the callee's first.
    pub(crate) depth: usize,
    reserved_gas: i64,
    return_type: Value,
    types: TypeChecker,
    /// For a protected call, what to return to if it fails.
    pub(super) fallback: Option<(Checkpoint, Stores)>,
    pub(super) endowment: Option<Amount>,
}

pub(crate) fn call(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    m.call_contract(fixed(operands), None, None)
}

pub(crate) fn call_with_gas_cap(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [callee @ .., gas_cap] = fixed::<6>(operands);
    m.call_contract(callee, Some(gas_cap), None)
}

pub(crate) fn call_protected(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [callee @ .., gas_cap, protected] = fixed::<7>(operands);
    m.call_contract(callee, Some(gas_cap), Some(protected))
}

impl Machine<'_> {
    fn call_contract(
        &mut self,
        callee: [Operand; 5],
        gas_cap: Option<Operand>,
        protected: Option<Operand>,
    ) -> Step {
        let [contract, function, arg_types, return_type, value] = self.read_all(callee)?;
        let gas_cap = gas_cap.map(|cap| self.read(cap)).transpose()?;
        let protected = protected.map_or(Ok(false), |flag| self.read_flag(flag))?;
        self.call_remote(Request {
            contract,
            function,
            arg_types,
            return_type,
            value,
            gas_cap,
            protected,
            endowment: None,
        })
    }

    fn read_flag(&mut self, operand: Operand) -> Step<bool> {
        let flag = self.read(operand)?;
        flag.as_bool()
            .ok_or_else(|| Fault::wrong_type(&flag, "bool"))
    }

    pub(super) fn call_remote(&mut self, request: Request) -> Step {
        let (Some(Type::Tuple(arg_types)), Some(return_type)) =
            (request.arg_types.as_type(), request.return_type.as_type())
        else {
            return Err(Fault::reject(
                "the signature of a remote call is not a tuple type and a type",
            ));
        };
        let args = self.pop_arguments(arg_types.len())?;
        let (meter, loaded) = (self.meter, self.loaded.len());
        let fallback = request
            .protected
            .then(|| (self.host.checkpoint(), self.stores.clone()));
        match self.prepare(&request, (arg_types, return_type), &args) {
            Ok((callee, function, types)) => {
                let reserved_gas = self.meter.balance.reserved - meter.balance.reserved;
                let kind = if request.endowment.is_some() {
                    CallKind::Init
                } else {
                    CallKind::Remote
                };
                let program = Rc::clone(&callee.program);
                self.remote_calls.push(RemoteCall {
                    caller: std::mem::replace(&mut self.running, callee),
                    depth: self.stack.frames.len() + 1,
                    reserved_gas,
                    return_type: request.return_type,
                    types,
                    fallback,
                    endowment: request.endowment,
                });
                args.into_iter().rev().for_each(|arg| self.stack.push(arg));
                self.push_frame(&program.functions[function]);
                self.begin(&program.functions[function], kind)
            }
            // A protected call that cannot start costs nothing more, even where the node throws.
            Err(fault) => {
                let caught = fallback.filter(|_| !fault.severity().abandons_call());
                let Some((checkpoint, _)) = caught else {
                    return Err(fault);
                };
                self.trace_fault(&fault);
                self.host.rollback(checkpoint);
                self.meter = meter;
                self.loaded.truncate(loaded);
                if let Some(endowment) = &request.endowment {
                    self.discard(&callee_key(&request.contract)?, endowment)?;
                }
                self.push(Value::option(None))?;
                self.fall_through()
            }
        }
    }

    /// Pops a remote call's arguments, the first on top, with their store maps read in.
    fn pop_arguments(&mut self, count: usize) -> Step<Vec<Value>> {
        self.claim_arguments(count)?;
        let args = self
            .stack
            .pop_many(count)
            .iter_mut()
            .map(Value::take)
            .filter(|arg| !arg.is_absent());
        let args = args.fold(Value::NIL, |later, arg| Value::cons(arg, later));
        Ok(self
            .unfold(args, Traversal::Simple)?
            .children()
            .cloned()
            .collect())
    }

    /// Does all that can go wrong in starting a call. Returns the callee, the index of its
    /// function, and what the caller's type variables stand for.
    fn prepare(
        &mut self,
        request: &Request,
        expected: (&[Type], &Type),
        args: &[Value],
    ) -> Step<(Running, usize, TypeChecker)> {
        if let Some(cap) = &request.gas_cap {
            self.cap_gas(cap)?;
        }
        if let Some(address) = request.contract.as_address(AddressKind::Contract) {
            self.check_contract_address(address)?;
        }
        let contract = callee_key(&request.contract)?;
        if contract == *self.contract()
            || self
                .remote_calls
                .iter()
                .any(|call| call.caller.contract == contract)
        {
            return Err(Fault::error("Reentrant call"));
        }
        let program = self
            .load(&contract)?
            .ok_or_else(|| no_such_contract(&contract))?;
        let pays = request.value > Value::from(0);
        let function = entry_point(
            &program,
            &request.function,
            pays,
            request.endowment.is_some(),
        )?;
        let signature = program.source(function);
        let mut types = TypeChecker::new(program.version);
        (args.iter()).try_for_each(|arg| self.limits.spend_on_reading(arg))?;
        check_arguments(&mut types, &signature.args, args)?;
        if !types.adopts((&signature.args, &signature.returns), expected) {
            return Err(Fault::error(
                "Type of remote function does not match expected type",
            ));
        }
        let value = self.send(&contract, &request.value)?;
        let index = function.index;
        Ok((
            Running {
                contract,
                program,
                caller: *self.contract(),
                value,
            },
            index,
            types,
        ))
    }

    fn cap_gas(&mut self, cap: &Value) -> Step {
        if !cap.is_int() {
            return Err(Fault::wrong_type(cap, "integer"));
        }
        if *cap <= Value::from(0) {
            return Err(Fault::primop(
                "call",
                format_args!("{{bad_gas_cap,{}}}", Term(cap)),
            ));
        }
        let balance = &mut self.meter.balance;
        let held_back = cap.as_i64().map_or(0, |cap| (balance.gas - cap).max(0));
        balance.gas -= held_back;
        balance.reserved += held_back;
        Ok(())
    }

    fn send(&mut self, callee: &Pubkey, value: &Value) -> Step<Amount> {
        let amount = value
            .to_int()
            .ok_or_else(|| Fault::wrong_type(value, "integer"))?;
        let amount =
            Amount::try_from(amount).map_err(|_| Fault::primop("call", "negative_value"))?;
        if !amount.is_zero() {
            let sent = self.host.transfer(&self.running.contract, callee, &amount);
            sent.map_err(|error| Fault::of_host("call", error))?;
            self.limits.hold_change(0)?;
        }
        Ok(amount)
    }

    /// The code of `contract`, if it has valid FATE code. Only finding it costs gas.
    pub(crate) fn load(&mut self, contract: &Pubkey) -> Step<Option<Rc<Program>>> {
        if let Some((_, program)) = self.loaded.iter().find(|(loaded, _)| loaded == contract) {
            return Ok(Some(Rc::clone(program)));
        }
        let before = self.meter;
        self.charge(GasKind::Code, self.rules.load_gas)?;
        let info = self.host.contract(contract);
        let program = info.and_then(|info| self.vm.programs.get(&info, self.rules.protocol));
        match &program {
            Some(program) => self.loaded.push((*contract, Rc::clone(program))),
            None => self.meter = before,
        }
        Ok(program)
    }

    /// Whether another contract called the running function, or one that it replaced.
    pub(super) fn is_at_contract_border(&self) -> bool {
        self.remote_calls
            .last()
            .is_some_and(|call| call.depth == self.stack.frames.len())
    }

    pub(super) fn innermost_call(&self) -> &RemoteCall {
        self.remote_calls
            .last()
            .expect("only a called contract has a border")
    }

    /// Checks a called contract's result and hands it to the caller.
    pub(super) fn return_to_caller(&mut self, value: Value) -> Step {
        let meter = self.meter;
        let checked = self.check_result(&value);
        if self.innermost_call().fallback.is_none() {
            return checked.and_then(|()| self.hand_back(Some(value)));
        }
        match checked {
            Ok(()) => self.hand_back(Some(value)),
            Err(fault) if fault.severity().abandons_call() => Err(fault),
            Err(fault) => {
                self.trace_fault(&fault);
                self.meter = meter;
                self.hand_back(None)
            }
        }
    }

    fn check_result(&mut self, value: &Value) -> Step {
        self.charge_traversal(value, Traversal::Simple)?;
        self.limits.spend_on_reading(value)?;
        let call = self.innermost_call();
        let expected = call.return_type.as_type().unwrap_or(&Type::Any);
        if call
            .types
            .clone()
            .accepts(std::slice::from_ref(expected), std::slice::from_ref(value))
        {
            return Ok(());
        }
        Err(Fault::error(format_args!(
            "Type error on return: {} is not of type {expected}",
            Term(value)
        )))
    }

    /// Ends the innermost remote call with its result, or with `None` if it is protected and failed.
    ///
    /// The call stays in place until nothing can fail, as a failure here unwinds it too.
    pub(super) fn hand_back(&mut self, result: Option<Value>) -> Step {
        let call = self.innermost_call();
        let (fallback, endowment, reserved_gas) = (
            call.fallback.clone(),
            call.endowment.clone(),
            call.reserved_gas,
        );
        let protected = fallback.is_some();
        if let (None, Some((checkpoint, stores))) = (&result, fallback) {
            self.host.rollback(checkpoint);
            self.stores = stores;
            self.has_rolled_back = true;
        }
        let mut value = result.clone();
        if let Some(endowment) = endowment {
            value = self.finish_creation(result.is_some(), &endowment)?;
        }
        let value = if protected {
            Value::option(value)
        } else {
            value.unwrap_or(Value::VOID)
        };
        self.release_gas(reserved_gas);
        let value = self.unfold(value, Traversal::Simple)?;
        self.leave_contract(result.as_ref());
        self.push_free(value);
        self.fall_through()
    }

    fn release_gas(&mut self, reserved: i64) {
        self.meter.balance.gas += reserved;
        self.meter.balance.reserved -= reserved;
    }

    fn leave_contract(&mut self, result: Option<&Value>) {
        if let Some(call) = self.remote_calls.pop() {
            self.running = call.caller;
        }
        self.pop_frame(result);
    }

    /// Leaves a failed contract whose caller fails with it.
    pub(super) fn abandon_contract(&mut self) {
        self.release_gas(self.innermost_call().reserved_gas);
        self.leave_contract(None);
    }
}

fn callee_key(contract: &Value) -> Step<Pubkey> {
    let key = contract.as_address(AddressKind::Contract);
    let key = key.ok_or_else(|| Fault::wrong_type(contract, "contract"))?;
    key.try_into().map_err(|_| no_such_contract(key))
}

fn no_such_contract(key: &[u8]) -> Fault {
    Fault::error(format_args!(
        "Trying to call invalid contract: {}",
        Binary(key)
    ))
}

/// The function `name`, if it may be called from outside its contract.
pub(super) fn entry_point<'p>(
    program: &'p Program,
    name: &Value,
    pays: bool,
    may_call_init: bool,
) -> Step<&'p Function> {
    let function = find_function(program, name)?;
    let source = program.source(function);
    let refuse = |why| {
        Err(Fault::error(format_args!(
            "Function with hash {} is {why}",
            Binary(&function.id.0)
        )))
    };
    if pays && !source.payable {
        return refuse("not payable");
    }
    if source.private {
        return refuse("private");
    }
    check_not_init(function, may_call_init).map(|()| function)
}

pub(super) fn check_arguments(checker: &mut TypeChecker, types: &[Type], args: &[Value]) -> Step {
    if types.len() != args.len() {
        return Err(Fault::error(format_args!(
            "Expected {} arguments, got {}",
            types.len(),
            args.len()
        )));
    }
    if checker.accepts(types, args) {
        return Ok(());
    }
    let types: Vec<_> = types.iter().map(Type::to_string).collect();
    Err(Fault::wrong_type(
        &Value::list(args.iter().cloned()),
        format_args!("[{}]", types.join(",")),
    ))
}
