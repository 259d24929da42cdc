//! State for fuel-vm that commits and rolls back in the time of what changed.
//!
//! fuel-vm's own `MemoryStorage` clones everything on commit, which would flatter any rival.

use foldhash::HashMap;
use twinvm_fuel_chain::Key;
use twinvm_fuel_chain::scenario::{Setup, state_digest};
use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::sha256;

pub const COINBASE: Bytes32 = [0xcb; 32];

#[derive(Default)]
pub struct Store {
    entries: HashMap<Key, Vec<u8>>,
    journal: Vec<(Key, Option<Vec<u8>>)>,
    pub height: u32,
    pub check_signatures: bool,
}

impl Store {
    pub fn new(setup: &Setup) -> Self {
        let mut entries = HashMap::default();
        for contract in &setup.contracts {
            let id = contract.id.0;
            entries.insert(Key::Code(id), contract.code.0.clone());
            entries.extend(
                contract
                    .storage
                    .iter()
                    .map(|(key, value)| (Key::Slot(id, key.0), value.0.clone())),
            );
            let balances = contract.balances.iter();
            entries.extend(balances.map(|(asset, amount)| {
                (Key::Balance(id, asset.0), amount.0.to_be_bytes().to_vec())
            }));
        }
        entries.extend(
            setup
                .blobs
                .iter()
                .map(|blob| (Key::Blob(blob.id.0), blob.data.0.clone())),
        );
        Self {
            entries,
            check_signatures: setup.check_signatures,
            ..Self::default()
        }
    }

    pub fn get(&self, key: &Key) -> Option<&[u8]> {
        self.entries.get(key).map(Vec::as_slice)
    }

    /// Gives the value that was there.
    pub fn set(&mut self, key: Key, value: Option<Vec<u8>>) -> Option<&[u8]> {
        let replaced = self.put(key, value);
        self.journal.push((key, replaced));
        self.journal.last()?.1.as_deref()
    }

    fn put(&mut self, key: Key, value: Option<Vec<u8>>) -> Option<Vec<u8>> {
        match value {
            Some(value) => self.entries.insert(key, value),
            None => self.entries.remove(&key),
        }
    }

    pub fn commit(&mut self) {
        self.journal.clear();
    }

    pub fn roll_back(&mut self) {
        while let Some((key, replaced)) = self.journal.pop() {
            self.put(key, replaced);
        }
    }

    pub fn digest(&self) -> Bytes32 {
        state_digest(
            self.entries
                .iter()
                .map(|(key, value)| (key, value.as_slice()))
                .collect(),
        )
    }

    pub fn hash_of_block(&self, height: u32) -> Bytes32 {
        if height < self.height {
            sha256(&u64::from(height).to_be_bytes())
        } else {
            [0; 32]
        }
    }

    pub fn time_of_block(height: u32) -> u64 {
        (1 << 62) + 1_700_000_000 + u64::from(height)
    }
}

/// The slots of `contract` from `first` on, up to the last key that there is.
pub fn slots_from(contract: Bytes32, first: Bytes32) -> impl Iterator<Item = Key> {
    let next = |key: &Bytes32| {
        let mut next = *key;
        let carried = next.iter().rposition(|&byte| byte != u8::MAX)?;
        next[carried] += 1;
        next[carried + 1..].fill(0);
        Some(next)
    };
    std::iter::successors(Some(first), next).map(move |key| Key::Slot(contract, key))
}
