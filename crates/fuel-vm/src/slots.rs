//! The storage slots that a script has touched. They are the hot ones.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::{Bytes32, ContractId, Host};

/// Emptying a map takes time in proportion to its capacity, so a larger one is not kept.
const MAX_KEPT_CAPACITY: usize = 1 << 14;

/// A slot's value; the usual 32 bytes need no allocation.
pub(crate) type Value = SmallVec<[u8; 32]>;

#[derive(Clone, Copy, PartialEq, Eq)]
// Aligned, so that a `Result` keeps its error apart and copies stay in whole words.
#[repr(align(8))]
pub(crate) struct SlotKey {
    pub contract: ContractId,
    pub key: Bytes32,
}

impl Hash for SlotKey {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        for id in [&self.contract, &self.key] {
            for half in id.as_chunks().0 {
                hasher.write_u128(u128::from_ne_bytes(*half));
            }
        }
    }
}

#[repr(C, align(64))]
pub(crate) struct Slot {
    pub key: SlotKey,
    pub value: Option<Value>,
    changed: bool,
}

impl Slot {
    pub fn len(&self) -> u64 {
        self.value.as_ref().map_or(0, |value| value.len() as u64)
    }

    #[inline(always)]
    pub fn set(&mut self, value: Option<&[u8]>) {
        match (&mut self.value, value) {
            (Some(old), Some(new)) if old.len() == new.len() => old.copy_from_slice(new),
            _ => self.value = value.map(Value::from_slice),
        }
        self.changed = true;
    }
}

/// A position in [`Slots`].
#[derive(Clone, Copy, Default)]
pub(crate) struct SlotId(u32);

#[derive(Default)]
pub(crate) struct Slots {
    ids: HashTable<SlotId>,
    /// Seeded at random, since programs choose the keys.
    hasher: RandomState,
    /// In the order first touched, so that the host sees the same writes on every run.
    slots: Vec<Slot>,
    /// A write usually follows a read of the same slot.
    last: SlotId,
}

impl Slots {
    pub fn clear(&mut self) {
        if self.ids.capacity() > MAX_KEPT_CAPACITY {
            *self = Self::default();
        }
        self.ids.clear();
        self.slots.clear();
    }

    /// How many slots have been touched.
    pub fn count(&self) -> usize {
        self.slots.len()
    }

    /// Finds a slot, loading it if it is cold, and tells whether it was hot.
    #[inline(always)]
    pub fn touch(&mut self, key: &SlotKey, load: impl FnOnce() -> Option<Value>) -> (SlotId, bool) {
        if self
            .slots
            .get(self.last.0 as usize)
            .is_some_and(|slot| slot.key == *key)
        {
            return (self.last, true);
        }
        let hash = self.hasher.hash_one(key);
        let found = self.ids.find(hash, |&id| self[id].key == *key).copied();
        self.last = found.unwrap_or_else(|| self.insert(hash, key, load()));
        (self.last, found.is_some())
    }

    fn insert(&mut self, hash: u64, key: &SlotKey, value: Option<Value>) -> SlotId {
        let id = SlotId(self.slots.len() as u32);
        self.slots.push(Slot {
            key: *key,
            value,
            changed: false,
        });
        let rehash = |id: &SlotId| self.hasher.hash_one(self.slots[id.0 as usize].key);
        self.ids.insert_unique(hash, id, rehash);
        id
    }

    pub fn iter(&self) -> impl Iterator<Item = &Slot> {
        self.slots.iter()
    }

    pub fn write_back(&self, host: &mut dyn Host) {
        for slot in self.slots.iter().filter(|slot| slot.changed) {
            host.set_slot(&slot.key.contract, &slot.key.key, slot.value.as_deref());
        }
    }
}

impl std::ops::Index<SlotId> for Slots {
    type Output = Slot;

    fn index(&self, id: SlotId) -> &Slot {
        &self.slots[id.0 as usize]
    }
}

impl std::ops::IndexMut<SlotId> for Slots {
    fn index_mut(&mut self, id: SlotId) -> &mut Slot {
        &mut self.slots[id.0 as usize]
    }
}
