//! Turning values into store entries and back, and bounding the values that entries carry.

use std::collections::HashMap;

use twinvm_fate_bytecode::Value;

use super::Stores;
use super::measure::Measure;
use crate::fault::Step;
use crate::host::{Carrier, StoreEntry};
use crate::limits::Limits;

/// The weight at which every carried value is given up. It stands for bytes of memory.
const MAX_WEIGHT: usize = 32 << 20;
const WEIGHT_PER_ENTRY: usize = 512;
/// A record in memory takes about this many times the room of its encoding.
const WEIGHT_PER_BYTE: usize = 8;
/// A shorter entry is cheap enough to decode at each look-up.
const MIN_SHARED_LEN: usize = 1 << 10;
/// The most bytes of entries whose values one call shares without their being carried.
const MAX_SHARED_BYTES: usize = 2 << 20;
/// A longer buffer is not kept from call to call.
const MAX_BUFFER_LEN: usize = 1 << 16;

/// What a `Vm` keeps of the stores from call to call.
///
/// The values themselves are in the host's entries, so they follow its rollbacks and snapshots.
#[derive(Default)]
pub(crate) struct StoreCache {
    carriers: Vec<Carrier>,
    weight: usize,
    /// The values of this call's long entries that found no room to be carried, by their bytes.
    /// Without it, each look-up would take new memory whenever the cache happened to be full.
    shared: HashMap<Box<[u8]>, Value>,
    shared_bytes: usize,
    /// These three are kept for their allocations.
    pub(super) spare_stores: Option<Stores>,
    pub(super) key: Vec<u8>,
    pub(super) encoding: Vec<u8>,
}

impl StoreCache {
    /// The value of `entry`.
    #[inline]
    pub(super) fn value(&mut self, entry: &StoreEntry) -> Step<Value> {
        if let Some(value) = entry.carried() {
            return Ok(value);
        }
        if !self.shared.is_empty()
            && let Some(value) = self.shared.get(&**entry)
        {
            return Ok(value.clone());
        }
        let value = Value::decode(entry)?;
        if value.is_compound() && self.admits(entry.len()) {
            self.carriers.extend(entry.carry(&value));
        } else if value.is_compound() && entry.len() >= MIN_SHARED_LEN {
            self.share(entry, &value);
        }
        Ok(value)
    }

    #[cold]
    fn share(&mut self, bytes: &[u8], value: &Value) {
        if self.shared_bytes + bytes.len() > MAX_SHARED_BYTES {
            self.forget_shared();
        }
        self.shared_bytes += bytes.len();
        self.shared.insert(bytes.into(), value.clone());
    }

    fn forget_shared(&mut self) {
        (self.shared, self.shared_bytes) = Default::default();
    }

    /// An entry for `value`. If that is plain, `measure` lets its encoding wait.
    pub(super) fn entry(
        &mut self,
        value: &Value,
        measure: Option<Measure>,
        limits: &mut Limits,
    ) -> Step<StoreEntry> {
        if let Some(measure) = measure
            && value.is_compound()
            && self.admits(measure.encoded_len)
        {
            let (entry, carrier) =
                StoreEntry::unencoded(value.clone(), measure.encoded_len, measure.has_store_maps);
            self.carriers.push(carrier);
            return Ok(entry);
        }
        self.encoding.clear();
        value.encode_watched(&mut self.encoding, || limits.spend(1))?;
        Ok(self.encoding[..].into())
    }

    /// Makes room for the value of an entry of `len` bytes, if it is worth carrying and fits.
    #[inline]
    fn admits(&mut self, len: usize) -> bool {
        let weight = WEIGHT_PER_ENTRY + len * WEIGHT_PER_BYTE;
        if !StoreEntry::can_carry(len) || weight > MAX_WEIGHT / 4 {
            return false;
        }
        self.weight += weight;
        self.weight <= MAX_WEIGHT
    }

    /// Ends a call, after which the thread's values take `growth` more bytes than before it.
    ///
    /// The growth counts too, because a short value can hold on to much more than itself. For
    /// example, a part of a byte array holds the whole.
    #[inline]
    pub(crate) fn end_call(&mut self, growth: usize) {
        if self.shared_bytes > 0 {
            self.forget_shared();
        }
        if !self.carriers.is_empty() {
            self.weight += growth;
        }
        if self.weight > MAX_WEIGHT {
            self.unload();
        }
        for buffer in [&mut self.key, &mut self.encoding] {
            if buffer.capacity() > MAX_BUFFER_LEN {
                *buffer = Vec::new();
            }
        }
    }

    #[cold]
    fn unload(&mut self) {
        self.carriers.drain(..).for_each(Carrier::unload);
        self.weight = 0;
    }
}

impl Drop for StoreCache {
    fn drop(&mut self) {
        self.unload();
    }
}

#[cfg(test)]
mod tests {
    use twinvm_base::Stop;

    use super::*;

    fn write(cache: &mut StoreCache, value: &Value) -> StoreEntry {
        let mut limits = Limits::new(0, Stop::never());
        let measure = Measure::of(value, &mut limits).unwrap();
        cache.entry(value, measure, &mut limits).unwrap()
    }

    #[test]
    fn look_ups_of_one_entry_share_a_value_though_the_cache_is_full() {
        let value = Value::list((0..2000).map(Value::int));
        let entry = StoreEntry::from(&value.encode().unwrap()[..]);
        let mut cache = StoreCache::default();
        cache.weight = MAX_WEIGHT;
        let [first, second] = [(); 2].map(|()| cache.value(&entry).unwrap());
        assert!(entry.carried().is_none() && first.is_same_allocation(&second));
        assert_eq!(first, value);
    }

    #[test]
    fn entries_give_up_their_values_and_keep_their_bytes() {
        let value = Value::tuple([Value::string([7; 10_000])]);
        let bytes = value.encode().unwrap();
        let mut cache = StoreCache::default();
        let fitting = MAX_WEIGHT / (WEIGHT_PER_ENTRY + WEIGHT_PER_BYTE * bytes.len());
        let entries = Vec::from_iter((0..fitting + 5).map(|_| write(&mut cache, &value)));
        let carrying = || entries.iter().filter_map(StoreEntry::carried).count();
        assert_eq!(carrying(), fitting);
        cache.end_call(0);
        assert_eq!(carrying(), 0);
        assert!(entries.iter().all(|entry| **entry == *bytes));

        assert_eq!(cache.value(&entries[0]).unwrap(), value);
        cache.end_call(0);
        assert_eq!(carrying(), 1);
        cache.end_call(MAX_WEIGHT);
        assert_eq!(carrying(), 0);

        let last = write(&mut cache, &value);
        drop(cache);
        assert_eq!((last.carried(), &*last), (None, &*bytes));
    }
}
