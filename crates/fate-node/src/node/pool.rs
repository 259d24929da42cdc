//! The transactions that wait to be mined.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use twinvm_fate_chain::tx::SignedTransaction;
use twinvm_fate_project::dev_chain::{DevChainError, layers};
use twinvm_fate_vm::host::{Hash, Pubkey};
use twinvm_store::{Space, Store};

use super::Refusal;
use crate::error::Result;

/// Each pending transaction, by hash.
const POOL: Space = Space::new("node.pool");

const CAPACITY: usize = 10_000;

/// For how many dropped transactions the reason is remembered.
const REMEMBERED_DROPS: usize = 1000;

pub(crate) struct Pool {
    pending: BTreeMap<Hash, Pending>,
    dropped: VecDeque<(Hash, &'static str)>,
    /// Keeps the pending transactions over a restart, since each was acknowledged.
    store: Option<Store>,
}

struct Pending {
    tx: Rc<SignedTransaction>,
    /// How many micro blocks have refused it, and why the last did.
    failures: Option<(u32, Refusal)>,
}

impl Pool {
    pub fn open(store: Option<Store>) -> Result<Self> {
        let stored = store.as_ref().map(|store| store.scan(POOL, &[]));
        let mut pending = BTreeMap::new();
        for (_, encoded) in stored.transpose()?.unwrap_or_default() {
            let damaged = |_| DevChainError::Damaged("a pending transaction".to_owned());
            let tx = SignedTransaction::decode(&encoded).map_err(damaged)?;
            pending.insert(tx.hash(), Pending::new(tx));
        }
        Ok(Self {
            pending,
            dropped: VecDeque::new(),
            store,
        })
    }

    pub fn len(&self) -> usize {
        self.pending.len()
    }

    pub fn is_full(&self) -> bool {
        self.len() >= CAPACITY
    }

    pub fn get(&self, hash: &Hash) -> Option<&Rc<SignedTransaction>> {
        self.pending.get(hash).map(|pending| &pending.tx)
    }

    /// All of them, lowest nonce first, and among equals the highest fee.
    pub fn in_order(&self) -> Vec<(Hash, Rc<SignedTransaction>)> {
        let mut all: Vec<_> = (self.pending.iter())
            .map(|(hash, pending)| (*hash, pending.tx.clone()))
            .collect();
        all.sort_by_cached_key(|(_, tx)| (tx.tx().nonce(), Reverse(tx.tx().fee().clone())));
        all
    }

    /// How many are valid up to `height` and no further.
    pub(super) fn count_with_ttl(&self, height: u64) -> usize {
        let ttls = self.pending.values().map(|pending| pending.tx.tx().ttl());
        ttls.filter(|ttl| !ttl.is_zero() && **ttl == height.into())
            .count()
    }

    /// The nonces of `account` that pending transactions use.
    pub fn nonces(&self, account: &Pubkey) -> Vec<u64> {
        let all = self
            .pending
            .values()
            .flat_map(|pending| layers(&pending.tx));
        let own = all.filter(|layer| layer.tx().origin() == account);
        own.map(|layer| layer.tx().nonce()).collect()
    }

    /// The node's word for why `hash` was dropped, if that was recently.
    pub fn why_dropped(&self, hash: &Hash) -> Option<&'static str> {
        let found = self.dropped.iter().rfind(|(dropped, _)| dropped == hash);
        found.map(|(_, code)| *code)
    }

    pub(super) fn insert(&mut self, hash: Hash, tx: SignedTransaction) {
        if let Some(store) = &self.store {
            store.put(POOL, &hash, tx.encode());
        }
        self.pending.insert(hash, Pending::new(tx));
    }

    /// Says whether it was there.
    pub fn remove(&mut self, hash: &Hash) -> bool {
        if let Some(store) = &self.store {
            store.remove(POOL, hash);
        }
        self.pending.remove(hash).is_some()
    }

    pub(super) fn clear(&mut self) {
        while let Some(&hash) = self.pending.keys().next() {
            self.remove(&hash);
        }
        self.dropped.clear();
    }

    pub(super) fn note_failure(&mut self, hash: &Hash, refusal: Refusal) {
        if let Some(pending) = self.pending.get_mut(hash) {
            let before = pending.failures.as_ref().map_or(0, |(count, _)| *count);
            pending.failures = Some((before + 1, refusal));
        }
    }

    /// Those that have failed `limit` times, or for good, each with its last failure.
    pub(super) fn failed(&self, limit: u32) -> Vec<(Hash, Refusal)> {
        let failed = self.pending.iter().filter_map(|(hash, pending)| {
            let (count, refusal) = pending.failures.as_ref()?;
            (*count >= limit || refusal.is_final).then(|| (*hash, refusal.clone()))
        });
        failed.collect()
    }

    /// Removes a transaction, and remembers `code` as the reason.
    pub(super) fn drop(
        &mut self,
        hash: &Hash,
        code: &'static str,
    ) -> Option<Rc<SignedTransaction>> {
        let tx = self.get(hash)?.clone();
        self.remove(hash);
        if self.dropped.len() == REMEMBERED_DROPS {
            self.dropped.pop_front();
        }
        self.dropped.push_back((*hash, code));
        Some(tx)
    }
}

impl Pending {
    fn new(tx: SignedTransaction) -> Self {
        Self {
            tx: Rc::new(tx),
            failures: None,
        }
    }
}
