//! `CREATE`, `CLONE` and `CLONE_G`.

use twinvm_fate_bytecode::{AddressKind, FunctionId, Type, Value, ValueView};

use super::Machine;
use super::remote::Request;
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::{Amount, CodeSource, Pubkey};
use crate::program::Operand;
use crate::rules::STORE_BYTE_GAS;

pub(crate) fn create(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [code, arg_types, value] = m.read_all(fixed(operands))?;
    let ValueView::Bytecode(code) = code.view() else {
        return Err(Fault::wrong_type(&code, Type::Bytecode).thrown());
    };
    m.charge(GasKind::Code, code.len() as u64 * STORE_BYTE_GAS)?;
    m.limits.hold(code.len())?;
    let source = CodeSource::Compiled {
        code,
        vm_version: m.version().number(),
    };
    m.deploy(source, arg_types, &value, None, false)
}

pub(crate) fn clone(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [original, arg_types, value, protected] = fixed(operands);
    m.clone_contract([original, arg_types, value], None, protected)
}

pub(crate) fn clone_with_gas_cap(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [original, arg_types, value, gas_cap, protected] = fixed(operands);
    m.clone_contract([original, arg_types, value], Some(gas_cap), protected)
}

impl Machine<'_> {
    fn clone_contract(
        &mut self,
        inputs: [Operand; 3],
        gas_cap: Option<Operand>,
        protected: Operand,
    ) -> Step {
        let [original, arg_types, value] = self.read_all(inputs)?;
        let gas_cap = gas_cap.map(|cap| self.read(cap)).transpose()?;
        let flag = self.read(protected)?;
        let not_a_contract = || Fault::wrong_type(&original, "contract").thrown();
        let key = original
            .as_address(AddressKind::Contract)
            .ok_or_else(not_a_contract)?;
        let protected = flag
            .as_bool()
            .ok_or_else(|| Fault::wrong_type(&flag, "bool"))?;
        let source = CodeSource::CloneOf(key.try_into().map_err(|_| not_a_contract())?);
        self.deploy(source, arg_types, &value, gas_cap, protected)
    }

    fn deploy(
        &mut self,
        source: CodeSource<'_>,
        arg_types: Value,
        value: &Value,
        gas_cap: Option<Value>,
        protected: bool,
    ) -> Step {
        let endowment = value
            .to_int()
            .and_then(|amount| Amount::try_from(amount).ok());
        let endowment = endowment.ok_or_else(|| Fault::wrong_type(value, "amount").thrown())?;
        self.limits.hold_change(0)?;
        let created = self
            .host
            .create_contract(&self.running.contract, source, &endowment);
        self.call_remote(Request {
            contract: Value::address(AddressKind::Contract, created.map_err(Fault::reject)?),
            function: FunctionId::INIT.to_value(),
            arg_types,
            return_type: Type::Tuple(Vec::new()).into(),
            value: 0.into(),
            gas_cap,
            protected,
            endowment: Some(endowment),
        })
    }

    /// Replaces the result of the running `init` with its contract, or removes that if it failed.
    pub(super) fn finish_creation(
        &mut self,
        succeeded: bool,
        endowment: &Amount,
    ) -> Step<Option<Value>> {
        let contract = *self.contract();
        if !succeeded {
            self.discard(&contract, endowment)?;
        }
        self.replace_top_cell()?;
        Ok(succeeded.then(|| Value::address(AddressKind::Contract, contract)))
    }

    /// Charges for popping one value and pushing another.
    pub(super) fn replace_top_cell(&mut self) -> Step {
        self.meter.balance.cells -= 1;
        self.charge_cells(1)
    }

    /// Removes a contract whose `init` failed. Its tokens go to the running contract: once `init`
    /// has started that is the removed one, so they stay in its account.
    pub(super) fn discard(&mut self, contract: &Pubkey, endowment: &Amount) -> Step {
        self.loaded.retain(|(loaded, _)| loaded != contract);
        self.host
            .discard_contract(&self.running.contract, contract, endowment)
            .map_err(Fault::reject)
    }
}
