//! The transactions that run no contract: spends, oracles and names.

use twinvm_fate_vm::host::{Amount, Hash, Name, NameChange, Oracle, Pubkey, Question};

use super::Run;
use crate::error::{Reason, Result};
use crate::tx::*;

const ACCOUNT_POINTER: &str = "account_pubkey";
const ORACLE_POINTER: &str = "oracle_pubkey";

impl Run<'_, '_> {
    pub(super) fn use_nonce_and_fee(
        &mut self,
        sender: &Pubkey,
        nonce: u64,
        fee: &Amount,
    ) -> Result<()> {
        self.use_nonce(sender, nonce)?;
        self.ledger.debit(&self.ledger.payer_of(sender), fee)
    }

    pub(super) fn spend(&mut self, tx: &SpendTx) -> Result<()> {
        self.use_nonce_and_fee(&tx.sender_id, tx.nonce, &tx.fee)?;
        let recipient = self
            .ledger
            .state
            .resolve(&tx.recipient_id, ACCOUNT_POINTER)?;
        self.ledger.spend(&tx.sender_id, &recipient, &tx.amount)
    }

    pub(super) fn register_oracle(&mut self, tx: &OracleRegisterTx) -> Result<()> {
        self.use_nonce_and_fee(&tx.account_id, tx.nonce, &tx.fee)?;
        let height = self.ledger.height();
        let oracle = Oracle {
            query_format: tx.query_format.clone(),
            response_format: tx.response_format.clone(),
            query_fee: tx.query_fee.clone(),
            expires: height.saturating_add(tx.oracle_ttl.blocks_from(height)?),
            abi_version: (tx.abi_version.try_into()).map_err(|_| Reason::OracleAbiVersion)?,
        };
        self.ledger.register_oracle(&tx.account_id, &oracle)?;
        self.check_expiry_fits(&tx.account_id)
    }

    pub(super) fn extend_oracle(&mut self, tx: &OracleExtendTx) -> Result<()> {
        self.use_nonce_and_fee(&tx.oracle_id, tx.nonce, &tx.fee)?;
        self.ledger.extend_oracle(&tx.oracle_id, tx.oracle_ttl)?;
        self.check_expiry_fits(&tx.oracle_id)
    }

    /// A fee of millions of coins can pay for an oracle to outlast every height that fits.
    fn check_expiry_fits(&self, id: &Pubkey) -> Result<()> {
        if (self.ledger.state.oracle(id)?).is_some_and(|oracle| oracle.expires == u64::MAX) {
            let detail = "the oracle would last until the height 2^64 - 1 or longer";
            return Err(Reason::Limit.because(detail).into());
        }
        Ok(())
    }

    pub(super) fn query_oracle(&mut self, tx: &OracleQueryTx) -> Result<()> {
        let sender = &tx.sender_id;
        self.use_nonce(sender, tx.nonce)?;
        let ledger = &mut self.ledger;
        ledger.charge(sender, &tx.fee, &tx.query_fee)?;
        let oracle = ledger.state.resolve(&tx.oracle_id, ORACLE_POINTER)?;
        // A query by name has the name's hash in its id, unless a generalized account makes it.
        let target = (ledger.auth_id(sender)).map_or(tx.oracle_id.bytes, |_| oracle);
        let id = ledger.interaction_id(sender, tx.nonce, &target);
        let question = Question {
            query: tx.query.clone(),
            fee: tx.query_fee.clone(),
            query_ttl: tx.query_ttl.blocks_from(ledger.height())?,
            response_ttl: tx.response_ttl,
        };
        ledger.add_query(&id, (sender, tx.nonce), &oracle, question)
    }

    pub(super) fn respond(&mut self, tx: &OracleRespondTx) -> Result<()> {
        let id = Hash::try_from(&tx.query_id[..]).map_err(|_| Reason::QueryNotFound)?;
        let mut query = self.ledger.query(&tx.oracle_id, &id)?;
        Reason::WrongResponseTtl.unless(tx.response_ttl == query.response_ttl)?;
        self.ledger.answer(&id, &mut query, &tx.response)?;
        self.use_nonce_and_fee(&tx.oracle_id, tx.nonce, &tx.fee)?;
        self.ledger.pay_oracle(&query)
    }

    pub(super) fn preclaim_name(&mut self, tx: &NamePreclaimTx) -> Result<()> {
        self.use_nonce_and_fee(&tx.account_id, tx.nonce, &tx.fee)?;
        (self.ledger).preclaim_name(&tx.account_id, &tx.commitment_id, Name::PRECLAIM_TERM)
    }

    pub(super) fn claim_name(&mut self, tx: &NameClaimTx) -> Result<()> {
        let name_fee = tx.name_fee.as_ref().ok_or(Reason::BadTransaction)?;
        self.use_nonce_and_fee(&tx.account_id, tx.nonce, &tx.fee)?;
        (self.ledger).claim_name(&tx.account_id, &tx.name, &tx.name_salt, name_fee)
    }

    pub(super) fn update_name(&mut self, tx: &NameUpdateTx) -> Result<()> {
        self.use_nonce_and_fee(&tx.account_id, tx.nonce, &tx.fee)?;
        let change = NameChange::Update {
            expires: Some(self.ledger.height().saturating_add(tx.name_ttl)),
            client_ttl: Some(tx.client_ttl.clone()),
            pointers: Some(tx.pointers.clone()),
        };
        self.ledger.change_name(&tx.account_id, &tx.name_id, change)
    }

    pub(super) fn transfer_name(&mut self, tx: &NameTransferTx) -> Result<()> {
        self.use_nonce_and_fee(&tx.account_id, tx.nonce, &tx.fee)?;
        let change = NameChange::Transfer(
            self.ledger
                .state
                .resolve(&tx.recipient_id, ACCOUNT_POINTER)?,
        );
        self.ledger.change_name(&tx.account_id, &tx.name_id, change)
    }

    pub(super) fn revoke_name(&mut self, tx: &NameRevokeTx) -> Result<()> {
        self.use_nonce_and_fee(&tx.account_id, tx.nonce, &tx.fee)?;
        (self.ledger).change_name(&tx.account_id, &tx.name_id, NameChange::Revoke)
    }
}
