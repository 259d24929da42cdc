//! What each kind of transaction does to the state, once it has passed its checks.

use smallvec::SmallVec;
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::{
    AssetId, Bytes32, ContractId, Receipt, ScriptOutcome, Status, VariableOutput,
};

use super::{Chain, Options};
use crate::check::Checked;
use crate::ledger::LedgerHost;
use crate::receipts::receipts_root;
use crate::transaction::Record;
use crate::transaction::layout::{Field, Kind, List, Reader};
use crate::view::{View, contract_outputs, input_contracts};
use crate::{ChainError, Key, Outcome, Rejection, Stop, Transaction, Value};

impl Chain {
    pub(crate) fn execute_and_commit(
        &mut self,
        checked: Checked,
        options: &mut Options<'_>,
    ) -> Result<Outcome, ChainError> {
        let result = self.execute(checked, options);
        match &result {
            Ok(outcome) if outcome.status == Status::Success => self.ledger.commit()?,
            _ => self.ledger.roll_back(),
        }
        result
    }

    /// Leaves its changes in the ledger's journal, to be committed or rolled back.
    pub(super) fn execute(
        &mut self,
        mut checked: Checked,
        options: &mut Options<'_>,
    ) -> Result<Outcome, ChainError> {
        let transaction = &mut checked.transaction;
        if transaction.kind() != Kind::Mint {
            transaction.hide_from(Reader::Script);
        }
        match (transaction.kind(), checked.created) {
            (Kind::Script, _) => return self.execute_script(checked, options),
            (_, Some(contract)) => self.create(transaction, contract)?,
            (Kind::Blob, _) => self.store_blob(transaction)?,
            (Kind::Upload, _) => self.upload(transaction)?,
            (Kind::UpgradeBytecode, _) => {
                self.require_upload(transaction.head().hash(Field::Root))?
            }
            (Kind::Mint, _) => self.pay_producer(transaction)?,
            _ => {}
        }
        let unspent = std::mem::take(&mut checked.balances.free);
        self.settle(
            checked,
            Status::Success,
            0,
            Vec::new(),
            &unspent,
            &options.stop,
        )
    }

    fn execute_script(
        &mut self,
        mut checked: Checked,
        options: &mut Options<'_>,
    ) -> Result<Outcome, ChainError> {
        let is_2021 = self.rules.edition() == Edition::Y2021;
        if is_2021 {
            let lists = [List::Inputs, List::Outputs];
            self.write_contract_roots(&mut checked.transaction, &lists, &options.stop)?;
        }
        let ScriptOutcome {
            status,
            gas_used,
            mut receipts,
            free_balances,
            variable_outputs,
            reached_limit,
            ..
        } = self.run_script(&checked, options)?;
        let gas_used = gas_used + checked.gas_spent;
        if let Some(Receipt::ScriptResult {
            gas_used: reported, ..
        }) = receipts.last_mut()
        {
            *reported = gas_used;
        }
        let succeeded = status == Status::Success;
        // A failed script of 2021 leaves its variable outputs as empty as they started.
        if succeeded || !is_2021 {
            for output in &variable_outputs {
                fill_output(&mut checked.transaction, output, succeeded);
            }
        }
        if succeeded && is_2021 {
            self.write_contract_roots(&mut checked.transaction, &[List::Outputs], &options.stop)?;
        }
        let unspent = if succeeded {
            free_balances
        } else {
            self.unspent_after_failure(&mut checked)
        };
        let settled = self.settle(checked, status, gas_used, receipts, &unspent, &options.stop)?;
        Ok(Outcome {
            reached_limit,
            ..settled
        })
    }

