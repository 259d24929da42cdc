//! fuel-vm 0.66.4 at its best, behind the interface of scenario files.
//!
//! The tests and the benchmark both include this folder, because a library could not use
//! dev-dependencies.

pub mod parameters;
pub mod store;
mod tables;

use fuel_vm::checked_transaction::{
    CheckPredicateParams, CheckPredicates, Checked, CheckedTransaction, IntoChecked,
};
use fuel_vm::fuel_tx::field::{InputContract, ReceiptsRoot};
use fuel_vm::fuel_tx::{ConsensusParameters, Receipt, Transaction};
use fuel_vm::fuel_types::canonical::{Deserialize, Serialize};
use fuel_vm::interpreter::{
    CheckedMetadata, ExecutableTransaction, Interpreter, InterpreterParams, MemoryInstance,
    NotSupportedEcal,
};
use serde_json::{Value, json};
use twinvm_fuel_chain::scenario::{Setup, Step};
use twinvm_fuel_chain::{Key, Parameters};
use twinvm_fuel_vm::crypto::sha256;
use twinvm_scenario::Runner;

use store::Store;

/// fuel-vm with its memory reused and a journaling store.
pub struct FuelVm {
    pub store: Store,
    pub parameters: ConsensusParameters,
    pub predicate_parameters: CheckPredicateParams,
    pub memory: MemoryInstance,
    /// As the last script left them. To keep them costs a copy of the receipts, so timed runs don't.
    pub registers: Option<Vec<u64>>,
}

/// A transaction after execution, and its receipts.
pub type Executed = (Transaction, Vec<Receipt>);

/// Why a transaction was rejected, in fuel-vm's words.
pub fn words(error: impl std::fmt::Debug) -> String {
    format!("{error:?}")
}

impl FuelVm {
    fn check(&mut self, step: &Step) -> Result<CheckedTransaction, String> {
        let transaction = Transaction::from_bytes(&step.tx.0).map_err(words)?;
        let mut checked = transaction
            .into_checked_basic(step.height.into(), &self.parameters)
            .map_err(words)?;
        if self.store.check_signatures {
            checked = checked
                .check_signatures(&self.parameters.chain_id())
                .map_err(words)?;
        }
        let checked = checked.check_predicates(
            &self.predicate_parameters,
            &mut self.memory,
            &self.store,
            NotSupportedEcal,
        );
        checked.map(Into::into).map_err(words)
    }

    fn transact(&mut self, step: &Step) -> Result<Executed, String> {
        match self.check(step)? {
            CheckedTransaction::Script(checked) => self.execute(checked, step),
            CheckedTransaction::Create(checked) => self.execute(checked, step),
            CheckedTransaction::Upgrade(checked) => self.execute(checked, step),
            CheckedTransaction::Upload(checked) => self.execute(checked, step),
            CheckedTransaction::Blob(checked) => self.execute(checked, step),
            // Only the node executes a Mint, and it requires the contract that is named.
            CheckedTransaction::Mint(checked) => {
                let contract = *checked.transaction().input_contract().contract_id;
                if contract != [0; 32] && self.store.get(&Key::Code(contract)).is_none() {
                    return Err("unknown contract".into());
                }
                Ok((checked.transaction().clone().into(), Vec::new()))
            }
        }
    }

    fn execute<T>(&mut self, checked: Checked<T>, step: &Step) -> Result<Executed, String>
    where
        T: ExecutableTransaction + IntoChecked<Metadata: CheckedMetadata>,
    {
        let (costs, fees) = (self.parameters.gas_costs(), self.parameters.fee_params());
        let ready = checked
            .into_ready(step.gas_price.0, costs, fees, Some(step.height.into()))
            .map_err(words)?;
        let parameters =
            InterpreterParams::new(step.gas_price.0, self.predicate_parameters.clone());
        let mut machine: Interpreter<_, _, T> =
            Interpreter::with_storage(&mut self.memory, &mut self.store, parameters);
        let (succeeded, executed) = if let Some(registers) = &mut self.registers {
            let succeeded = !machine.transact(ready).map_err(words)?.should_revert();
            *registers = machine.registers().to_vec();
            (
                succeeded,
                (
                    machine.transaction().clone().into(),
                    machine.receipts().to_vec(),
                ),
            )
        } else {
            let transition = machine.into_transact(ready).map_err(words)?;
            let succeeded = !transition.should_revert();
            let (_, transaction, receipts, _) = transition.into_inner();
            (succeeded, (transaction.into(), receipts))
        };
        if succeeded {
            self.store.commit();
        }
        Ok(executed)
    }
}

impl Runner for FuelVm {
    type Setup = Setup;
    type Step = Step;
    type Options = ();
    type Applied = Result<Executed, String>;

    const MACHINE: &'static str = "fuel";
    const ADVISORY_FIELDS: &'static [&'static str] = &["reason"];

    fn start(setup: &Setup, (): &()) -> Result<Self, String> {
        let parameters: ConsensusParameters =
            serde_json::from_value(parameters::to_json(&Parameters::mainnet())).map_err(words)?;
        Ok(Self {
            store: Store::new(setup),
            predicate_parameters: (&parameters).into(),
            parameters,
            memory: MemoryInstance::new(),
            registers: None,
        })
    }

    fn apply(&mut self, step: &Step) -> Result<Self::Applied, String> {
        self.store.height = step.height;
        let executed = self.transact(step);
        self.store.roll_back();
        Ok(executed)
    }

    fn describe(&mut self, applied: Self::Applied) -> Value {
        let mut described = match applied {
            Ok(executed) => describe_executed(&executed),
            Err(reason) => json!({"status": "rejected", "reason": reason}),
        };
        described["state_digest"] = hex::encode(self.store.digest()).into();
        described
    }
}

fn describe_executed((transaction, receipts): &Executed) -> Value {
    let result = receipts.last().and_then(Receipt::result);
    json!({
        "status": result.map_or("success".into(), |result| words(result).to_lowercase()),
        "gas_used": receipts.last().and_then(Receipt::gas_used).unwrap_or(0),
        "receipts": receipts.iter().map(|receipt| hex::encode(receipt.to_bytes())).collect::<Value>(),
        "receipts_root": transaction.as_script().map(|script| hex::encode(script.receipts_root())),
        "tx_digest": hex::encode(sha256(&transaction.to_bytes())),
    })
}
