//! What the interpreter needs of values beyond the public interface: moves and in-place updates.

use std::ops::Range;

use dashu_int::IBig;

use super::heap::Shared;
use super::{AddressKind, Blob, Cons, Excerpt, Map, Repr, Value, Variant, VariantHead};

/// A map that lives in a contract's store, with the changes made to it since it was read.
#[derive(Clone)]
pub struct StoreMap {
    pub(super) id: Value,
    pub(super) changes: Map,
}

impl StoreMap {
    /// The map's number within its contract's store.
    pub fn id(&self) -> IBig {
        self.id.to_int().unwrap_or_default()
    }

    /// The id as a value, which is its key in the store's table of maps.
    #[doc(hidden)]
    #[inline]
    pub fn key(&self) -> &Value {
        &self.id
    }

    /// Entries not yet written back; [`Value::ABSENT`] marks a deletion.
    #[doc(hidden)]
    #[inline]
    pub fn changes(&self) -> &Map {
        &self.changes
    }
}

impl Value {
    /// A reference to the store map with this id.
    #[doc(hidden)]
    pub fn store_map(id: impl Into<dashu_int::UBig>) -> Self {
        let map = StoreMap {
            id: Self::from(id.into()),
            changes: Map::new(),
        };
        Self(Repr::StoreMap(Shared::new(map)))
    }
}

/// `$action` on the allocation of a value, whatever its kind.
macro_rules! on_heap {
    ($repr:expr, $shared:ident => $action:expr, $inline:expr) => {
        match $repr {
            Repr::Big($shared) | Repr::Bits($shared) => $action,
            Repr::Blob($shared) => $action,
            Repr::Excerpt($shared) => $action,
            Repr::Tuple($shared) => $action,
            Repr::Cons($shared) => $action,
            Repr::Variant($shared) => $action,
            Repr::Map($shared) => $action,
            Repr::StoreMap($shared) => $action,
            Repr::Type($shared) => $action,
            _ => $inline,
        }
    };
}

/// An ordinary drop guards against deep nesting, which a block that owns nothing any more can skip.
#[inline(always)]
fn drop_quickly_if<H, T>(is_emptied: bool, block: Shared<H, T>) {
    if is_emptied {
        block.drop_emptied();
    }
}

/// Frees links for as long as their elements need no freeing, and leaves the rest to a drop.
#[inline(always)]
fn free_list(mut link: Shared<Cons>) {
    while let Some((Cons { head, tail }, _)) = link.unique()
        && head.clear_unless_last()
    {
        if tail.clear_unless_last() {
            return link.drop_emptied();
        }
        let Repr::Cons(next) = tail.take().0 else {
            return;
        };
        std::mem::replace(&mut link, next).drop_emptied();
    }
}

impl Variant<'_> {
    /// The same constructor with other fields, which are moved out.
    #[doc(hidden)]
    #[inline(always)]
    pub fn with_fields(self, fields: &mut [Value]) -> Value {
        let head = self.0.head();
        Value::variant_from(head.arities.clone(), head.constructors, head.tag, fields)
    }
}

#[doc(hidden)]
impl Value {
    /// Fills an unset register, and marks a deleted key of a store map.
    pub const ABSENT: Self = Self(Repr::Absent);
    /// What popping an empty stack gives, where the network allows that.
    pub const VOID: Self = Self(Repr::Void);

    #[inline(always)]
    pub fn is_absent(&self) -> bool {
        matches!(self.0, Repr::Absent)
    }

    #[inline(always)]
    pub fn is_void(&self) -> bool {
        matches!(self.0, Repr::Void)
    }

    #[inline(always)]
    pub fn is_nil(&self) -> bool {
        matches!(self.0, Repr::Nil)
    }

    /// Whether the value owns no memory.
    #[inline(always)]
    pub fn is_inline(&self) -> bool {
        use Repr::{Absent, Bool, Int, Nil, Unit, Void};
        matches!(self.0, Absent | Void | Nil | Unit | Bool(_) | Int(_))
    }

