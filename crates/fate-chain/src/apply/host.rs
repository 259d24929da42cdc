//! The chain as a running contract reaches it.

use dashu_int::UBig;
use twinvm_fate_vm::host::*;

use super::internal::{self, InternalTx, InternalTxs};
use crate::error::{ChainError, Reason, Result};
use crate::ledger::{ContractCache, Ledger};
use crate::naming::AsciiName;
use crate::records::{NameEntry, STORE};
use crate::state::Tree;

pub(super) struct ChainHost<'a, 's> {
    ledger: &'a mut Ledger<'s>,
    contracts: &'a mut ContractCache,
    environment: Environment,
    /// The first failure that the interpreter could not be told of.
    failure: Option<ChainError>,
    /// Kept only if the caller asked for them.
    pub internal: Option<InternalTxs>,
}

type Done<T = ()> = Result<T, HostError>;

impl<'a, 's> ChainHost<'a, 's> {
    pub fn new(
        ledger: &'a mut Ledger<'s>,
        contracts: &'a mut ContractCache,
        environment: Environment,
    ) -> Self {
        Self {
            ledger,
            contracts,
            environment,
            failure: None,
            internal: None,
        }
    }

    /// Fails if the call must be discarded.
    pub fn finish(self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }

    /// Does what the interpreter expects not to fail.
    fn certainly<T: Default>(&mut self, act: impl FnOnce(&mut Ledger<'s>) -> Result<T>) -> T {
        act(self.ledger).unwrap_or_else(|error| self.remember(error))
    }

    #[cold]
    fn remember<T: Default>(&mut self, error: ChainError) -> T {
        self.failure.get_or_insert(error);
        T::default()
    }

    /// Does what a rule can forbid.
    fn attempt<T>(&mut self, act: impl FnOnce(&mut Ledger<'s>) -> Result<T>) -> Done<T> {
        act(self.ledger).map_err(|error| match error.reason() {
            Some(reason) if reason != Reason::Crash && !reason.is_own() => {
                HostError::Refused(reason.code())
            }
            _ => self.invalid(error),
        })
    }

    /// Notes an operation. If it then fails, so does its call, which drops the note.
    fn note(&mut self, describe: impl FnOnce(&Ledger<'s>) -> InternalTx) {
        if let Some(internal) = &mut self.internal {
            internal.push(describe(self.ledger));
        }
    }

    /// Does what the node throws on if it fails.
    fn insist<T>(&mut self, act: impl FnOnce(&mut Ledger<'s>) -> Result<T>) -> Done<T> {
        act(self.ledger).map_err(|error| self.invalid(error))
    }

    fn invalid(&mut self, error: ChainError) -> HostError {
        let text = match &error {
            ChainError::Rejected(why) if !why.reason().is_own() => {
                return HostError::Invalid(why.summary());
            }
            other => other.to_string(),
        };
        self.remember::<()>(error);
        HostError::Invalid(text)
    }
}

impl Host for ChainHost<'_, '_> {
    fn environment(&self) -> &Environment {
        &self.environment
    }

    fn block_hash(&mut self, height: u64) -> Hash {
        self.certainly(|ledger| ledger.state.block_hash(height))
    }

    fn checkpoint(&mut self) -> Checkpoint {
        let checkpoint = self.ledger.state.trees.checkpoint();
        if let Some(internal) = &mut self.internal {
            internal.mark(checkpoint);
        }
        checkpoint
    }

    fn rollback(&mut self, checkpoint: Checkpoint) {
        if let Some(internal) = &mut self.internal {
            internal.roll_back(checkpoint);
        }
        self.certainly(|ledger| Ok(ledger.state.trees.rollback(checkpoint)?));
    }

    fn account(&mut self, id: &Pubkey) -> Option<AccountInfo> {
        let account = self.certainly(|ledger| ledger.state.account(id))?;
        Some(AccountInfo {
            balance: account.balance,
            payable: account.payable,
            generalized: account.attachment.is_some(),
        })
    }

    fn spend(&mut self, from: &Pubkey, to: &Pubkey, amount: &Amount) -> Done {
        self.note(|_| internal::spend("Chain.spend", from, to, amount));
        self.attempt(|ledger| ledger.spend(from, to, amount))
    }

    fn transfer(&mut self, from: &Pubkey, to: &Pubkey, amount: &Amount) -> Done {
        self.note(|_| internal::spend("Call.amount", from, to, amount));
        self.attempt(|ledger| ledger.transfer(from, to, amount))
    }

    fn contract(&mut self, id: &Pubkey) -> Option<ContractInfo> {
        let found = self.contracts.info(self.ledger.state, id);
        found.unwrap_or_else(|error| self.remember(error))
    }

    fn create_contract(
        &mut self,
        creator: &Pubkey,
        source: CodeSource<'_>,
        amount: &Amount,
    ) -> Done<Pubkey> {
        self.insist(|ledger| ledger.create_contract(creator, source, amount))
    }

    fn discard_contract(&mut self, creator: &Pubkey, contract: &Pubkey, amount: &Amount) -> Done {
        self.insist(|ledger| ledger.discard_contract(creator, contract, amount))
    }

    fn store_get(&mut self, contract: &Pubkey, key: &[u8]) -> Option<SharedBytes> {
        self.store_entry(contract, key).as_ref().map(Into::into)
    }

    fn store_entry(&mut self, contract: &Pubkey, key: &[u8]) -> Option<StoreEntry> {
        self.certainly(|ledger| ledger.store_entry(contract, key))
    }

    fn store_entries(&mut self, contract: &Pubkey, prefix: &[u8]) -> Vec<(Vec<u8>, SharedBytes)> {
        let prefix = [contract, STORE, prefix];
        self.certainly(|ledger| Ok(ledger.state.trees.all_entries(Tree::Contracts, &prefix)?))
    }

    fn store_set(&mut self, contract: &Pubkey, key: &[u8], value: Option<SharedBytes>) {
        self.store_replace(contract, key, value.map(Into::into));
    }

    fn store_replace(
        &mut self,
        contract: &Pubkey,
        key: &[u8],
        entry: Option<StoreEntry>,
    ) -> Option<StoreEntry> {
        self.certainly(|ledger| ledger.set_store_entry(contract, key, entry))
    }

    fn oracle(&mut self, id: &Pubkey) -> Option<Oracle> {
        self.certainly(|ledger| ledger.state.oracle(id))
    }

    fn oracle_query(&mut self, oracle: &Pubkey, id: &Hash) -> Option<OracleQuery> {
        let query = self.certainly(|ledger| ledger.state.query(oracle, id))?;
        Some(OracleQuery {
            query: query.query,
            response: query.response,
            response_ttl: query.response_ttl,
        })
    }

    fn register_oracle(&mut self, id: &Pubkey, oracle: Oracle) -> Done {
        self.note(|ledger| internal::register(id, &oracle, ledger.height()));
        self.attempt(|ledger| ledger.register_oracle(id, &oracle))
    }

    fn extend_oracle(&mut self, id: &Pubkey, blocks: u64) -> Done {
        self.note(|_| internal::extend(id, blocks));
        self.attempt(|ledger| ledger.extend_oracle(id, blocks))
    }

    fn query_oracle(&mut self, sender: &Pubkey, oracle: &Pubkey, question: Question) -> Done<Hash> {
        self.note(|ledger| internal::query(ledger, sender, oracle, &question));
        self.attempt(|ledger| {
            let nonce = ledger.take_nonce(sender)?;
            // The node counts this as a fee, so whoever pays for the transaction pays it.
            ledger.debit(&ledger.payer_of(sender), &question.fee)?;
            let id = ledger.interaction_id(sender, nonce, oracle);
            ledger.add_query(&id, (sender, nonce), oracle, question)?;
            Ok(id)
        })
    }

    fn respond(&mut self, oracle: &Pubkey, id: &Hash, response: &[u8]) -> Done {
        self.note(|ledger| internal::respond(ledger, oracle, id, response));
        self.attempt(|ledger| {
            let mut query = ledger.query(oracle, id)?;
            ledger.answer(id, &mut query, response)?;
            ledger.pay_oracle(&query)
        })
    }

    fn name_hash(&self, name: &[u8]) -> Done<Hash> {
        match AsciiName::new(name) {
            Ok(name) => Ok(name.hash()),
            Err(why) if why.reason() == Reason::Crash => Err(HostError::Invalid(why.summary())),
            Err(why) => Err(HostError::Refused(why.reason().code())),
        }
    }

    fn name(&mut self, hash: &Hash) -> Option<Name> {
        let entry = self.certainly(|ledger| ledger.state.name(hash));
        entry.and_then(NameEntry::into_claimed)
    }

    fn preclaim_name(&mut self, owner: &Pubkey, commitment: &Hash, blocks: u64) -> Done {
        self.note(|_| internal::preclaim(owner, commitment));
        self.attempt(|ledger| ledger.preclaim_name(owner, commitment, blocks))
    }

    fn claim_name(&mut self, owner: &Pubkey, name: &[u8], salt: &UBig, fee: &Amount) -> Done {
        self.note(|_| internal::claim(owner, name, salt, fee));
        self.attempt(|ledger| ledger.claim_name(owner, name, salt, fee))
    }

    fn change_name(&mut self, owner: &Pubkey, hash: &Hash, change: NameChange) -> Done {
        self.note(|ledger| internal::change_name(owner, hash, &change, ledger.height()));
        self.attempt(|ledger| ledger.change_name(owner, hash, change))
    }
}
