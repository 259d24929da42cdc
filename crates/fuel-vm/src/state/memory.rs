//! The allocation that holds guest memory.

use super::MEMORY_SIZE;

pub(crate) type Memory = Box<[u8; MEMORY_SIZE as usize]>;

/// The system maps the pages only as they are touched.
pub(super) fn zeroed_memory() -> Memory {
    vec![0; MEMORY_SIZE as usize]
        .try_into()
        .expect("the vector has the array's length")
}
