//! Taking values apart.

use std::fmt;

use dashu_int::IBig;

use super::heap::Shared;
use super::{Blob, Excerpt, Map, Repr, StoreMap, Value, VariantHead, int};
use crate::Type;

/// What an address refers to. The order is the network's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum AddressKind {
    /// An account: `ak_`, Sophia's `address`.
    Account,
    /// A state channel: `ch_`.
    Channel,
    /// A contract: `ct_`.
    Contract,
    /// An oracle: `ok_`.
    Oracle,
    /// A query to an oracle: `oq_`.
    OracleQuery,
}

/// The outermost layer of a [`Value`].
#[derive(Clone)]
#[non_exhaustive]
pub enum ValueView<'a> {
    /// An integer.
    Int(IBig),
    /// A boolean.
    Bool(bool),
    /// A bit field; negative if infinitely many bits are set.
    Bits(IBig),
    /// A string, which need not be UTF-8.
    String(&'a [u8]),
    /// A byte array.
    Bytes(&'a [u8]),
    /// An address and its key.
    Address(AddressKind, &'a [u8]),
    /// A serialized contract.
    Bytecode(&'a [u8]),
    /// A tuple; the empty one is unit.
    Tuple(&'a [Value]),
    /// A list.
    List(Elements<'a>),
    /// A variant.
    Variant(Variant<'a>),
    /// A map.
    Map(&'a Map),
    /// A map whose entries are in a contract's store.
    StoreMap(&'a StoreMap),
    /// A type.
    Type(&'a Type),
    /// What the machine finds on an empty stack. It has no encoding.
    Void,
}

/// The elements of a list, from the head.
#[derive(Clone)]
pub struct Elements<'a>(pub(super) &'a Value);

impl<'a> Iterator for Elements<'a> {
    type Item = &'a Value;

    #[inline]
    fn next(&mut self) -> Option<&'a Value> {
        let (head, tail) = self.0.as_cons()?;
        self.0 = tail;
        Some(head)
    }
}

/// One constructor of a variant type, with its fields.
#[derive(Clone, Copy)]
pub struct Variant<'a>(pub(super) &'a Shared<VariantHead, Value>);

impl<'a> Variant<'a> {
    /// Which constructor this is, from zero.
    #[inline(always)]
    pub fn tag(self) -> usize {
        self.0.head().tag as usize
    }

    /// The constructor's arguments.
    #[inline(always)]
    pub fn fields(self) -> &'a [Value] {
        self.0.items()
    }

    /// How many constructors the type has.
    #[inline(always)]
    pub fn constructors(self) -> usize {
        self.0.head().constructors as usize
    }

    /// The number of fields of each constructor. A contract can make those of others negative.
    pub fn arities(self) -> impl Iterator<Item = i64> + use<'a> {
        Elements(&self.0.head().arities).map(|arity| arity.as_i64().unwrap_or(i64::MIN))
    }
}

impl Blob {
    fn view(self, bytes: &[u8]) -> ValueView<'_> {
        match self {
            Self::String => ValueView::String(bytes),
            Self::Bytes => ValueView::Bytes(bytes),
            Self::Address(kind) => ValueView::Address(kind, bytes),
            Self::Bytecode => ValueView::Bytecode(bytes),
        }
    }
}

impl Excerpt {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self.whole
            .items()
            .get(self.range.clone())
            .unwrap_or_default()
    }
}

impl Value {
    /// The outermost layer, to match on.
    #[inline]
    pub fn view(&self) -> ValueView<'_> {
        match &self.0 {
            Repr::Absent | Repr::Void => ValueView::Void,
            Repr::Nil | Repr::Cons(_) => ValueView::List(Elements(self)),
            Repr::Unit => ValueView::Tuple(&[]),
            Repr::Bool(truth) => ValueView::Bool(*truth != 0),
            Repr::Int(number) => ValueView::Int((*number).into()),
            Repr::Big(limbs) => ValueView::Int(int::from_limbs(limbs)),
            Repr::Bits(limbs) => ValueView::Bits(int::from_limbs(limbs)),
            Repr::Blob(blob) => blob.head().view(blob.items()),
            Repr::Excerpt(excerpt) => excerpt.head().kind.view(excerpt.head().bytes()),
            Repr::Tuple(tuple) => ValueView::Tuple(tuple.items()),
            Repr::Variant(variant) => ValueView::Variant(Variant(variant)),
            Repr::Map(map) => ValueView::Map(map.head()),
            Repr::StoreMap(map) => ValueView::StoreMap(map.head()),
            Repr::Type(ty) => ValueView::Type(ty.head()),
        }
    }

    /// Whether this is an integer.
    #[inline(always)]
    pub fn is_int(&self) -> bool {
        matches!(self.0, Repr::Int(_) | Repr::Big(_))
    }

    /// The number, if this is an integer that fits.
    #[inline(always)]
    pub fn as_i64(&self) -> Option<i64> {
        if let Repr::Int(number) = self.0 {
            Some(number)
        } else {
            None
        }
    }

    /// The number, if this is an integer.
    pub fn to_int(&self) -> Option<IBig> {
        match &self.0 {
            Repr::Int(number) => Some((*number).into()),
            Repr::Big(limbs) => Some(int::from_limbs(limbs)),
            _ => None,
        }
    }

    /// The bits as a number, if this is a bit field.
    pub fn to_bits(&self) -> Option<IBig> {
        if let Repr::Bits(limbs) = &self.0 {
            Some(int::from_limbs(limbs))
        } else {
            None
        }
    }

    /// The truth, if this is a boolean.
    #[inline(always)]
    pub fn as_bool(&self) -> Option<bool> {
        if let Repr::Bool(truth) = self.0 {
            Some(truth != 0)
        } else {
            None
        }
    }

    /// The content, if this is a string.
    #[inline]
    pub fn as_string(&self) -> Option<&[u8]> {
        self.as_blob(Blob::String)
    }

    /// The content, if this is a byte array.
    #[inline]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        self.as_blob(Blob::Bytes)
    }

    /// The key, if this is an address of that kind.
    #[inline]
    pub fn as_address(&self, kind: AddressKind) -> Option<&[u8]> {
        self.as_blob(Blob::Address(kind))
    }

    #[inline]
    fn as_blob(&self, kind: Blob) -> Option<&[u8]> {
        self.blob()
            .filter(|(actual, _)| *actual == kind)
            .map(|(_, bytes)| bytes)
    }

    #[inline(always)]
    pub(super) fn blob(&self) -> Option<(Blob, &[u8])> {
        match &self.0 {
            Repr::Blob(blob) => Some((*blob.head(), blob.items())),
            Repr::Excerpt(excerpt) => {
                std::hint::cold_path();
                Some((excerpt.head().kind, excerpt.head().bytes()))
            }
            _ => None,
        }
    }

    /// The elements, if this is a tuple.
    #[inline(always)]
    pub fn as_tuple(&self) -> Option<&[Value]> {
        match &self.0 {
            Repr::Tuple(tuple) => Some(tuple.items()),
            Repr::Unit => Some(&[]),
            _ => None,
        }
    }

    /// The elements, if this is a list.
    #[inline(always)]
    pub fn as_list(&self) -> Option<Elements<'_>> {
        matches!(self.0, Repr::Nil | Repr::Cons(_)).then_some(Elements(self))
    }

    /// The constructor and fields, if this is a variant.
    #[inline(always)]
    pub fn as_variant(&self) -> Option<Variant<'_>> {
        if let Repr::Variant(variant) = &self.0 {
            Some(Variant(variant))
        } else {
            None
        }
    }

    /// The entries, if this is a map that is not in a store.
    #[inline(always)]
    pub fn as_map(&self) -> Option<&Map> {
        if let Repr::Map(map) = &self.0 {
            Some(map.head())
        } else {
            None
        }
    }

    /// The type, if this value is one.
    #[inline]
    pub fn as_type(&self) -> Option<&Type> {
        if let Repr::Type(ty) = &self.0 {
            Some(ty.head())
        } else {
            None
        }
    }
}

