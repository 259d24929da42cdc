//! What a transaction must satisfy to enter the pool, in the node's order and with its words.

use std::fmt;

use twinvm_fate_bytecode::{Protocol, UBig};
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_chain::{self as chain, MIN_GAS_PRICE, Reason, Rejection, State};
use twinvm_fate_project::dev_chain::{DevChainError, NETWORK_ID, gas_price, layers};

/// The least that the network's miners take for a unit of gas, in aettos.
pub(crate) const MINER_GAS_PRICE: u64 = 1_000_000_000;

/// How far a nonce may be above its account's.
const NONCE_WINDOW: u64 = 5;

/// The most gas that miners allow an authentication function.
const MAX_AUTH_GAS: u64 = 50_000;

/// Why a transaction does not enter the pool or a block.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    /// The node's word for it.
    pub code: &'static str,
    /// A sentence that ends with the code.
    pub explanation: String,
    /// Whether no later block can take the transaction either.
    pub is_final: bool,
}

impl Refusal {
    pub fn new(code: &'static str, why: impl fmt::Display) -> Self {
        Self {
            code,
            explanation: format!("{why} ({code})"),
            is_final: true,
        }
    }
}

impl From<Rejection> for Refusal {
    fn from(rejection: Rejection) -> Self {
        Self {
            code: rejection.reason().code(),
            explanation: rejection.to_string(),
            is_final: matches!(rejection.reason(), Reason::NonceUsed | Reason::Expired),
        }
    }
}

/// Why a posted transaction was not taken.
pub(crate) enum NotAdmitted {
    Refused(Refusal),
    /// It was run, and stopped before it ended.
    Stopped(Refusal),
    Failed(DevChainError),
}

impl From<Refusal> for NotAdmitted {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl<E: Into<DevChainError>> From<E> for NotAdmitted {
    fn from(error: E) -> Self {
        match error.into().into_rejection() {
            Ok(rejection) => Self::Refused(rejection.into()),
            Err(error) => Self::Failed(error),
        }
    }
}

type Check = Result<(), NotAdmitted>;

fn refuse(code: &'static str, why: impl fmt::Display) -> Check {
    Err(Refusal::new(code, why).into())
}

pub(super) fn check(signed: &SignedTransaction, state: &State) -> Check {
    let innermost = layers(signed).last().unwrap_or(signed).tx();
    let height = state.block().height;
    if let Transaction::GaAttach(attach) = innermost
        && attach.nonce > 1
        && state.block().protocol >= Protocol::Ceres
    {
        let why = "only an account's first transaction can attach a contract";
        return refuse(Reason::InvalidAtProtocol.code(), why);
    }
    signed.verify(NETWORK_ID)?;
    check_nonce(innermost, state)?;
    check_auth_gas(signed)?;
    check_prices(signed, state.block())?;
    check_recipient(innermost, state)?;
    let ttl = signed.tx().ttl();
    if !ttl.is_zero() && *ttl < UBig::from(height) {
        return Err(chain::ChainError::from(Reason::Expired).into());
    }
    Ok(())
}

fn check_nonce(tx: &Transaction, state: &State) -> Check {
    let nonce = tx.nonce();
    let (next, highest) = match state.account(tx.origin())? {
        Some(account) if account.attachment.is_none() => {
            (account.nonce + 1, account.nonce + NONCE_WINDOW)
        }
        Some(_) if nonce == 0 => return Ok(()),
        Some(_) => {
            let why = "a generalized account must use a meta transaction";
            return refuse("generalized_account_cant_sign_non_meta_tx", why);
        }
        None if nonce == 0 => return Ok(()),
        None => (1, 1),
    };
    let why = format_args!("the nonce is {nonce}, and the account's next is {next}");
    match nonce {
        _ if nonce < next => refuse("nonce_too_low", why),
        _ if nonce > highest => refuse("nonce_too_high", why),
        _ => Ok(()),
    }
}

fn check_auth_gas(signed: &SignedTransaction) -> Check {
    let mut metas = layers(signed).map_while(|layer| match layer.tx() {
        Transaction::GaMeta(meta) => Some(meta),
        _ => None,
    });
    if metas.any(|meta| meta.gas > MAX_AUTH_GAS) {
        let why = format_args!("an authentication may ask for at most {MAX_AUTH_GAS} gas");
        return refuse("too_much_gas_for_auth_function", why);
    }
    Ok(())
}

fn check_prices(signed: &SignedTransaction, block: &chain::Block) -> Check {
    let (fee, least) = (
        signed.tx().fee(),
        signed.min_fee(block.height, block.protocol)?,
    );
    if *fee < least {
        let why = format_args!("the fee is {fee} and must be at least {least}");
        return refuse(Reason::FeeTooLow.code(), why);
    }
    if (signed.tx().gas()).is_some_and(|(_, price)| *price < UBig::from(MIN_GAS_PRICE)) {
        return Err(chain::ChainError::from(Reason::GasPriceTooLow).into());
    }
    let price = gas_price(signed, block);
    if price < UBig::from(MINER_GAS_PRICE) {
        let why =
            format_args!("it offers {price} for a unit of gas, and miners ask {MINER_GAS_PRICE}");
        return refuse("too_low_gas_price_for_miner", why);
    }
    Ok(())
}

fn check_recipient(tx: &Transaction, state: &State) -> Check {
    let Transaction::Spend(spend) = tx else {
        return Ok(());
    };
    let recipient = match state.resolve(&spend.recipient_id, "account_pubkey") {
        Ok(recipient) => recipient,
        Err(error) => {
            let rejection = DevChainError::from(error).into_rejection()?;
            return refuse("could_not_resolve_recipient", rejection);
        }
    };
    match state.account(&recipient)? {
        Some(account) if !account.payable => {
            Err(chain::ChainError::from(Reason::NotPayable).into())
        }
        _ => Ok(()),
    }
}
