//! The transactions that hold another: meta and paying-for.

use std::mem;
use std::rc::Rc;

use twinvm_fate_bytecode::rlp::Writer;
use twinvm_fate_crypto::{blake2b_256, blake2b_256_concat};
use twinvm_fate_vm::Status;
use twinvm_fate_vm::host::{Amount, AuthAction, AuthTx, Context, Hash, Wrapper};

use super::Run;
use super::contract::{Terms, split_call_data};
use crate::error::{ChainError, Reason, Rejection, Result};
use crate::id::IdKind;
use crate::ledger::Authenticated;
use crate::records::Outcome;
use crate::tx::{GaMetaTx, PayingForTx, SignedTransaction, Signing, Transaction};

/// What the record of an authentication says when the transaction inside it fails.
const INNER_FAILED: &str = "inner_transaction_failed";

impl Run<'_, '_> {
    pub(super) fn pay_for(&mut self, tx: &PayingForTx) -> Result<()> {
        self.use_nonce_and_fee(&tx.payer_id, tx.nonce, &tx.fee)?;
        self.ledger.payer = Some(tx.payer_id);
        self.apply_inner(&tx.tx)
    }

    pub(super) fn meta(&mut self, tx: &GaMetaTx) -> Result<()> {
        let auth_id = blake2b_256_concat(&[&tx.ga_id, &tx.auth_data]);
        let outcome = self.authenticate(tx, &auth_id)?;
        let own = self.outcomes.len();
        self.outcomes.push(outcome);
        self.ledger.authenticated = Some(Authenticated {
            account: tx.ga_id,
            auth_id,
        });
        let authenticated = self.ledger.state.trees.checkpoint();
        // The authentication stands, and is paid for, whatever happens to the transaction inside.
        let rejection = match self.apply_inner(&tx.tx) {
            Err(ChainError::Rejected(why)) if !why.reason().is_own() => why,
            other => return other,
        };
        self.ledger.state.trees.rollback(authenticated)?;
        let outcome = Outcome {
            status: Status::Error,
            return_value: INNER_FAILED.into(),
            message: Some(INNER_FAILED.to_owned()),
            cause: Some(rejection.to_string()),
            ..self.outcomes.split_off(own).swap_remove(0)
        };
        self.record(&outcome)?;
        self.outcomes.push(outcome);
        Ok(())
    }

    fn apply_inner(&mut self, inner: &SignedTransaction) -> Result<()> {
        if self.checks_signatures {
            let ledger = &self.ledger;
            let signing = Signing::new(&ledger.state.network_id, ledger.payer.is_some());
            let authenticated = ledger.authenticated.as_ref().map(|auth| &auth.account);
            inner.verify_as(signing, authenticated)?;
        }
        self.apply(inner)
    }

    /// Runs the account's authentication function, and records its outcome.
    fn authenticate(&mut self, tx: &GaMetaTx, auth_id: &Hash) -> Result<Outcome> {
        let attachment = self.ledger.account(&tx.ga_id)?.attachment;
        let attachment = attachment.ok_or(Reason::NotGeneralizedAccount)?;
        self.check_relevance(tx)?;
        let terms = Terms {
            sender: &tx.ga_id,
            nonce: 0,
            fee: &tx.fee,
            gas: tx.gas,
            gas_price: &tx.gas_price,
            call_data: &tx.auth_data,
        };
        self.prepay(&terms, &Amount::ZERO)?;
        self.check_callable(&attachment.contract, tx.abi_version)?;
        let (function, _) = split_call_data(&tx.auth_data)?.ok_or(Reason::BadAuthData)?;
        let is_attached = function.is_some_and(|id| attachment.function.starts_with(&id.0));
        Reason::WrongAuthFunction.unless(is_attached)?;

        let context = Context::Auth(self.hash_to_sign(tx));
        let outer_context = mem::replace(&mut self.context, context);
        self.auth_tx = Some(Rc::new(auth_tx(tx.tx.tx())));
        let outcome = self.execute(&terms, &attachment.contract, &Amount::ZERO, None);
        self.context = outer_context;
        let mut outcome = outcome?;
        check_verdict(&outcome)?;
        self.refund(&terms, outcome.gas_used)?;
        outcome.key = [tx.ga_id, blake2b_256_concat(&[auth_id, &outcome.contract])];
        Reason::AuthDataUsed.unless(!self.record(&outcome)?)?;
        Ok(outcome)
    }

