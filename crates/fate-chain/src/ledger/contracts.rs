//! Creating contracts, and finding their code.

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{Bytecode, Prefix};
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::{Amount, CodeSource, ContractInfo, Hash, Pubkey, StoreEntry};
use twinvm_fate_vm::store_keys::TABLE_KEY;

use super::Ledger;
use crate::error::{Reason, Result};
use crate::records::{Contract, ContractCode, Record, STORE, contract_address};
use crate::rules::FATE_ABI;
use crate::state::{State, Tree};
use crate::tx::Versions;

const EMPTY_MAP: &[u8] = &[0x2f, 0];

/// What the node keeps at the root of each store, so that it has a subtree.
const STORE_MARKER: &[u8] = &[0];

struct Decoded {
    /// A clone of the tree's entry, so comparing the two takes constant time while it is current.
    record: StoreEntry,
    contract: Contract,
    code_hash: Hash,
}

/// Saves each call from decoding and hashing its contract's code.
#[derive(Default)]
pub(crate) struct ContractCache(FxHashMap<Pubkey, Decoded>);

impl ContractCache {
    const CAPACITY: usize = 4096;

    pub fn info(&mut self, state: &State, id: &Pubkey) -> Result<Option<ContractInfo>> {
        let Some(decoded) = self.decoded(state, id)? else {
            return Ok(None);
        };
        let (creator, vm_version) = (decoded.contract.owner, decoded.contract.versions.vm);
        let (code, code_hash) = match decoded.contract.code.clone() {
            ContractCode::Own(code) => (code, decoded.code_hash),
            ContractCode::CloneOf(original) => match self.info(state, &original)? {
                Some(original) => (original.code, original.code_hash),
                None => return Ok(None),
            },
        };
        Ok(Some(ContractInfo {
            creator,
            vm_version,
            code,
            code_hash,
        }))
    }

    fn decoded(&mut self, state: &State, id: &Pubkey) -> Result<Option<&Decoded>> {
        let Some(record) = state.trees.get(Tree::Contracts, &[id])? else {
            return Ok(None);
        };
        if self.0.get(id).is_none_or(|known| known.record != *record) {
            let Some(contract) = Contract::decode(record) else {
                return Ok(None);
            };
            let code_hash = match &contract.code {
                ContractCode::Own(code) => blake2b_256(code),
                ContractCode::CloneOf(_) => Hash::default(),
            };
            if self.0.len() >= Self::CAPACITY {
                self.0.clear();
            }
            let decoded = Decoded {
                record: record.clone(),
                contract,
                code_hash,
            };
            self.0.insert(*id, decoded);
        }
        // An equal entry, such as one that was loaded again, would be compared in full each time.
        let mut known = self.0.get_mut(id);
        known.iter_mut().for_each(|it| it.record = record.clone());
        Ok(known.map(|known| &*known))
    }
}

impl Ledger<'_> {
    /// Puts a contract with an empty store at `id`.
    pub fn put_contract(&mut self, id: &Pubkey, contract: &Contract) -> Result<()> {
        self.state.put(&[id], contract)?;
        self.set_store_entry(id, &[], Some(STORE_MARKER.into()))?;
        self.set_store_entry(id, &TABLE_KEY, Some(EMPTY_MAP.into()))?;
        Ok(())
    }

    #[inline]
    pub fn store_entry(&self, id: &Pubkey, key: &[u8]) -> Result<Option<StoreEntry>> {
        let entry = self.state.trees.get(Tree::Contracts, &[id, STORE, key])?;
        Ok(entry.cloned())
    }

    /// Sets or removes an entry, and gives what it was.
    #[inline]
    pub fn set_store_entry(
        &mut self,
        id: &Pubkey,
        key: &[u8],
        value: Option<StoreEntry>,
    ) -> Result<Option<StoreEntry>> {
        let old = (self.state.trees).set(Tree::Contracts, &[id, STORE, key], value)?;
        Ok(old.cloned())
    }

    /// The chain's part of `CREATE` and `CLONE`.
    pub fn create_contract(
        &mut self,
        creator: &Pubkey,
        source: CodeSource<'_>,
        amount: &Amount,
    ) -> Result<Pubkey> {
        let id = contract_address(creator, self.take_nonce(creator)?);
        let (code, vm, payable) = self.resolve_code(source)?;
        let contract = Contract {
            owner: *creator,
            versions: Versions { vm, abi: FATE_ABI },
            code,
            deposit: Amount::ZERO,
        };
        self.put_contract(&id, &contract)?;
        let existing = self.state.account(&id)?;
        // The node inverts the flag of an account that has had coins before its contract.
        let payable = payable != existing.is_some();
        let mut account = existing.unwrap_or_default();
        account.payable = payable;
        self.state.put(&[&id], &account)?;
        self.transfer(creator, &id, amount)?;
        Ok(id)
    }

    /// The code to store, its VM version, and whether it is payable.
    fn resolve_code(&self, source: CodeSource<'_>) -> Result<(ContractCode, u16, bool)> {
        match source {
            CodeSource::Compiled { code, vm_version } => {
                let bytecode =
                    Bytecode::decode(code).map_err(|why| Reason::BadCode.because(why))?;
                Ok((ContractCode::Own(code.into()), vm_version, bytecode.payable))
            }
            CodeSource::CloneOf(id) => {
                let missing = || Reason::ContractNotFound.because(Prefix::Contract.encode(id));
                let contract = self.state.contract(id)?.ok_or_else(missing)?;
                match contract.code {
                    ContractCode::CloneOf(original) => {
                        self.resolve_code(CodeSource::CloneOf(&original))
                    }
                    ContractCode::Own(_) => {
                        let payable = self.account(id)?.payable;
                        Ok((ContractCode::CloneOf(*id), contract.versions.vm, payable))
                    }
                }
            }
        }
    }

    /// Undoes [`Self::create_contract`], but for the account and the nonce.
    pub fn discard_contract(
        &mut self,
        creator: &Pubkey,
        id: &Pubkey,
        amount: &Amount,
    ) -> Result<()> {
        self.state.remove::<Contract>(&[id])?;
        self.set_store_entry(id, &[], None)?;
        self.set_store_entry(id, &TABLE_KEY, None)?;
        self.transfer(id, creator, amount)
    }
}