    /// Puts each contract's present roots in its input, its output or both. Only the 2021 edition
    /// does this: later ones leave it to the block's producer.
    fn write_contract_roots(
        &mut self,
        transaction: &mut Transaction,
        lists: &[List],
        stop: &Stop,
    ) -> Result<(), ChainError> {
        for place in contract_outputs(transaction).collect::<Vec<_>>() {
            stop.check()?;
            let roots = [
                (
                    Field::BalanceRoot,
                    self.ledger.balance_root(&place.contract)?,
                ),
                (Field::StateRoot, self.ledger.state_root(&place.contract)?),
            ];
            for (field, root) in roots {
                let Some(root) = root else { continue };
                for &list in lists {
                    let index = if list == List::Inputs {
                        place.input
                    } else {
                        place.output
                    };
                    transaction.set(list, index, field, &root);
                }
            }
        }
        Ok(())
    }

    fn run_script(
        &mut self,
        checked: &Checked,
        options: &mut Options<'_>,
    ) -> Result<ScriptOutcome, ChainError> {
        let contracts: SmallVec<[ContractId; 8]> = input_contracts(&checked.transaction).collect();
        contracts
            .iter()
            .try_for_each(|contract| self.require_contract(contract))?;

        let view = View::new(&self.rules, &checked.transaction, &checked.id);
        let mut script = view.script().expect("the transaction is a script");
        script.gas_limit -= checked.gas_spent;
        script.gas_price = checked.fee.gas_price;
        script.free_balances = &checked.balances.free;
        script.contracts = &contracts;
        let mut host = LedgerHost::new(&mut self.ledger, &self.block, self.rules.edition());
        let tracer = options.tracer.as_deref_mut();
        let outcome = self
            .vm
            .run_script_until(&script, &mut host, tracer, &options.stop);
        host.finish()?;
        Ok(outcome?)
    }

    fn unspent_after_failure(&self, checked: &mut Checked) -> Vec<(AssetId, u64)> {
        let mut unspent = std::mem::take(&mut checked.balances.free);
        for (_, amount) in unspent
            .iter_mut()
            .filter(|(asset, _)| asset == &self.parameters().base_asset_id)
        {
            *amount -= checked.balances.retryable;
        }
        unspent
    }

