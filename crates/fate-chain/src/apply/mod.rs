//! Applying one transaction to the state.

mod contract;
mod host;
mod internal;
mod plain;
mod validity;
mod wrappers;

use std::rc::Rc;

use twinvm_fate_bytecode::Prefix;
use twinvm_fate_vm::host::{AuthTx, Context, Pubkey};
use twinvm_fate_vm::{Stop, Tracer, Vm};

pub use self::internal::InternalTx;
pub(crate) use self::wrappers::auth_tx;
use crate::error::{Reason, Result};
use crate::ledger::{ContractCache, Ledger};
use crate::records::{Account, Outcome};
use crate::tx::{SignedTransaction, Transaction};

/// What a chain keeps between transactions to run contracts quickly.
#[derive(Default)]
pub(crate) struct Engine {
    pub vm: Vm,
    contracts: ContractCache,
}

/// One transaction on its way into the state. If it fails, the caller rolls back.
pub(crate) struct Run<'a, 't> {
    pub ledger: Ledger<'a>,
    pub engine: &'a mut Engine,
    pub tracer: Option<&'t mut dyn Tracer>,
    pub stop: Stop,
    pub context: Context,
    pub auth_tx: Option<Rc<AuthTx>>,
    /// Whether the transactions inside others must be signed.
    pub checks_signatures: bool,
    pub dry_run: bool,
    pub lists_internal_txs: bool,
    pub outcomes: Vec<Outcome>,
}

impl Run<'_, '_> {
    pub fn apply(&mut self, signed: &SignedTransaction) -> Result<()> {
        use Transaction::*;
        self.stop.check()?;
        self.check_validity(signed)?;
        match signed.tx() {
            Spend(tx) => self.spend(tx),
            ContractCreate(tx) => self.create(tx),
            ContractCall(tx) => self.call(tx),
            OracleRegister(tx) => self.register_oracle(tx),
            OracleQuery(tx) => self.query_oracle(tx),
            OracleRespond(tx) => self.respond(tx),
            OracleExtend(tx) => self.extend_oracle(tx),
            NamePreclaim(tx) => self.preclaim_name(tx),
            NameClaim(tx) => self.claim_name(tx),
            NameUpdate(tx) => self.update_name(tx),
            NameTransfer(tx) => self.transfer_name(tx),
            NameRevoke(tx) => self.revoke_name(tx),
            GaAttach(tx) => self.attach(tx),
            GaMeta(tx) => self.meta(tx),
            PayingFor(tx) => self.pay_for(tx),
        }?;
        // A number that did not fit stood as `u64::MAX`. If that broke no rule, the true number
        // might still break one, so twinvm cannot tell the result.
        Ok(signed.check_fits()?)
    }

    /// Checks that `sender` may send a transaction with `nonce`, and uses that up.
    fn use_nonce(&mut self, sender: &Pubkey, nonce: u64) -> Result<()> {
        let account = self.with_nonce_used(sender, nonce)?;
        self.ledger.state.put(&[sender], &account)
    }

    /// As [`Self::use_nonce`], but gives the account instead of writing it.
    fn with_nonce_used(&self, sender: &Pubkey, nonce: u64) -> Result<Account> {
        let mut account = match self.ledger.payer {
            Some(_) => self.ledger.state.account(sender)?.unwrap_or_default(),
            None => self.ledger.account(sender)?,
        };
        if account.attachment.is_some() {
            Reason::NotBasicAccount
                .unless(self.dry_run || self.ledger.auth_id(sender).is_some())?;
            Reason::NonceNotZero.unless(nonce == 0)?;
            return Ok(account);
        }
        let next = account.nonce + 1;
        if nonce != next {
            let reason = if nonce < next {
                Reason::NonceUsed
            } else {
                Reason::NonceTooHigh
            };
            let address = Prefix::Account.encode(sender);
            let detail = format_args!("it is {nonce}, and the next of {address} is {next}");
            return Err(reason.because(detail).into());
        }
        account.nonce = nonce;
        Ok(account)
    }
}
