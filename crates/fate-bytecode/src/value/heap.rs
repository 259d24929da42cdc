//! The reference-counted allocation behind every value that does not fit in a word.
//!
//! [`Shared`] differs from `Rc<(H, [T])>` in three ways: the pointer is thin, which keeps a value at
//! 16 bytes; small blocks are recycled through per-thread free lists; and dropping never nests
//! deeper than [`MAX_DROP_DEPTH`], however deep the value is.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, needs_drop, offset_of};
use std::ptr::{self, NonNull};

/// Block sizes are rounded up to a multiple of this.
const GRAIN: usize = 16;
const ALIGN: usize = 8;
/// Blocks of fewer grains than this are recycled.
const POOLED_GRAINS: usize = 9;
/// How many free blocks a thread keeps: 8 MiB at most.
const POOLED_BLOCKS: usize = 1 << 16;
const MAX_DROP_DEPTH: usize = 64;
/// Keeps a block's length and size within 32 bits.
pub(super) const MAX_LEN: usize = i32::MAX as usize;

#[repr(C, align(8))]
pub(super) struct Block<H> {
    pub(super) count: Cell<usize>,
    pub(super) len: u32,
    /// The size of the block, which may have room for more than `len` items.
    grains: u32,
    pub(super) head: H,
}

/// A shared head of type `H` followed by a fixed number of items of type `T`.
pub(crate) struct Shared<H, T = ()> {
    block: NonNull<Block<H>>,
    owns: PhantomData<(H, T)>,
}

impl<H, T> Shared<H, T> {
    /// Takes `len` items from `item`, which is given each index in turn.
    #[inline(always)]
    pub(crate) fn from_fn(head: H, len: usize, item: impl FnMut(usize) -> T) -> Self {
        // SAFETY: the block is new and has room for `len` items.
        unsafe { Self::fill(Self::allocate(head, len), len, item) }
    }

    /// As [`Self::from_fn`] of `N` items, if a free list has a block for them.
    #[inline(always)]
    pub(crate) fn if_pooled<const N: usize>(
        head: impl FnOnce() -> H,
        item: impl FnMut(usize) -> T,
    ) -> Option<Self> {
        let block = recycled_block(Self::grains(N))?;
        // SAFETY: the block is unused and has the size for `N` items.
        Some(unsafe { Self::fill(Self::start(block, head(), N), N, item) })
    }

    /// # Safety
    /// `block` has a header for `len` items, which are not yet initialised.
    #[inline(always)]
    unsafe fn fill(block: NonNull<Block<H>>, len: usize, mut item: impl FnMut(usize) -> T) -> Self {
        for index in 0..len {
            // SAFETY: the item lies in the block. If `item` panics the block leaks, unread.
            unsafe { Self::first_item(block).add(index).write(item(index)) };
        }
        Self {
            block,
            owns: PhantomData,
        }
    }

    /// Holds the items of `first` and then those of `second`.
    #[inline]
    pub(crate) fn concat(head: H, first: &[T], second: &[T]) -> Self
    where
        T: Copy,
    {
        // SAFETY: the block is new, so overlaps neither slice, and the two copies fill it.
        unsafe {
            let block = Self::allocate(head, first.len() + second.len());
            let items = Self::first_item(block);
            ptr::copy_nonoverlapping(first.as_ptr(), items, first.len());
            ptr::copy_nonoverlapping(second.as_ptr(), items.add(first.len()), second.len());
            Self {
                block,
                owns: PhantomData,
            }
        }
    }

    /// Returns a block whose items are not yet initialised.
    #[inline(always)]
    fn allocate(head: H, len: usize) -> NonNull<Block<H>> {
        let grains = Self::grains(len);
        // SAFETY: the block is unused and has the size for `len` items.
        unsafe {
            Self::start(
                recycled_block(grains).unwrap_or_else(|| new_block(grains)),
                head,
                len,
            )
        }
    }

    /// Writes the header.
    ///
    /// # Safety
    /// `block` is unused and has `Self::grains(len)` grains.
    #[inline(always)]
    unsafe fn start(block: NonNull<u8>, head: H, len: usize) -> NonNull<Block<H>> {
        let header = Block {
            count: Cell::new(1),
            len: len as u32,
            grains: Self::grains(len) as u32,
            head,
        };
        // SAFETY: passed on from the caller; `grains` checks the alignment.
        unsafe { block.cast().write(header) };
        block.cast()
    }

