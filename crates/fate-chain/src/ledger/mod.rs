//! The operations on the state that transactions and contracts share.
//!
//! An operation that fails may have done part of its work: its caller rolls back.

mod contracts;
mod expiry;
mod names;
mod oracles;

use twinvm_fate_bytecode::Prefix;
use twinvm_fate_crypto::blake2b_256_concat;
use twinvm_fate_vm::host::{Amount, Hash, Pubkey};

pub(crate) use self::contracts::ContractCache;
use crate::error::{ChainError, Reason, Result};
use crate::records::Account;
use crate::rules::Rules;
use crate::state::State;

/// The account that holds the coins paid for names.
const LOCKED_COINS: Pubkey = [0; 32];

/// A generalized account that a meta transaction has authenticated.
#[derive(Clone, Copy)]
pub(crate) struct Authenticated {
    pub account: Pubkey,
    /// The hash that stands in for its nonce in the ids of contracts, calls and queries.
    pub auth_id: Hash,
}

/// A state, and the transactions around the one that is changing it.
pub(crate) struct Ledger<'a> {
    pub state: &'a mut State,
    pub rules: &'static Rules,
    /// Who pays fees and gas, if not the sender.
    pub payer: Option<Pubkey>,
    pub authenticated: Option<Authenticated>,
}

impl<'a> Ledger<'a> {
    pub fn new(state: &'a mut State) -> Self {
        Self {
            rules: Rules::of(state.block.protocol),
            state,
            payer: None,
            authenticated: None,
        }
    }

    pub fn height(&self) -> u64 {
        self.state.block.height
    }

    fn height_after(&self, blocks: u64) -> u64 {
        self.height().saturating_add(blocks)
    }

    /// What stands in for the nonce of `account`, if it is the authenticated one.
    pub fn auth_id(&self, account: &Pubkey) -> Option<Hash> {
        let matching = self.authenticated.filter(|auth| auth.account == *account);
        matching.map(|auth| auth.auth_id)
    }

    /// The id of the call or the query that `sender` makes of `target`.
    pub fn interaction_id(&self, sender: &Pubkey, nonce: u64, target: &Hash) -> Hash {
        const NONCE_PADDING: [u8; 24] = [0; 24];
        match self.auth_id(sender) {
            Some(auth_id) => blake2b_256_concat(&[&auth_id, target]),
            None => blake2b_256_concat(&[sender, &NONCE_PADDING, &nonce.to_be_bytes(), target]),
        }
    }

    /// The account `id`, which must exist.
    pub fn account(&self, id: &Pubkey) -> Result<Account> {
        let missing = || Reason::AccountNotFound.because(Prefix::Account.encode(id));
        Ok(self.state.account(id)?.ok_or_else(missing)?)
    }

    pub fn credit(&mut self, id: &Pubkey, amount: &Amount) -> Result<()> {
        let mut account = self.state.account(id)?.unwrap_or_default();
        account.balance += amount;
        self.state.put(&[id], &account)
    }

    pub fn debit(&mut self, id: &Pubkey, amount: &Amount) -> Result<()> {
        self.put_debited(id, self.account(id)?, amount)
    }

    /// Writes `account` at `id`, with `amount` taken from its balance.
    pub fn put_debited(
        &mut self,
        id: &Pubkey,
        mut account: Account,
        amount: &Amount,
    ) -> Result<()> {
        if account.balance < *amount {
            return Err(insufficient_funds(id, &account.balance, amount));
        }
        account.balance -= amount;
        self.state.put(&[id], &account)
    }

    /// Who pays the fees and the gas of `sender`.
    pub fn payer_of(&self, sender: &Pubkey) -> Pubkey {
        self.payer.unwrap_or(*sender)
    }

    /// Takes `fee` from whoever pays for `sender`, and `own` from `sender`.
    pub fn charge(&mut self, sender: &Pubkey, fee: &Amount, own: &Amount) -> Result<()> {
        match self.payer {
            None => self.debit(sender, &(fee + own)),
            Some(payer) => {
                self.debit(&payer, fee)?;
                self.debit(sender, own)
            }
        }
    }

    pub fn transfer(&mut self, from: &Pubkey, to: &Pubkey, amount: &Amount) -> Result<()> {
        self.debit(from, amount)?;
        self.credit(to, amount)
    }

    /// A transfer to an account that must be payable.
    pub fn spend(&mut self, from: &Pubkey, to: &Pubkey, amount: &Amount) -> Result<()> {
        self.transfer(from, to, amount)?;
        Ok(Reason::NotPayable.unless(self.account(to)?.payable)?)
    }

    /// Uses up the next nonce of a contract, and gives it.
    pub fn take_nonce(&mut self, id: &Pubkey) -> Result<u64> {
        let mut account = self.account(id)?;
        account.nonce += 1;
        self.state.put(&[id], &account)?;
        Ok(account.nonce)
    }
}

#[cold]
fn insufficient_funds(id: &Pubkey, balance: &Amount, amount: &Amount) -> ChainError {
    let address = Prefix::Account.encode(id);
    let detail = format_args!("{address} has {balance} aettos and needs {amount}");
    Reason::InsufficientFunds.because(detail).into()
}
