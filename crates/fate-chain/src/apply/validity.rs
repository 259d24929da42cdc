//! The checks that every transaction passes before it touches the state.

use dashu_int::UBig;
use twinvm_fate_vm::host::Pointer;

use super::Run;
use crate::error::{Reason, Rejection};
use crate::id::IdKind;
use crate::rules::{MIN_GAS_PRICE, Rules};
use crate::tx::{SignedTransaction, Transaction};

impl Run<'_, '_> {
    pub(super) fn check_validity(&self, signed: &SignedTransaction) -> Result<(), Rejection> {
        let (tx, rules, height) = (signed.tx(), self.ledger.rules, self.ledger.height());
        let is_paid_up = rules.has_first_meta_format && self.ledger.authenticated.is_some();
        let least = if is_paid_up {
            tx.min_fee(0, height)?
        } else {
            signed.min_fee(height, self.ledger.state.block.protocol)?
        };
        if *tx.fee() < least {
            let detail = format_args!("it is {} and must be at least {least}", tx.fee());
            return Err(Reason::FeeTooLow.because(detail));
        }
        if (tx.gas()).is_some_and(|(_, price)| *price < UBig::from(MIN_GAS_PRICE)) {
            let detail = format_args!("it must be at least {MIN_GAS_PRICE}");
            return Err(Reason::GasPriceTooLow.because(detail));
        }
        Reason::Expired.unless(tx.ttl().is_zero() || *tx.ttl() >= UBig::from(height))?;
        match tx.layers().find_map(|layer| forbidden(layer, rules)) {
            Some(what) => Err(Reason::InvalidAtProtocol.because(what)),
            None => Ok(()),
        }
    }
}

/// What `rules` forbid about `tx`, leaving aside any transaction inside it.
fn forbidden(tx: &Transaction, rules: &Rules) -> Option<&'static str> {
    use Transaction::*;
    let (is_forbidden, what) = match tx {
        ContractCall(tx) => (
            tx.contract_id.kind == IdKind::Name && !rules.calls_by_name,
            "a call by name needs Ceres",
        ),
        OracleQuery(tx) => (
            tx.oracle_id.kind == IdKind::Name && !rules.queries_by_name,
            "a query by name needs Iris",
        ),
        NameUpdate(tx) => (
            tx.pointers.iter().any(Pointer::holds_data) && !rules.allows_data_pointers,
            "a pointer to raw data needs Ceres",
        ),
        GaAttach(tx) => (
            tx.nonce > 1 && rules.attaches_only_first,
            "only an account's first transaction can attach a contract",
        ),
        GaMeta(tx) => (
            tx.ttl.is_some() != rules.has_first_meta_format,
            "a meta transaction has a ttl in Lima, and only there",
        ),
        PayingFor(_) => (!rules.allows_paying_for, "paying for another needs Iris"),
        _ => return None,
    };
    is_forbidden.then_some(what)
}