    #[inline(always)]
    pub(super) const fn grains(len: usize) -> usize {
        const {
            assert!(
                align_of::<Block<H>>() == ALIGN
                    && align_of::<T>() <= ALIGN
                    && size_of::<T>() <= GRAIN
            )
        };
        if len > MAX_LEN {
            too_long();
        }
        (size_of::<Block<H>>() + len * size_of::<T>()).div_ceil(GRAIN)
    }

    #[inline(always)]
    fn first_item(block: NonNull<Block<H>>) -> *mut T {
        block.as_ptr().wrapping_add(1).cast()
    }

    #[inline(always)]
    fn header(&self) -> &Block<H> {
        // SAFETY: the block lives while `self` counts towards it.
        unsafe { self.block.as_ref() }
    }

    #[inline(always)]
    pub(crate) fn head(&self) -> &H {
        &self.header().head
    }

    #[inline(always)]
    pub(crate) fn items(&self) -> &[T] {
        // SAFETY: `len` initialised items follow the header.
        unsafe {
            std::slice::from_raw_parts(Self::first_item(self.block), self.header().len as usize)
        }
    }

    /// The head and items for writing, if nothing else refers to them.
    #[inline(always)]
    pub(crate) fn unique(&mut self) -> Option<(&mut H, &mut [T])> {
        let len = self.header().len as usize;
        // SAFETY: `self` is the only reference and is borrowed mutably; head and items are disjoint.
        (self.header().count.get() == 1).then(|| unsafe {
            let items = std::slice::from_raw_parts_mut(Self::first_item(self.block), len);
            (&mut (*self.block.as_ptr()).head, items)
        })
    }

    /// The head and items for writing, copied first if they are shared.
    #[inline(always)]
    pub(crate) fn make_mut(&mut self) -> (&mut H, &mut [T])
    where
        H: Clone,
        T: Clone,
    {
        if self.header().count.get() != 1 {
            let items = self.items();
            *self = Self::from_fn(self.head().clone(), items.len(), |index| {
                items[index].clone()
            });
        }
        self.unique().expect("a fresh copy has one owner")
    }

    pub(super) fn address(&self) -> u64 {
        self.block.as_ptr().expose_provenance() as u64
    }

    #[inline(always)]
    pub(crate) fn ptr_eq(&self, other: &Self) -> bool {
        self.block == other.block
    }

    #[inline(always)]
    pub(crate) fn is_shared(&self) -> bool {
        self.header().count.get() > 1
    }

    /// The same reference with its type forgotten.
    #[inline(always)]
    pub(crate) fn erase(self) -> Erased {
        Erased(ManuallyDrop::new(self).block.cast())
    }

    /// Drops a reference whose contents own nothing any more, with no call. Other contents leak.
    #[inline(always)]
    pub(crate) fn drop_emptied(self) {
        if self.is_shared() {
            return self.erase().drop_shared();
        }
        let this = ManuallyDrop::new(self);
        // SAFETY: this was the last reference.
        unsafe { give_block(this.block.cast(), this.header().grains as usize) }
    }

    /// Keeps only the first `len` items, if nothing else refers to them.
    #[inline(always)]
    pub(crate) fn truncate(&mut self, len: usize)
    where
        T: Copy,
    {
        if !self.is_shared() && len < self.header().len as usize {
            // SAFETY: `self` is the only reference, and the items left out need no drop.
            unsafe { (*self.block.as_ptr()).len = len as u32 };
        }
    }

    /// Drops the contents and frees the block.
    ///
    /// # Safety
    /// `block` is a block of this type to which nothing refers any more.
    #[inline(always)]
    unsafe fn destroy(block: NonNull<u8>) {
        let block = block.cast::<Block<H>>();
        // SAFETY: the caller hands over the only reference to an initialised block.
        unsafe {
            let (len, grains) = (block.as_ref().len as usize, block.as_ref().grains as usize);
            ptr::drop_in_place(&raw mut (*block.as_ptr()).head);
            ptr::drop_in_place(ptr::slice_from_raw_parts_mut(Self::first_item(block), len));
            give_block(block.cast(), grains);
        }
    }