    /// Pays the change and records the receipts.
    fn settle(
        &self,
        checked: Checked,
        status: Status,
        gas_used: u64,
        receipts: Vec<Receipt>,
        unspent: &[(AssetId, u64)],
        stop: &Stop,
    ) -> Result<Outcome, ChainError> {
        let Checked {
            mut transaction,
            id,
            fee,
            ..
        } = checked;
        let refund = self
            .rules
            .refund(&fee, gas_used)
            .ok_or(Rejection::Overflow)?;
        for (asset, amount) in unspent {
            let is_its_change = |output: Record<'_>| {
                output.kind() == Kind::Change && output.hash(Field::AssetId) == asset
            };
            let change = transaction.records(List::Outputs).position(is_its_change);
            if let Some(index) = change {
                let extra = if asset == &self.parameters().base_asset_id {
                    refund
                } else {
                    0
                };
                let amount = amount.checked_add(extra).ok_or(Rejection::Overflow)?;
                transaction.set(List::Outputs, index, Field::Amount, &amount.to_be_bytes());
            }
        }
        let receipts_root = receipts_root(self.rules.edition(), &receipts, stop)?;
        transaction.set_receipts_root(&receipts_root);
        let ending = receipts.iter().nth_back(1);
        Ok(Outcome {
            status,
            value: ending.and_then(Value::of),
            panic: match ending {
                Some(Receipt::Panic { reason, .. }) => Some(*reason),
                _ => None,
            },
            reached_limit: false,
            gas_used,
            fee: fee.reserved - refund,
            receipts,
            receipts_root,
            transaction_id: id,
            transaction,
        })
    }

    pub(super) fn has_contract(&mut self, contract: &ContractId) -> Result<bool, ChainError> {
        Ok(self.ledger.get(&Key::Code(*contract))?.is_some())
    }

    fn require_contract(&mut self, contract: &ContractId) -> Result<(), ChainError> {
        if self.has_contract(contract)? {
            Ok(())
        } else {
            Err(Rejection::UnknownContract(*contract).into())
        }
    }

    fn create(
        &mut self,
        transaction: &Transaction,
        contract: ContractId,
    ) -> Result<(), ChainError> {
        if self.has_contract(&contract)? {
            return Err(Rejection::ContractExists(contract).into());
        }
        let head = transaction.head();
        let static_contracts = head.hashes(Field::StaticContracts);
        static_contracts
            .iter()
            .try_for_each(|other| self.require_contract(other))?;
        if !static_contracts.is_empty() {
            self.ledger.set(
                Key::StaticContracts(contract),
                Some(static_contracts.as_flattened()),
            );
        }
        self.ledger.set(Key::Code(contract), transaction.payload());
        for (key, value) in head.slots() {
            self.ledger.set(Key::Slot(contract, key), Some(&value));
        }
        Ok(())
    }

    fn store_blob(&mut self, transaction: &Transaction) -> Result<(), ChainError> {
        let id = *transaction.head().hash(Field::BlobId);
        if self.ledger.blob(&id)?.is_some() {
            return Err(Rejection::BlobExists(id).into());
        }
        self.ledger.set(Key::Blob(id), transaction.payload());
        Ok(())
    }

    /// How many parts of an upload have come, and whether they are all.
    fn upload_progress(&mut self, root: &Bytes32) -> Result<(u16, bool), ChainError> {
        Ok(
            match self.ledger.get_array(&Key::Upload(*root), "upload")? {
                Some(progress @ [high, low, _, _]) => (
                    u16::from_be_bytes([high, low]),
                    progress[..2] == progress[2..],
                ),
                None => (0, false),
            },
        )
    }

    fn upload(&mut self, transaction: &Transaction) -> Result<(), ChainError> {
        let head = transaction.head();
        let root = *head.hash(Field::Root);
        let (received, is_complete) = self.upload_progress(&root)?;
        if is_complete {
            return Err(Rejection::UploadComplete(root).into());
        }
        if head.number(Field::SubsectionIndex) != u64::from(received) {
            return Err(Rejection::UploadOutOfOrder(received).into());
        }
        let progress =
            [received + 1, head.number(Field::SubsectionsCount) as u16].map(u16::to_be_bytes);
        self.ledger
            .set(Key::UploadedPart(root, received), transaction.payload());
        self.ledger
            .set(Key::Upload(root), Some(progress.as_flattened()));
        Ok(())
    }

    fn require_upload(&mut self, root: &Bytes32) -> Result<(), ChainError> {
        let (_, is_complete) = self.upload_progress(root)?;
        if is_complete {
            Ok(())
        } else {
            Err(Rejection::UnknownUpload(*root).into())
        }
    }

    /// Credits the contract that a mainnet Mint names, if it names one.
    fn pay_producer(&mut self, transaction: &Transaction) -> Result<(), ChainError> {
        let head = transaction.head();
        let (contract, asset) = (head.hash(Field::ContractId), head.hash(Field::AssetId));
        if contract == &ContractId::default() {
            return Ok(());
        }
        self.require_contract(contract)?;
        let balance = self.ledger.balance(contract, asset)?.unwrap_or(0);
        let balance = balance
            .checked_add(head.number(Field::Amount))
            .ok_or(Rejection::Overflow)?;
        if balance > 0 {
            self.ledger.set_balance(contract, asset, Some(balance));
        }
        Ok(())
    }
}

/// Records what `TRO` wrote to a variable output, or in the 2023 edition `SMO` to a message output.
fn fill_output(transaction: &mut Transaction, output: &VariableOutput, succeeded: bool) {
    let record = transaction.record(List::Outputs, output.index);
    let is_message = record.is_some_and(|record| record.kind() == Kind::Message);
    // When a script fails, the network takes back the amount of a variable output and nothing else.
    let amount = if succeeded || is_message {
        output.amount
    } else {
        0
    };
    let mut set = |field, value: &[u8]| transaction.set(List::Outputs, output.index, field, value);
    set(
        if is_message {
            Field::Recipient
        } else {
            Field::To
        },
        &output.to,
    );
    set(Field::Amount, &amount.to_be_bytes());
    set(Field::AssetId, &output.asset_id);
}