    /// Moves the value out, leaving [`Value::ABSENT`].
    #[inline(always)]
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::ABSENT)
    }

    /// Assigns, and [releases](Self::release) the old value.
    #[inline(always)]
    pub fn set(&mut self, value: Self) {
        std::mem::replace(self, value).release();
    }

    /// Drops the value, with no call unless that frees memory.
    #[inline(always)]
    pub fn release(self) {
        if self.is_inline() {
            std::mem::forget(self);
        } else if on_heap!(&self.0, shared => shared.is_shared(), false) {
            on_heap!(self.0, shared => shared.erase(), return).drop_shared();
        } else {
            self.free();
        }
    }

    /// Whether dropping the value would free memory.
    #[inline(always)]
    pub fn is_last_reference(&self) -> bool {
        !self.is_inline() && on_heap!(&self.0, shared => !shared.is_shared(), false)
    }

    /// Lets go of the value's memory unless that would free it. Returns whether it owns none now.
    #[inline(always)]
    pub fn clear_unless_last(&mut self) -> bool {
        if self.is_inline() {
            return true;
        }
        if self.is_last_reference() {
            return false;
        }
        on_heap!(self.take().0, shared => shared.erase(), return true).drop_shared();
        true
    }

    /// Drops an integer, with no call in the usual case. Any other value would leak.
    #[inline(always)]
    pub fn release_int(self) {
        match self.0 {
            Repr::Big(limbs) => limbs.drop_emptied(),
            other => std::mem::forget(other),
        }
    }

    /// As [`Self::cons`], if that needs no call to the allocator.
    #[inline(always)]
    pub fn cons_if_pooled(parts: impl FnOnce() -> (Self, Self)) -> Option<Self> {
        let cons = || {
            let (head, tail) = parts();
            Cons { head, tail }
        };
        Shared::if_pooled::<0>(cons, |_| ()).map(|cell| Self(Repr::Cons(cell)))
    }

    /// A tuple of `N` elements, at least one, if that needs no call to the allocator.
    #[inline(always)]
    pub fn tuple_if_pooled<const N: usize>(element: impl FnMut(usize) -> Self) -> Option<Self> {
        const { assert!(N > 0) };
        Shared::if_pooled::<N>(|| (), element).map(|tuple| Self(Repr::Tuple(tuple)))
    }

    /// Drops the last reference to a value. It cannot unwind, so a caller need not keep its other
    /// values in memory for a clean-up.
    #[inline(never)]
    #[allow(improper_ctypes_definitions, reason = "only Rust calls it")]
    pub extern "C" fn free(self) {
        match self.0 {
            Repr::Big(limbs) => limbs.drop_emptied(),
            Repr::Blob(bytes) => bytes.drop_emptied(),
            Repr::Tuple(mut tuple) => {
                let is_emptied = tuple
                    .unique()
                    .is_some_and(|((), elements)| elements.iter_mut().all(Self::clear_unless_last));
                drop_quickly_if(is_emptied, tuple);
            }
            Repr::Variant(mut variant) => {
                let is_emptied = variant.unique().is_some_and(|(head, fields)| {
                    head.arities.clear_unless_last()
                        && fields.iter_mut().all(Self::clear_unless_last)
                });
                drop_quickly_if(is_emptied, variant);
            }
            Repr::Cons(link) => free_list(link),
            other => drop(other),
        }
    }

    /// The head and tail, moved out if nothing else refers to the list.
    #[inline(always)]
    pub fn into_cons(self) -> Option<(Self, Self)> {
        let Repr::Cons(mut cell) = self.0 else {
            return None;
        };
        let parts = match cell.unique() {
            Some((cons, _)) => (cons.head.take(), cons.tail.take()),
            None => (cell.head().head.clone(), cell.head().tail.clone()),
        };
        cell.drop_emptied();
        Some(parts)
    }

    /// Prepends to `tail`, which must be a list.
    #[inline(always)]
    pub fn cons(head: Self, tail: Self) -> Self {
        debug_assert!(tail.as_list().is_some());
        Self(Repr::Cons(Shared::new(Cons { head, tail })))
    }

    /// The head and tail, if this is a list that has them.
    #[inline(always)]
    pub fn as_cons(&self) -> Option<(&Self, &Self)> {
        let Repr::Cons(cell) = &self.0 else {
            return None;
        };
        Some((&cell.head().head, &cell.head().tail))
    }

    /// A tuple of `elements`, which are moved out.
    #[inline(always)]
    pub fn tuple_from(elements: &mut [Self]) -> Self {
        if elements.is_empty() {
            return Self::UNIT;
        }
        Self(Repr::Tuple(Shared::from_fn((), elements.len(), |index| {
            elements[index].take()
        })))
    }

    /// A variant of `fields`, which are moved out. `arities` lists `constructors` integers.
    #[inline(always)]
    pub fn variant_from(arities: Self, constructors: u32, tag: u32, fields: &mut [Self]) -> Self {
        let head = VariantHead {
            arities,
            constructors,
            tag,
        };
        Self(Repr::Variant(Shared::from_fn(
            head,
            fields.len(),
            |index| fields[index].take(),
        )))
    }

    /// The string `first` followed by `second`.
    #[inline]
    pub fn joined_string(first: &[u8], second: &[u8]) -> Self {
        Self(Repr::Blob(Shared::concat(Blob::String, first, second)))
    }

    /// A range of this byte array, in constant time.
    pub fn byte_range(&self, range: Range<usize>) -> Option<Self> {
        self.as_bytes()
            .and_then(|_| self.excerpt(Blob::Bytes, range))
    }

    /// This address of the kind `from` as one of the kind `to`, in constant time.
    pub fn cast_address(&self, from: AddressKind, to: AddressKind) -> Option<Self> {
        self.excerpt(Blob::Address(to), 0..self.as_address(from)?.len())
    }

    fn excerpt(&self, kind: Blob, range: Range<usize>) -> Option<Self> {
        const LONGEST_COPY: usize = 128;
        let bytes = self.blob()?.1.get(range.clone())?;
        let (whole, start) = match &self.0 {
            Repr::Blob(whole) if bytes.len() > LONGEST_COPY => (whole, 0),
            Repr::Excerpt(outer) if bytes.len() > LONGEST_COPY => {
                (&outer.head().whole, outer.head().range.start)
            }
            _ => return Some(Self::new_blob(kind, bytes)),
        };
        let range = start + range.start..start + range.end;
        Some(Self(Repr::Excerpt(Shared::new(Excerpt {
            kind,
            whole: whole.clone(),
            range,
        }))))
    }

    /// Whether bit `index` of this bit field is set, in two's complement.
    pub fn bit(&self, index: usize) -> Option<bool> {
        let Repr::Bits(bits) = &self.0 else {
            return None;
        };
        let (limbs, place) = (bits.items(), index / u64::BITS as usize);
        let limb = limbs.get(place).copied().unwrap_or(0);
        let word = match *bits.head() {
            false => limb,
            true if limbs.iter().take(place).all(|&lower| lower == 0) => limb.wrapping_neg(),
            true => !limb,
        };
        Some(word >> (index % u64::BITS as usize) & 1 == 1)
    }

    /// The bytes that this thread's values take.
    #[inline]
    pub fn bytes_in_use() -> usize {
        super::heap::bytes_in_use()
    }

    /// The elements of a tuple or the fields of a variant for writing, copied first if shared.
    #[inline]
    pub fn fields_mut(&mut self) -> Option<&mut [Self]> {
        match &mut self.0 {
            Repr::Tuple(tuple) => Some(tuple.make_mut().1),
            Repr::Variant(variant) => Some(variant.make_mut().1),
            _ => None,
        }
    }

    /// The entries of a map, or the changes of a store map, for writing.
    #[inline(always)]
    pub fn entries_mut(&mut self) -> Option<&mut Map> {
        match &mut self.0 {
            Repr::Map(map) => Some(map.make_mut().0),
            Repr::StoreMap(map) => Some(&mut map.make_mut().0.changes),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn as_store_map(&self) -> Option<&StoreMap> {
        if let Repr::StoreMap(map) = &self.0 {
            Some(map.head())
        } else {
            None
        }
    }
}
