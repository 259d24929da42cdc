//! The signatures by which an account lets a contract act on its oracle or its names.

use twinvm_fate_bytecode::Opcode;
use twinvm_fate_bytecode::rlp::Writer;
use twinvm_fate_crypto::ed25519;

use super::operands::{exact, key};
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::{Hash, Pubkey};
use crate::machine::Machine;
use crate::rules::VersionRules;

/// What a signature lets the contract do.
#[derive(Clone, Copy)]
pub(super) enum Permit<'a> {
    Preclaim,
    /// Claim, update, transfer or revoke the name with this hash.
    Name(&'a Hash),
    /// Register or extend the oracle.
    Oracle,
    /// Answer the query with this id.
    Response(&'a [u8]),
}

/// What starts each message from FATE_03.
const TYPED_PREFIX: [u8; 2] = [0x1a, 0x01];

/// The tags of those messages.
const ALL_NAMES: u64 = 1;
const ONE_NAME: u64 = 2;
const PRECLAIM: u64 = 3;
const ORACLE: u64 = 4;
const RESPONSE: u64 = 5;

/// The tags of the ids in them.
const ACCOUNT_ID: u8 = 1;
const NAME_ID: u8 = 2;
const ORACLE_ID: u8 = 4;
const CONTRACT_ID: u8 = 5;

/// Fails the instruction `op` unless `signer` is the running contract or has signed `permit`.
pub(super) fn check(
    m: &mut Machine<'_>,
    op: &'static str,
    (signer, signature): (&[u8], &[u8; 64]),
    permit: Permit<'_>,
) -> Step {
    let contract = *m.contract();
    if signer == contract {
        return Ok(());
    }
    m.charge(
        GasKind::Chain,
        Opcode::VerifySig.gas(m.rules.protocol).into(),
    )?;
    let network_id = m.host.environment().network_id.clone();
    let is_typed = m.version().has_typed_delegations();
    let messages = if is_typed {
        permit.typed_messages(&network_id, exact(signer)?, &contract)?
    } else {
        vec![permit.plain_message(&network_id, signer, &contract)]
    };
    let valid = key(signer).is_some_and(|signer| {
        let can_sign = (m.host.account(signer)).map_or(is_typed, |account| !account.generalized);
        can_sign && (messages.iter()).any(|message| ed25519::verify(signer, message, signature))
    });
    valid
        .then_some(())
        .ok_or_else(|| Fault::primop(op, "bad_signature"))
}

impl Permit<'_> {
    fn plain_message(self, network_id: &str, signer: &[u8], contract: &Pubkey) -> Vec<u8> {
        let network_id = network_id.as_bytes();
        match self {
            Self::Preclaim | Self::Oracle => [network_id, signer, contract].concat(),
            Self::Name(hash) => [network_id, signer, hash, contract].concat(),
            Self::Response(query) => [network_id, query, contract].concat(),
        }
    }

    /// Every message that would do.
    fn typed_messages(
        self,
        network_id: &str,
        signer: &Pubkey,
        contract: &Pubkey,
    ) -> Step<Vec<Vec<u8>>> {
        let message = |tag, ids: &[(u8, &Pubkey)]| {
            let body = Writer::object(tag, 1, |fields| {
                for (kind, id) in ids.iter().chain([&(CONTRACT_ID, contract)]) {
                    fields.bytes(&[&[*kind], &id[..]].concat());
                }
            });
            [&TYPED_PREFIX, network_id.as_bytes(), &body].concat()
        };
        let account = (ACCOUNT_ID, signer);
        Ok(match self {
            Self::Preclaim => vec![
                message(PRECLAIM, &[account]),
                message(ALL_NAMES, &[account]),
            ],
            Self::Name(hash) => vec![
                message(ONE_NAME, &[account, (NAME_ID, hash)]),
                message(ALL_NAMES, &[account]),
            ],
            Self::Oracle => vec![message(ORACLE, &[account])],
            Self::Response(query) => vec![message(RESPONSE, &[(ORACLE_ID, exact(query)?)])],
        })
    }
}
