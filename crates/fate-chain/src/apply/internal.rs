//! What contracts do to the chain, described as the transactions that would do the same.

use dashu_int::UBig;
use twinvm_fate_vm::host::{Amount, Checkpoint, Hash, NameChange, Oracle, Pubkey, Question};

use crate::id::IdKind;
use crate::ledger::Ledger;
use crate::tx::*;

/// An operation of a contract, as the node's dry run lists it under `tx_events`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InternalTx {
    /// What in Sophia did it, such as `Chain.spend` or `Call.amount`.
    pub origin: &'static str,
    /// The transaction that would do the same. Its fee and its ttl are 0.
    pub tx: Transaction,
}

/// The operations of one call, without those that a protected call has undone.
#[derive(Default)]
pub(super) struct InternalTxs {
    made: Vec<InternalTx>,
    /// How many had been made at each checkpoint.
    marks: Vec<(Checkpoint, usize)>,
}

impl InternalTxs {
    pub fn push(&mut self, made: InternalTx) {
        self.made.push(made);
    }

    pub fn mark(&mut self, checkpoint: Checkpoint) {
        self.marks.push((checkpoint, self.made.len()));
    }

    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        if let Some(index) = self.marks.iter().rposition(|(it, _)| *it == checkpoint) {
            self.made.truncate(self.marks[index].1);
            self.marks.truncate(index + 1);
        }
    }

    pub fn finish(self) -> Vec<InternalTx> {
        self.made
    }
}

/// An [`InternalTx`] with the given fields, and with no fee and no ttl.
macro_rules! internal {
    ($origin:expr, $kind:ident { $($field:ident: $value:expr),* $(,)? }) => {
        InternalTx {
            origin: $origin,
            tx: $kind { $($field: $value,)* fee: Amount::ZERO, ttl: UBig::ZERO }.into(),
        }
    };
}

pub(super) fn spend(
    origin: &'static str,
    from: &Pubkey,
    to: &Pubkey,
    amount: &Amount,
) -> InternalTx {
    internal!(
        origin,
        SpendTx {
            sender_id: *from,
            nonce: 0,
            recipient_id: IdKind::Account.id(*to),
            amount: amount.clone(),
            payload: origin.into(),
        }
    )
}

pub(super) fn register(id: &Pubkey, oracle: &Oracle, height: u64) -> InternalTx {
    internal!(
        "Oracle.register",
        OracleRegisterTx {
            account_id: *id,
            nonce: 0,
            query_format: oracle.query_format.clone(),
            response_format: oracle.response_format.clone(),
            query_fee: oracle.query_fee.clone(),
            oracle_ttl: Ttl::Delta(oracle.expires.saturating_sub(height)),
            abi_version: oracle.abi_version.into(),
        }
    )
}

pub(super) fn extend(id: &Pubkey, blocks: u64) -> InternalTx {
    internal!(
        "Oracle.extend",
        OracleExtendTx {
            oracle_id: *id,
            nonce: 0,
            oracle_ttl: blocks,
        }
    )
}

pub(super) fn query(
    ledger: &Ledger<'_>,
    sender: &Pubkey,
    oracle: &Pubkey,
    question: &Question,
) -> InternalTx {
    internal!(
        "Oracle.query",
        OracleQueryTx {
            sender_id: *sender,
            nonce: ledger
                .account(sender)
                .map_or(0, |account| account.nonce + 1),
            oracle_id: IdKind::Oracle.id(*oracle),
            query: question.query.clone(),
            query_fee: question.fee.clone(),
            query_ttl: Ttl::Delta(question.query_ttl),
            response_ttl: question.response_ttl,
        }
    )
}

pub(super) fn respond(
    ledger: &Ledger<'_>,
    oracle: &Pubkey,
    id: &Hash,
    response: &[u8],
) -> InternalTx {
    internal!(
        "Oracle.respond",
        OracleRespondTx {
            oracle_id: *oracle,
            nonce: 0,
            query_id: id.to_vec(),
            response: response.to_vec(),
            response_ttl: ledger
                .query(oracle, id)
                .map_or(0, |query| query.response_ttl),
        }
    )
}

pub(super) fn preclaim(owner: &Pubkey, commitment: &Hash) -> InternalTx {
    internal!(
        "AENS.preclaim",
        NamePreclaimTx {
            account_id: *owner,
            nonce: 0,
            commitment_id: *commitment,
        }
    )
}

pub(super) fn claim(owner: &Pubkey, name: &[u8], salt: &UBig, fee: &Amount) -> InternalTx {
    internal!(
        "AENS.claim",
        NameClaimTx {
            account_id: *owner,
            nonce: 0,
            name: name.to_vec(),
            name_salt: salt.clone(),
            name_fee: Some(fee.clone()),
        }
    )
}

pub(super) fn change_name(
    owner: &Pubkey,
    name: &Hash,
    change: &NameChange,
    height: u64,
) -> InternalTx {
    match change {
        NameChange::Update {
            expires,
            client_ttl,
            pointers,
        } => internal!(
            "AENS.update",
            NameUpdateTx {
                account_id: *owner,
                nonce: 0,
                name_id: *name,
                name_ttl: expires.map_or(0, |expires| expires.saturating_sub(height)),
                pointers: pointers.clone().unwrap_or_default(),
                client_ttl: client_ttl.clone().unwrap_or_default(),
            }
        ),
        NameChange::Transfer(recipient) => internal!(
            "AENS.transfer",
            NameTransferTx {
                account_id: *owner,
                nonce: 0,
                name_id: *name,
                recipient_id: IdKind::Account.id(*recipient),
            }
        ),
        NameChange::Revoke => internal!(
            "AENS.revoke",
            NameRevokeTx {
                account_id: *owner,
                nonce: 0,
                name_id: *name,
            }
        ),
    }
}
