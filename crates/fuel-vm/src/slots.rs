//! The storage slots that a script has touched. They are the hot ones.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::{Bytes32, ContractId, Host};

/// Emptying a map takes time in proportion to its capacity, so a larger one is not kept.
const MAX_KEPT_CAPACITY: usize = 1 << 14;

/// What a slot is taken to weigh if its value is short: its bytes here and in the host's journal.
pub(crate) const SLOT_WEIGHT: u64 = 256;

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

    fn weight(&self) -> u64 {
        let is_long = self.value.as_ref().is_some_and(Value::spilled);
        SLOT_WEIGHT + if is_long { self.len() } else { 0 }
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
    weight: u64,
}

impl Slots {
    pub fn clear(&mut self) {
        if self.ids.capacity() > MAX_KEPT_CAPACITY {
            *self = Self::default();
        }
        self.ids.clear();
        self.slots.clear();
        self.weight = 0;
    }

    /// Roughly the bytes of memory that the touched slots take.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// Sets a slot's value, or removes it.
    #[inline(always)]
    pub fn set(&mut self, id: SlotId, value: Option<&[u8]>) {
        let slot = &mut self.slots[id.0 as usize];
        match (&mut slot.value, value) {
            (Some(old), Some(new)) if old.len() == new.len() => old.copy_from_slice(new),
            _ => {
                self.weight -= slot.weight();
                slot.value = value.map(Value::from_slice);
                self.weight += slot.weight();
            }
        }
        slot.changed = true;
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
        self.weight += self[id].weight();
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weight_follows_long_values() {
        let mut slots = Slots::default();
        let key = SlotKey {
            contract: [1; 32],
            key: [2; 32],
        };
        let (slot, _) = slots.touch(&key, || Some(Value::from_slice(&[0; 100])));
        assert_eq!(slots.weight(), SLOT_WEIGHT + 100);
        for (value, extra) in [(Some(&[0; 1000][..]), 1000), (Some(&[0; 32]), 0), (None, 0)] {
            slots.set(slot, value);
            assert_eq!(slots.weight(), SLOT_WEIGHT + extra);
        }
        slots.clear();
        assert_eq!(slots.weight(), 0);
    }
}
