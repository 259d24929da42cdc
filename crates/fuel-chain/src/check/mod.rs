//! All that is checked before a transaction runs. None of it reads any state but blobs.

mod balances;
mod common;
mod fees;
mod kinds;
mod locks;

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::{Bytes32, ContractId};

pub(crate) use balances::Balances;
pub(crate) use fees::Fee;
pub(crate) use locks::PredicateRunner;

use crate::transaction::layout::Kind;
use crate::{Block, ChainError, Parameters, Rejection, Stop, Transaction};

/// A chain's parameters, arranged for checking transactions.
pub(crate) struct Rules {
    pub parameters: Parameters,
    /// Where a transaction lies in the machine's memory.
    pub transaction_address: u64,
    prices: fees::Prices,
}

/// Whether to check that inputs are signed by their owners.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signatures {
    Check,
    Trust,
}

/// A transaction that may run, with what was learned in checking it.
pub(crate) struct Checked {
    pub transaction: Transaction,
    pub id: Bytes32,
    pub fee: Fee,
    pub balances: Balances,
    /// The gas that its predicates took from its own limit.
    pub gas_spent: u64,
    /// The contract that it creates, if it is a Create.
    pub created: Option<ContractId>,
}

impl Rules {
    pub(crate) fn new(parameters: Parameters) -> Self {
        Self {
            transaction_address: parameters.machine().transaction_address(),
            prices: fees::Prices::new(&parameters.gas_costs),
            parameters,
        }
    }

    pub(crate) fn edition(&self) -> Edition {
        self.parameters.edition
    }

    pub(crate) fn is_mainnet(&self) -> bool {
        self.edition() == Edition::Mainnet
    }

    /// Every check, the cheap ones first.
    pub(crate) fn check(
        &self,
        transaction: Transaction,
        block: &Block,
        signatures: Signatures,
        predicates: &mut PredicateRunner<'_, '_>,
    ) -> Result<Checked, ChainError> {
        predicates.stop.check()?;
        let mut checked = self.check_contents(transaction, block, predicates.stop)?;
        if signatures == Signatures::Check {
            locks::check_signatures(&checked, predicates.stop)?;
        }
        checked.gas_spent = predicates.verify_all(self, &checked)?;
        Ok(checked)
    }

    /// The checks that need neither signatures nor the machine.
    pub(crate) fn check_contents(
        &self,
        transaction: Transaction,
        block: &Block,
        stop: &Stop,
    ) -> Result<Checked, ChainError> {
        at_most(
            "the transaction's size",
            transaction.as_bytes().len(),
            self.parameters.max_size,
        )?;
        let (fee, balances, created) = if transaction.kind() == Kind::Mint {
            self.check_mint(&transaction, block)?;
            Default::default()
        } else {
            self.check_common(&transaction, block, stop)?;
            let fee = self.fee(&transaction, block)?;
            let created = self.check_kind(&transaction)?;
            (
                fee,
                self.free_balances(&transaction, fee.reserved)?,
                created,
            )
        };
        let id = transaction.id(self.parameters.chain_id);
        Ok(Checked {
            transaction,
            id,
            fee,
            balances,
            gas_spent: 0,
            created,
        })
    }
}

fn at_most(
    what: &'static str,
    actual: impl TryInto<u64>,
    limit: impl Into<u64>,
) -> Result<(), Rejection> {
    let (actual, limit) = (actual.try_into().unwrap_or(u64::MAX), limit.into());
    require(actual <= limit, || Rejection::AboveLimit {
        what,
        actual,
        limit,
    })
}

fn require(holds: bool, otherwise: impl FnOnce() -> Rejection) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(otherwise()) }
}
