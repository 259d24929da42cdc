//! FATE values: 16 bytes each, with small integers inline and the rest shared.

mod erlang_hash;
mod erlang_map;
mod heap;
mod int;
mod key_hint;
#[allow(missing_docs, reason = "the names of offsets and tags explain them")]
pub mod layout;
mod machine;
mod map;
mod order;
mod view;
mod walk;

use dashu_int::IBig;

use crate::Type;
use heap::Shared;
use layout::Tag;
pub use machine::StoreMap;
pub use map::{Entries, Map};
pub use view::{AddressKind, Elements, ValueView, Variant};
pub use walk::Children;

/// A value of the FATE machine.
///
/// Build one with the constructors or `From`, and take it apart with [`Value::view`] or the `as_`
/// methods. Cloning costs a reference count. Values are ordered as the network orders map keys.
/// They belong to one thread: send their [encoding](Value::encode) instead.
///
/// ```
/// use twinvm_fate_bytecode::Value;
///
/// let value = Value::tuple([Value::from(7), Value::from("seven")]);
/// assert_eq!(Value::decode(&value.encode()?)?, value);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Value(Repr);

/// Every variant holds a whole word or nothing, which lets a value travel in two machine registers.
#[repr(u32)] // Narrower than the payload, so that no wide load follows two narrow stores and stalls.
enum Repr {
    Absent = Tag::Absent as u32,
    Void = Tag::Void as u32,
    Nil = Tag::Nil as u32,
    Unit = Tag::Unit as u32,
    Bool(u64) = Tag::Bool as u32,
    Int(i64) = Tag::Int as u32,
    /// An integer outside the range of `i64`.
    Big(Limbs) = Tag::Big as u32,
    Bits(Limbs) = Tag::Bits as u32,
    Blob(Shared<Blob, u8>) = Tag::Blob as u32,
    Excerpt(Shared<Excerpt>) = Tag::Excerpt as u32,
    /// A tuple of at least one element.
    Tuple(Shared<(), Value>) = Tag::Tuple as u32,
    Cons(Shared<Cons>) = Tag::Cons as u32,
    Variant(Shared<VariantHead, Value>) = Tag::Variant as u32,
    Map(Shared<Map>) = Tag::Map as u32,
    StoreMap(Shared<StoreMap>) = Tag::StoreMap as u32,
    Type(Shared<Type>) = Tag::Type as u32,
}

/// Whether the number is negative, then its magnitude from the lowest limb, with no zero on top.
type Limbs = Shared<bool, u64>;

/// What a run of bytes stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Blob {
    String = layout::STRING,
    Bytes,
    Address(AddressKind),
    Bytecode,
}

/// A long part of a blob, which shares its bytes.
struct Excerpt {
    kind: Blob,
    whole: Shared<Blob, u8>,
    range: std::ops::Range<usize>,
}

#[derive(Clone)]
struct Cons {
    head: Value,
    tail: Value,
}

impl Drop for Cons {
    /// Frees the spine in a loop.
    #[inline]
    fn drop(&mut self) {
        while let Repr::Cons(next) = &mut self.tail.0
            && let Some((next, _)) = next.unique()
        {
            let rest = next.tail.take();
            next.head.take().release();
            if let Repr::Cons(emptied) = std::mem::replace(&mut self.tail, rest).0 {
                emptied.drop_emptied();
            }
        }
    }
}

#[derive(Clone)]
struct VariantHead {
    /// A list of integers, shared with the instruction that built the variant.
    arities: Value,
    constructors: u32,
    tag: u32,
}

const _: () = assert!(size_of::<Value>() == 16 && size_of::<Option<Value>>() == 16);

impl Value {
    /// The empty tuple.
    pub const UNIT: Self = Self(Repr::Unit);
    /// The empty list.
    pub const NIL: Self = Self(Repr::Nil);

    /// An integer of any size.
    pub fn int(number: impl Into<IBig>) -> Self {
        Self::from(number.into())
    }

    /// A bit field. A negative number stands for infinitely many set bits.
    pub fn bits(number: impl Into<IBig>) -> Self {
        Self(Repr::Bits(int::to_limbs(&number.into())))
    }

    /// A string. The machine does not require it to be UTF-8.
    #[inline]
    pub fn string(bytes: impl AsRef<[u8]>) -> Self {
        Self::new_blob(Blob::String, bytes.as_ref())
    }