    /// Destroys the block now, or leaves it to the outermost drop if drops are nested too deeply.
    ///
    /// # Safety
    /// As for [`Self::destroy`].
    #[inline(never)]
    unsafe fn release(block: NonNull<u8>) {
        if !needs_drop::<H>() && !needs_drop::<T>() {
            // SAFETY: passed on from the caller.
            return unsafe { Self::destroy(block) };
        }
        POOL.with(|pool| {
            let depth = pool.drop_depth.get();
            if depth == MAX_DROP_DEPTH {
                return pool.postpone((block, Self::destroy));
            }
            pool.drop_depth.set(depth + 1);
            // SAFETY: passed on from the caller.
            unsafe { Self::destroy(block) };
            if depth == 0 && pool.has_postponed.get() {
                pool.destroy_postponed();
            }
            pool.drop_depth.set(depth);
        });
    }
}

/// A reference to a block of any type, which lets one piece of code release them all.
pub(crate) struct Erased(NonNull<Cell<usize>>);

impl Erased {
    /// Drops a reference that [is shared](Shared::is_shared). The last one would leak its block.
    #[inline(always)]
    pub(crate) fn drop_shared(self) {
        // SAFETY: the count is the first field of a block that this reference keeps alive.
        unsafe { self.0.as_ref() }.update(|count| count - 1);
    }
}

impl<H> Shared<H> {
    #[inline(always)]
    pub(crate) fn new(head: H) -> Self {
        Self::from_fn(head, 0, |_| ())
    }
}

impl<H, T> Clone for Shared<H, T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        // A 64-bit count cannot wrap in any real run; a narrower one must be checked.
        let count = &self.header().count;
        if usize::BITS < 64 && count.get() == usize::MAX {
            std::process::abort();
        }
        count.set(count.get() + 1);
        Self {
            block: self.block,
            owns: PhantomData,
        }
    }
}

impl<H, T> Drop for Shared<H, T> {
    #[inline(always)]
    fn drop(&mut self) {
        let count = &self.header().count;
        count.set(count.get() - 1);
        if count.get() == 0 {
            // SAFETY: this was the last reference.
            unsafe { Self::release(self.block.cast()) }
        }
    }
}

/// A dead block with the function that destroys it.
type Postponed = (NonNull<u8>, unsafe fn(NonNull<u8>));
/// The first word of a free block links to the next.
type Link = Option<NonNull<u8>>;

/// Has no destructor, so that access is a plain load and works while the thread ends.
struct Pool {
    free: [Cell<Link>; POOLED_GRAINS],
    /// How many more blocks may be kept. Zero unless a [`Reaper`] is there to free them.
    room: Cell<usize>,
    /// The size of all blocks that the thread has, whether in use or free.
    bytes: Cell<usize>,
    drop_depth: Cell<usize>,
    has_postponed: Cell<bool>,
    postponed: ManuallyDrop<RefCell<Vec<Postponed>>>,
}

impl Pool {
    #[cold]
    fn postpone(&self, block: Postponed) {
        self.postponed.borrow_mut().push(block);
        self.has_postponed.set(true);
    }

    #[cold]
    fn destroy_postponed(&self) {
        while self.has_postponed.replace(false) {
            for (block, destroy) in self.postponed.take() {
                // SAFETY: `release` paired this dead block with its own type's `destroy`.
                unsafe { destroy(block) };
            }
        }
    }
}

/// Empties the free lists when the thread ends.
struct Reaper;

impl Reaper {
    fn open_pool() -> Self {
        POOL.with(|pool| pool.room.set(POOLED_BLOCKS));
        Self
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        POOL.with(|pool| {
            pool.room.set(0);
            for (grains, list) in pool.free.iter().enumerate() {
                while let Some(block) = list.get() {
                    // SAFETY: the list owns its blocks, each of `grains` grains and holding a link.
                    unsafe {
                        list.set(block.cast::<Link>().read());
                        free_block(block, grains);
                    }
                }
            }
        });
    }
}

