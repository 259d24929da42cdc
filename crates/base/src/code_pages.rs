//! Memory for generated machine code.

use memmap2::{Mmap, MmapMut};

const PAGE_SIZE: usize = 4096;

/// Pages that are written once, and are then executable and read-only for good.
pub struct CodePages(Mmap);

impl CodePages {
    /// Maps `len` bytes and lets `fill` write them at their final address. `None` if the system
    /// refuses the memory, or refuses to make it executable.
    pub fn new(len: usize, fill: impl FnOnce(&mut [u8])) -> Option<Self> {
        let mut pages = MmapMut::map_anon(len).ok()?;
        fill(&mut pages);
        pages.make_exec().ok().map(Self)
    }

    /// The memory that the pages take.
    pub fn size(&self) -> usize {
        self.0.len().next_multiple_of(PAGE_SIZE)
    }
}

impl std::ops::Deref for CodePages {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}