    /// A byte array, such as a hash or a signature.
    #[inline]
    pub fn bytes(bytes: impl AsRef<[u8]>) -> Self {
        Self::new_blob(Blob::Bytes, bytes.as_ref())
    }

    /// An address of the given kind. The encoding allows keys of other lengths than 32 bytes.
    #[inline]
    pub fn address(kind: AddressKind, key: impl AsRef<[u8]>) -> Self {
        Self::new_blob(Blob::Address(kind), key.as_ref())
    }

    /// A serialized contract, as `CREATE` takes it.
    pub fn bytecode(bytes: impl AsRef<[u8]>) -> Self {
        Self::new_blob(Blob::Bytecode, bytes.as_ref())
    }

    #[inline]
    fn new_blob(kind: Blob, bytes: &[u8]) -> Self {
        // The heap checks this too, but can only abort.
        assert!(
            bytes.len() <= heap::MAX_LEN,
            "a value holds less than 2 GiB"
        );
        Self(Repr::Blob(Shared::concat(kind, bytes, &[])))
    }

    /// A tuple or record.
    pub fn tuple(elements: impl IntoIterator<Item = Value>) -> Self {
        Self::tuple_from(&mut elements.into_iter().collect::<Vec<_>>())
    }

    /// A list.
    pub fn list(elements: impl IntoIterator<Item = Value>) -> Self {
        let elements: Vec<_> = elements.into_iter().collect();
        elements
            .into_iter()
            .rfold(Self::NIL, |tail, head| Self::cons(head, tail))
    }

    /// A map. Of two entries with the same key, the later stays.
    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Self {
        Self::from(entries.into_iter().collect::<Map>())
    }

    /// Constructor number `tag` of a type whose constructors have the given numbers of fields.
    ///
    /// Returns `None` if there is no such constructor or it has another number of fields.
    pub fn variant(
        arities: &[u8],
        tag: u8,
        fields: impl IntoIterator<Item = Value>,
    ) -> Option<Self> {
        let mut fields: Vec<_> = fields.into_iter().collect();
        let constructors = u32::try_from(arities.len()).ok()?;
        (usize::from(*arities.get(usize::from(tag))?) == fields.len()).then(|| {
            Self::variant_from(
                Self::arity_list(arities),
                constructors,
                tag.into(),
                &mut fields,
            )
        })
    }

    /// Sophia's `None` or `Some(value)`.
    pub fn option(value: Option<Value>) -> Self {
        let arities = Self::arity_list(&[0, 1]);
        match value {
            None => Self::variant_from(arities, 2, 0, &mut []),
            Some(value) => Self::variant_from(arities, 2, 1, &mut [value]),
        }
    }

    pub(crate) fn arity_list(arities: &[u8]) -> Self {
        let prepend = |tail, &arity| Self::cons(Self::from(i64::from(arity)), tail);
        arities.iter().rfold(Self::NIL, prepend)
    }
}

impl Clone for Value {
    /// Written out so that it is always inlined: all the shared kinds compile to one increment.
    #[inline(always)]
    fn clone(&self) -> Self {
        Self(match &self.0 {
            Repr::Absent => Repr::Absent,
            Repr::Void => Repr::Void,
            Repr::Nil => Repr::Nil,
            Repr::Unit => Repr::Unit,
            Repr::Bool(truth) => Repr::Bool(*truth),
            Repr::Int(number) => Repr::Int(*number),
            Repr::Big(shared) => Repr::Big(shared.clone()),
            Repr::Bits(shared) => Repr::Bits(shared.clone()),
            Repr::Blob(shared) => Repr::Blob(shared.clone()),
            Repr::Excerpt(shared) => Repr::Excerpt(shared.clone()),
            Repr::Tuple(shared) => Repr::Tuple(shared.clone()),
            Repr::Cons(shared) => Repr::Cons(shared.clone()),
            Repr::Variant(shared) => Repr::Variant(shared.clone()),
            Repr::Map(shared) => Repr::Map(shared.clone()),
            Repr::StoreMap(shared) => Repr::StoreMap(shared.clone()),
            Repr::Type(shared) => Repr::Type(shared.clone()),
        })
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(truth: bool) -> Self {
        Self(Repr::Bool(truth.into()))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::string(text)
    }
}

impl From<Map> for Value {
    #[inline]
    fn from(map: Map) -> Self {
        Self(Repr::Map(Shared::new(map)))
    }
}

impl From<Type> for Value {
    fn from(ty: Type) -> Self {
        Self(Repr::Type(Shared::new(ty)))
    }
}