thread_local! {
    static POOL: Pool = const {
        Pool {
            free: [const { Cell::new(None) }; POOLED_GRAINS],
            room: Cell::new(0),
            bytes: Cell::new(0),
            drop_depth: Cell::new(0),
            has_postponed: Cell::new(false),
            postponed: ManuallyDrop::new(RefCell::new(Vec::new())),
        }
    };
    static REAPER: Reaper = Reaper::open_pool();
}

/// The address of this thread's pool of free blocks.
#[inline]
pub fn pool() -> *const u8 {
    POOL.with(|pool| ptr::from_ref(pool).cast())
}

/// Where the pool keeps the number of further blocks that it may take.
pub const POOL_ROOM: usize = offset_of!(Pool, room);
/// Where a free block keeps the address of the next. The rest of its header stays as it was.
pub const NEXT_FREE: usize = 0;

/// Where the pool keeps its list of blocks of this size, if it has one.
pub(super) const fn free_list(grains: usize) -> Option<usize> {
    if grains < POOLED_GRAINS {
        Some(offset_of!(Pool, free) + grains * size_of::<Link>())
    } else {
        None
    }
}

#[inline]
pub(super) fn bytes_in_use() -> usize {
    POOL.with(|pool| pool.bytes.get())
}

/// Counts `BYTES` towards [`bytes_in_use`] while it lives, for memory that is not in a block.
pub(super) struct Counted<const BYTES: usize>(PhantomData<*const ()>);

impl<const BYTES: usize> Counted<BYTES> {
    #[inline]
    pub(super) fn new() -> Self {
        POOL.with(|pool| pool.bytes.update(|bytes| bytes + BYTES));
        Self(PhantomData)
    }
}

impl<const BYTES: usize> Clone for Counted<BYTES> {
    #[inline]
    fn clone(&self) -> Self {
        Self::new()
    }
}

impl<const BYTES: usize> Drop for Counted<BYTES> {
    #[inline]
    fn drop(&mut self) {
        POOL.with(|pool| pool.bytes.update(|bytes| bytes - BYTES));
    }
}

fn layout(grains: usize) -> Layout {
    Layout::from_size_align(grains * GRAIN, ALIGN).expect("`allocate` bounds the size")
}

#[inline(always)]
fn recycled_block(grains: usize) -> Option<NonNull<u8>> {
    POOL.with(|pool| {
        let list = pool.free.get(grains)?;
        let block = list.get()?;
        // SAFETY: a block on a free list holds a link.
        list.set(unsafe { block.cast::<Link>().read() });
        pool.room.set(pool.room.get() + 1);
        Some(block)
    })
}

// These cannot unwind, so a constructor need not keep its arguments in memory for a clean-up.
#[cold]
const extern "C" fn too_long() -> ! {
    panic!("a value has 2^31 parts or more");
}

#[inline(never)]
extern "C" fn new_block(grains: usize) -> NonNull<u8> {
    // Failure means that the thread is ending, and the pool stays closed.
    _ = REAPER.try_with(|_| ());
    POOL.with(|pool| pool.bytes.update(|bytes| bytes + grains * GRAIN));
    // SAFETY: the size is not zero, as every block has a header.
    let block = unsafe { alloc::alloc(layout(grains)) };
    NonNull::new(block).unwrap_or_else(|| alloc::handle_alloc_error(layout(grains)))
}

/// # Safety
/// `block` was allocated with this many grains and is not used again.
#[inline(always)]
unsafe fn give_block(block: NonNull<u8>, grains: usize) {
    POOL.with(|pool| match pool.free.get(grains) {
        Some(list) if pool.room.get() > 0 => {
            // SAFETY: the block is ours now, and is at least one aligned word.
            unsafe { block.cast::<Link>().write(list.replace(Some(block))) };
            pool.room.set(pool.room.get() - 1);
        }
        // SAFETY: passed on from the caller.
        _ => unsafe { free_block(block, grains) },
    });
}

/// # Safety
/// As for [`give_block`].
#[inline(never)]
unsafe extern "C" fn free_block(block: NonNull<u8>, grains: usize) {
    POOL.with(|pool| pool.bytes.update(|bytes| bytes - grains * GRAIN));
    // SAFETY: it was allocated with this layout.
    unsafe { alloc::dealloc(block.as_ptr(), layout(grains)) }
}
