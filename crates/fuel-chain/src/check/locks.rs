//! Signatures and predicates: the proofs that inputs may be spent.

use smallvec::SmallVec;
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{Address, Blobs, Bytes32, PredicateOutcome, Tracer, Vm, crypto};

use super::{Checked, Rules, require};
use crate::transaction::Record;
use crate::transaction::layout::{Field, List, Reader};
use crate::view::View;
use crate::{ChainError, Rejection, Stop, Stopped, Transaction, predicate_owner};

pub(super) fn check_signatures(checked: &Checked, stop: &Stop) -> Result<(), ChainError> {
    let transaction = &checked.transaction;
    let mut signers: SmallVec<[(usize, Option<Address>); 4]> = SmallVec::new();
    for (index, input) in transaction
        .records(List::Inputs)
        .enumerate()
        .filter(|(_, input)| input.is_signed())
    {
        stop.check()?;
        let witness = input.index(Field::WitnessIndex);
        let known = signers
            .iter()
            .position(|(other, _)| *other == witness)
            .unwrap_or_else(|| {
                signers.push((witness, signer(transaction.witness(witness), &checked.id)));
                signers.len() - 1
            });
        require(signers[known].1.as_ref() == input.owner(), || {
            Rejection::BadSignature(index)
        })?;
    }
    Ok(())
}

fn signer(signature: Option<&[u8]>, id: &Bytes32) -> Option<Address> {
    let key = crypto::recover_k1(signature?.try_into().ok()?, id)?;
    Some(sha256(&key))
}

impl Rules {
    /// The gas that the predicate of `input` may use. In 2023, the predicates share this amount.
    pub(crate) fn predicate_gas_limit(&self, transaction: &Transaction, input: Record<'_>) -> u64 {
        match self.edition() {
            Edition::Y2021 => self.parameters.max_gas_per_predicate,
            Edition::Y2023 => transaction.head().number(Field::GasLimit),
            _ => input.number(Field::PredicateGasUsed),
        }
    }
}

/// What it takes to run predicates.
pub(crate) struct PredicateRunner<'a, 't> {
    pub vm: &'a mut Vm,
    pub blobs: &'a dyn Blobs,
    pub tracer: Option<&'a mut (dyn Tracer + 't)>,
    pub stop: &'a Stop,
}

fn predicates(transaction: &Transaction) -> impl Iterator<Item = (usize, Record<'_>)> {
    transaction
        .records(List::Inputs)
        .enumerate()
        .filter(|(_, input)| input.has_predicate())
}

impl PredicateRunner<'_, '_> {
    /// Verifies every predicate, and gives the gas that they take from the script's limit.
    pub(super) fn verify_all(
        &mut self,
        rules: &Rules,
        checked: &Checked,
    ) -> Result<u64, ChainError> {
        let transaction = &checked.transaction;
        let mut image = None;
        let mut gas_spent = 0;
        for (input, record) in predicates(transaction) {
            let owner = predicate_owner(rules.edition(), record.tail(Field::Predicate));
            require(record.owner() == Some(&owner), || {
                Rejection::WrongPredicateOwner(input)
            })?;
            let declared = record.number(Field::PredicateGasUsed);
            let gas_limit = rules.predicate_gas_limit(transaction, record) - gas_spent;
            let image = image.get_or_insert_with(|| transaction.as_seen_by(Reader::Predicate));
            let view = View::new(rules, image, &checked.id);
            let PredicateOutcome {
                verdict,
                gas_used: used,
                ..
            } = self.run(&view, input, gas_limit, &checked.balances.free)?;
            verdict.map_err(|reason| Rejection::PredicateFailed { input, reason })?;
            match rules.edition() {
                Edition::Y2021 => {}
                Edition::Y2023 => gas_spent += used,
                _ => require(used == declared, || Rejection::PredicateGasMismatch {
                    input,
                    declared,
                    used,
                })?,
            }
        }
        Ok(gas_spent)
    }

    /// `transaction` with the gas that each predicate uses, whether or not it accepts.
    pub(crate) fn estimate_all(
        &mut self,
        rules: &Rules,
        transaction: &Transaction,
    ) -> Result<Transaction, ChainError> {
        let (image, id) = (
            transaction.as_seen_by(Reader::Predicate),
            transaction.id(rules.parameters.chain_id),
        );
        let view = View::new(rules, &image, &id);
        let mut spare_gas = rules.spare_gas(transaction).unwrap_or(0);
        let mut estimated = transaction.clone();
        for (input, _) in predicates(transaction) {
            let used = self
                .run(
                    &view,
                    input,
                    spare_gas.min(rules.parameters.max_gas_per_predicate),
                    &[],
                )?
                .gas_used;
            spare_gas -= used;
            estimated.set(
                List::Inputs,
                input,
                Field::PredicateGasUsed,
                &used.to_be_bytes(),
            );
        }
        rules.spare_gas(&estimated)?;
        Ok(estimated)
    }

    pub(crate) fn run(
        &mut self,
        view: &View<'_>,
        input: usize,
        gas_limit: u64,
        balances: &[(Bytes32, u64)],
    ) -> Result<PredicateOutcome, Stopped> {
        let mut predicate = view.predicate(input, gas_limit);
        predicate.free_balances = balances;
        self.vm.run_predicate_until(
            &predicate,
            self.blobs,
            self.tracer.as_deref_mut(),
            self.stop,
        )
    }
}
