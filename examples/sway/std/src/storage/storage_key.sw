library;

// A word at the start of a slot.
pub struct StorageKey<T> { slot: b256, offset: u64, field_id: b256 }

impl<T> StorageKey<T> {
    pub fn new(slot: b256, offset: u64, field_id: b256) -> Self { Self { slot, offset, field_id } }

    #[inline(never)]
    #[storage(read)]
    pub fn read(self) -> u64 {
        asm(key: self.slot, word, was_set) { srw word was_set key i0; word: u64 }
    }

    #[inline(never)]
    #[storage(write)]
    pub fn write(self, word: u64) {
        asm(key: self.slot, word: word, was_set) { sww key was_set word; }
    }
}
