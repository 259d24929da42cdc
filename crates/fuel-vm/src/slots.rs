//! The storage slots that a script has touched. They are the hot ones.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::{Bytes32, ContractId, Host};

/// Emptying a map takes time in proportion to its capacity, so a larger one is not kept.
const MAX_KEPT_CAPACITY: usize = 1 << 14;

/// The most bytes in the long values of a script's slots. This is twinvm's own limit, and is more
/// than mainnet's gas pays for.
const MAX_LONG_BYTES: u64 = 4 << 30;

/// A slot's value; the usual 32 bytes need no allocation.
pub(crate) type Value = SmallVec<[u8; 32]>;

/// Copies a value, the usual size without a call of `memcpy`.
#[inline(always)]
pub(crate) fn value_of(bytes: &[u8]) -> Value {
    match bytes.try_into() {
        Ok(usual) => Value::from_buf(usual),
        Err(_) => Value::from_slice(bytes),
    }
}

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
    /// What [`Host::find_slot`] gave.
    place: Option<u32>,
    changed: bool,
}

impl Slot {
    pub fn len(&self) -> u64 {
        self.value.as_ref().map_or(0, |value| value.len() as u64)
    }

    /// The length of the value, if that needs an allocation.
    fn long_bytes(&self) -> u64 {
        let is_long = self.value.as_ref().is_some_and(Value::spilled);
        if is_long { self.len() } else { 0 }
    }
}

/// A slot's value, and its place in the host.
type Loaded = (Option<Value>, Option<u32>);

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
    long_bytes: u64,
}

impl Slots {
    pub fn clear(&mut self) {
        if self.ids.capacity() > MAX_KEPT_CAPACITY {
            *self = Self::default();
        }
        self.ids.clear();
        self.slots.clear();
        self.long_bytes = 0;
    }

    /// Whether there are more than `max_slots`, or their values take too much memory.
    #[inline(always)]
    pub fn exceed(&self, max_slots: usize) -> bool {
        self.slots.len() > max_slots || self.long_bytes > MAX_LONG_BYTES
    }

    /// Sets a slot's value, or removes it.
    #[inline(always)]
    pub fn set(&mut self, id: SlotId, value: Option<&[u8]>) {
        let slot = &mut self.slots[id.0 as usize];
        match (&mut slot.value, value) {
            (Some(old), Some(new)) if old.len() == new.len() => old.copy_from_slice(new),
            _ => {
                self.long_bytes -= slot.long_bytes();
                slot.value = value.map(value_of);
                self.long_bytes += slot.long_bytes();
            }
        }
        slot.changed = true;
    }

    /// Finds a slot, loading it if it is cold, and tells whether it was hot.
    #[inline(always)]
    pub fn touch(&mut self, key: &SlotKey, load: impl FnOnce() -> Loaded) -> (SlotId, bool) {
        match self.slots.get(self.last.0 as usize) {
            Some(slot) if slot.key == *key => (self.last, true),
            _ => self.look_up(key, load),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, key: &SlotKey, load: impl FnOnce() -> Loaded) -> (SlotId, bool) {
        let hash = self.hasher.hash_one(key);
        if let Some(&id) = self.ids.find(hash, |&id| self[id].key == *key) {
            self.last = id;
            return (id, true);
        }
        let id = SlotId(self.slots.len() as u32);
        let (value, place) = load();
        self.slots.push(Slot {
            key: *key,
            value,
            place,
            changed: false,
        });
        self.long_bytes += self[id].long_bytes();
        let rehash = |id: &SlotId| self.hasher.hash_one(self.slots[id.0 as usize].key);
        self.ids.insert_unique(hash, id, rehash);
        self.last = id;
        (id, false)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Slot> {
        self.slots.iter()
    }

    pub fn write_back(&self, host: &mut dyn Host) {
        for slot in self.slots.iter().filter(|slot| slot.changed) {
            let (SlotKey { contract, key }, value) = (&slot.key, slot.value.as_deref());
            match slot.place {
                Some(place) => host.set_slot_at(place, contract, key, value),
                None => host.set_slot(contract, key, value),
            }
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
    fn long_values_are_counted_as_they_change() {
        let mut slots = Slots::default();
        let key = SlotKey {
            contract: [1; 32],
            key: [2; 32],
        };
        let (slot, _) = slots.touch(&key, || (Some(value_of(&[0; 100])), None));
        assert_eq!(slots.long_bytes, 100);
        for (value, extra) in [(Some(&[0; 1000][..]), 1000), (Some(&[0; 32]), 0), (None, 0)] {
            slots.set(slot, value);
            assert_eq!(slots.long_bytes, extra);
        }
        slots.clear();
        assert_eq!(slots.long_bytes, 0);
    }
}
