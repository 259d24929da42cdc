//! Guest memory for fuzzing, between two regions that fault when they are touched.
//!
//! AddressSanitizer checks only the accesses that the Rust compiler emitted, and not those of the
//! native tier's machine code. It does report a fault, whichever code caused it.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use super::MEMORY_SIZE;

const SIZE: usize = MEMORY_SIZE as usize;
/// As large as guest memory, and so larger than any instruction's immediate.
const GUARD_SIZE: usize = SIZE;
const PROT_NONE: c_int = 0;

unsafe extern "C" {
    fn mprotect(address: *mut c_void, length: usize, protection: c_int) -> c_int;
}

pub(crate) struct Memory(MmapMut);

pub(super) fn zeroed_memory() -> Memory {
    let mut pages = MmapMut::map_anon(SIZE + 2 * GUARD_SIZE).expect("there is address space");
    for offset in [0, GUARD_SIZE + SIZE] {
        // SAFETY: the guard is whole pages of this mapping, and nothing refers to them.
        let result =
            unsafe { mprotect(pages.as_mut_ptr().add(offset).cast(), GUARD_SIZE, PROT_NONE) };
        assert_eq!(result, 0, "the system refuses a guard region");
    }
    Memory(pages)
}

impl Deref for Memory {
    type Target = [u8; SIZE];

    fn deref(&self) -> &Self::Target {
        self.0[GUARD_SIZE..]
            .first_chunk()
            .expect("it lies between the guards")
    }
}

impl DerefMut for Memory {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.0[GUARD_SIZE..]
            .first_chunk_mut()
            .expect("it lies between the guards")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The permissions of the page at `address`, such as `rw-p`.
    fn permissions(address: usize) -> Option<String> {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        maps.lines().find_map(|line| {
            let (range, rest) = line.split_once(' ')?;
            let (start, end) = range.split_once('-')?;
            let [start, end] = [start, end].map(|hex| usize::from_str_radix(hex, 16).unwrap());
            (start..end)
                .contains(&address)
                .then(|| rest[..4].to_owned())
        })
    }

    #[test]
    fn the_bytes_next_to_guest_memory_cannot_be_touched() {
        let memory = zeroed_memory();
        let start = memory.as_ptr() as usize;
        let edges = [start - 1, start, start + SIZE - 1, start + SIZE];
        assert_eq!(
            edges.map(|address| permissions(address).unwrap()),
            ["---p", "rw-p", "rw-p", "---p"]
        );
    }
}