    /// The account must be the sender of the first transaction inside that is not a meta one.
    fn check_relevance(&self, tx: &GaMetaTx) -> Result<(), Rejection> {
        let mut inner = &*tx.tx;
        while let Transaction::GaMeta(meta) = inner.tx() {
            inner = &meta.tx;
        }
        if self.checks_signatures {
            let signed = inner.verify_paid_for(&self.ledger.state.network_id);
            signed.map_err(|why| Reason::IrrelevantAuthentication.because(why.summary()))?;
        }
        Reason::IrrelevantAuthentication.unless(*inner.tx().origin() == tx.ga_id)
    }

    fn hash_to_sign(&self, tx: &GaMetaTx) -> Hash {
        const AUTH_DATA_TAG: u64 = 810;
        let network_id = self.ledger.state.network_id.as_bytes();
        let hash = blake2b_256_concat(&[network_id, &tx.tx.unsigned_bytes()]);
        if !self.ledger.rules.authenticates_fee {
            return hash;
        }
        blake2b_256(&Writer::object(AUTH_DATA_TAG, 1, |fields| {
            fields.int(&tx.fee).int(&tx.gas_price).bytes(&hash);
        }))
    }
}

fn check_verdict(outcome: &Outcome) -> Result<(), Rejection> {
    let failed = Reason::AuthenticationFailed;
    match (outcome.status, outcome.value()) {
        (Status::Success, Some(verdict)) => failed.unless(verdict.as_bool() == Some(true)),
        (_, Some(message)) => Err(failed.because(format_args!("it reverted with {message:?}"))),
        (_, None) => Err(failed.because(outcome.message.as_deref().unwrap_or_default())),
    }
}

/// What a contract sees of `tx`.
pub(crate) fn auth_tx(mut tx: &Transaction) -> AuthTx {
    use {AuthAction as Action, Transaction::*};
    let (mut paying_for, mut metas) = (None, Vec::new());
    let action = loop {
        let wrapper = Wrapper {
            actor: *tx.origin(),
            fee: tx.fee().clone(),
        };
        break match tx {
            GaMeta(meta) => {
                metas.push(wrapper);
                tx = meta.tx.tx();
                continue;
            }
            PayingFor(paying) => {
                paying_for = Some(wrapper);
                tx = paying.tx.tx();
                continue;
            }
            Spend(tx) => {
                Action::Spend(tx.recipient_id.bytes, tx.amount.clone(), tx.payload.clone())
            }
            ContractCreate(tx) => Action::ContractCreate(tx.amount.clone()),
            ContractCall(tx) if tx.contract_id.kind == IdKind::Name => {
                Action::NamedContractCall(tx.contract_id.bytes, tx.amount.clone())
            }
            ContractCall(tx) => Action::ContractCall(tx.contract_id.bytes, tx.amount.clone()),
            OracleRegister(_) => Action::OracleRegister,
            OracleQuery(_) => Action::OracleQuery,
            OracleRespond(_) => Action::OracleResponse,
            OracleExtend(_) => Action::OracleExtend,
            NamePreclaim(_) => Action::NamePreclaim,
            NameClaim(tx) => Action::NameClaim(tx.name.clone()),
            NameUpdate(tx) => Action::NameUpdate(tx.name_id),
            NameTransfer(tx) if tx.recipient_id.kind == IdKind::Name => Action::NameTransferByName,
            NameTransfer(tx) => Action::NameTransfer(tx.recipient_id.bytes, tx.name_id),
            NameRevoke(tx) => Action::NameRevoke(tx.name_id),
            GaAttach(_) => Action::Attach,
        };
    };
    AuthTx {
        paying_for,
        metas,
        actor: *tx.origin(),
        fee: tx.fee().clone(),
        ttl: tx.ttl().clone(),
        action,
    }
}