/// Prints the first few hundred parts, so the text is short whatever the value's size or depth.
impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MAX_PARTS: usize = 200;
        let mut parts_left = MAX_PARTS;
        sketch(self, &mut parts_left, out)
    }
}

fn sketch(value: &Value, parts_left: &mut usize, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let hex = |bytes: &[u8], out: &mut fmt::Formatter<'_>| {
        bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
    };
    let (open, close) = match value.view() {
        ValueView::Int(number) => return write!(out, "{number}"),
        ValueView::Bool(truth) => return write!(out, "{truth}"),
        ValueView::Bits(number) => return write!(out, "bits({number})"),
        ValueView::String(bytes) => return write!(out, "\"{}\"", bytes.escape_ascii()),
        ValueView::Bytes(bytes) => return out.write_str("#").and_then(|()| hex(bytes, out)),
        ValueView::Address(kind, key) => {
            return write!(out, "{kind:?}#").and_then(|()| hex(key, out));
        }
        ValueView::Bytecode(bytes) => return write!(out, "bytecode({} bytes)", bytes.len()),
        ValueView::Type(ty) => return write!(out, "'{ty}"),
        ValueView::Void => return out.write_str("void"),
        ValueView::Tuple(_) => ("(".to_owned(), ")"),
        ValueView::List(_) => ("[".to_owned(), "]"),
        ValueView::Variant(variant) => (format!("variant{}(", variant.tag()), ")"),
        ValueView::Map(_) => ("{".to_owned(), "}"),
        ValueView::StoreMap(map) => (format!("store_map{}{{", map.id()), "}"),
    };
    out.write_str(&open)?;
    for (index, child) in value.children().enumerate() {
        let is_entry_value = close == "}" && index % 2 == 1;
        if index > 0 {
            out.write_str(if is_entry_value { " => " } else { ", " })?;
        }
        let Some(fewer) = parts_left.checked_sub(1) else {
            out.write_str("...")?;
            break;
        };
        *parts_left = fewer;
        sketch(child, parts_left, out)?;
    }
    out.write_str(close)
}
