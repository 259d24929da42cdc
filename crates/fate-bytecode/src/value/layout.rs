//! How values lie in memory, for the machine code that the engine generates. All offsets are in
//! bytes. A value starts with its [`Tag`], and a value on the heap has a block's address as its
//! payload.

use std::mem::offset_of;

use super::heap::{self, Block, Shared};
pub use super::heap::{NEXT_FREE, POOL_ROOM, pool};
use super::{Blob, Cons, Repr, Value, Variant, VariantHead};

/// The kind of a value. `Repr` takes its discriminants from here.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u32)]
pub enum Tag {
    Absent,
    Void,
    Nil,
    Unit,
    Bool,
    Int,
    Big,
    Bits,
    Blob,
    Excerpt,
    Tuple,
    Cons,
    Variant,
    Map,
    StoreMap,
    Type,
}

impl Tag {
    /// This tag and those after it are for values on the heap.
    pub const FIRST_ON_HEAP: Self = Self::Big;
}

pub const PAYLOAD: usize = size_of::<Value>() - size_of::<u64>();

/// A block's count of references, in 64 bits.
pub const COUNT: usize = offset_of!(Block<()>, count);
/// A block's number of items, in 32 bits.
pub const LEN: usize = offset_of!(Block<()>, len);

pub const BIG_IS_NEGATIVE: usize = offset_of!(Block<bool>, head);
/// The byte that is [`STRING`] in the block of a string.
pub const BLOB_KIND: usize = offset_of!(Block<Blob>, head);
pub const STRING: u8 = 0;
pub const BLOB_BYTES: usize = size_of::<Block<Blob>>();
pub const TUPLE_ELEMENTS: usize = size_of::<Block<()>>();
pub const CONS_HEAD: usize = offset_of!(Block<Cons>, head.head);
pub const CONS_TAIL: usize = offset_of!(Block<Cons>, head.tail);
pub const VARIANT_ARITIES: usize = offset_of!(Block<VariantHead>, head.arities);
pub const VARIANT_CONSTRUCTORS: usize = offset_of!(Block<VariantHead>, head.constructors);
pub const VARIANT_TAG: usize = offset_of!(Block<VariantHead>, head.tag);
pub const VARIANT_FIELDS: usize = size_of::<Block<VariantHead>>();

/// A kind of block that the [`pool`] recycles.
#[derive(Clone, Copy)]
pub struct BlockShape {
    /// The number of its items.
    pub len: u32,
    /// Where the pool keeps the address of the first free block of this size, or zero.
    pub free_list: usize,
}

impl BlockShape {
    pub const CONS: Self = Self::of::<Cons, ()>(0).unwrap();
    pub const PAIR: Self = Self::of::<(), Value>(2).unwrap();

    /// `None` if the block is too large for the pool.
    pub fn tuple(len: usize) -> Option<Self> {
        Self::of::<(), Value>(len)
    }

    /// `None` if the block is too large for the pool.
    pub fn variant(len: usize) -> Option<Self> {
        Self::of::<VariantHead, Value>(len)
    }

    const fn of<H, T>(len: usize) -> Option<Self> {
        match heap::free_list(Shared::<H, T>::grains(len)) {
            Some(free_list) => Some(Self {
                len: len as u32,
                free_list,
            }),
            None => None,
        }
    }
}

/// The tag and the payload of `value`.
pub fn parts(value: &Value) -> (Tag, u64) {
    match &value.0 {
        Repr::Absent => (Tag::Absent, 0),
        Repr::Void => (Tag::Void, 0),
        Repr::Nil => (Tag::Nil, 0),
        Repr::Unit => (Tag::Unit, 0),
        Repr::Bool(truth) => (Tag::Bool, *truth),
        Repr::Int(number) => (Tag::Int, *number as u64),
        Repr::Big(block) => (Tag::Big, block.address()),
        Repr::Bits(block) => (Tag::Bits, block.address()),
        Repr::Blob(block) => (Tag::Blob, block.address()),
        Repr::Excerpt(block) => (Tag::Excerpt, block.address()),
        Repr::Tuple(block) => (Tag::Tuple, block.address()),
        Repr::Cons(block) => (Tag::Cons, block.address()),
        Repr::Variant(block) => (Tag::Variant, block.address()),
        Repr::Map(block) => (Tag::Map, block.address()),
        Repr::StoreMap(block) => (Tag::StoreMap, block.address()),
        Repr::Type(block) => (Tag::Type, block.address()),
    }
}

/// The value at [`VARIANT_ARITIES`].
pub fn arities(variant: Variant<'_>) -> &Value {
    &variant.0.head().arities
}
