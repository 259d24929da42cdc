//! The types of function signatures.

mod layers;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use dashu_int::UBig;

use crate::AddressKind;
pub use layers::{DeepType, TypeLayer};

/// A FATE type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Type {
    /// An integer.
    Int,
    /// A boolean.
    Bool,
    /// A bit field.
    Bits,
    /// A string.
    String,
    /// A byte array of this length, or of any length. The encoding sets no bound on it.
    Bytes(Option<UBig>),
    /// An address of one kind.
    Address(AddressKind),
    /// A serialized contract.
    Bytecode,
    /// A list of one type.
    List(Box<Type>),
    /// A map from the first type to the second.
    Map(Box<Type>, Box<Type>),
    /// A tuple; the empty one is unit.
    Tuple(Vec<Type>),
    /// A variant, with a tuple type for each constructor.
    Variant(Vec<Type>),
    /// A type variable.
    Var(u8),
    /// Any type.
    Any,
    /// What lies below [`MAX_DEPTH`](Self::MAX_DEPTH) levels in a type that was decoded or parsed.
    Deep(DeepType),
}

impl Type {
    /// How many levels of a decoded or parsed type are spelled out. An encoding can nest to any
    /// depth, and the rest becomes [`Deep`](Self::Deep).
    pub const MAX_DEPTH: usize = 1024;

    /// The name that the reference assembler gives the outermost layer.
    fn name(&self) -> &'static str {
        match self {
            Self::Int => "integer",
            Self::Bool => "boolean",
            Self::Bits => "bits",
            Self::String => "string",
            Self::Bytes(_) => "bytes",
            Self::Address(AddressKind::Account) => "address",
            Self::Address(AddressKind::Channel) => "channel",
            Self::Address(AddressKind::Contract) => "contract",
            Self::Address(AddressKind::Oracle) => "oracle",
            Self::Address(AddressKind::OracleQuery) => "oracle_query",
            Self::Bytecode => "contract_bytearray",
            Self::List(_) => "list",
            Self::Map(..) => "map",
            Self::Tuple(_) => "tuple",
            Self::Variant(_) => "variant",
            Self::Var(_) => "tvar",
            Self::Any => "any",
            Self::Deep(_) => self.layers().next().map_or("any", |layer| layer.name()),
        }
    }

    /// The order of the Erlang terms that [`Display`](fmt::Display) prints.
    pub(crate) fn erlang_cmp(&self, other: &Self) -> Ordering {
        // For each pair of open layers: how many parts both still have, and which has more.
        let mut open: Vec<(usize, Ordering)> = Vec::new();
        for (left, right) in self.layers().zip(other.layers()) {
            let order = left.erlang_key().cmp(&right.erlang_key());
            if order.is_ne() {
                return order;
            }
            if let Some((parts_left, _)) = open.last_mut() {
                *parts_left -= 1;
            }
            let (left, right) = (left.parts(), right.parts());
            open.push((left.min(right), left.cmp(&right)));
            while let Some((_, by_count)) = open.pop_if(|(parts_left, _)| *parts_left == 0) {
                if by_count.is_ne() {
                    return by_count;
                }
            }
        }
        Ordering::Equal
    }
}

/// Types are equal if their layers are, wherever each of them starts to be [`Deep`](Type::Deep).
impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bytes(one), Self::Bytes(other)) => one == other,
            (Self::Address(one), Self::Address(other)) => one == other,
            (Self::Var(one), Self::Var(other)) => one == other,
            (
                Self::List(_) | Self::Map(..) | Self::Tuple(_) | Self::Variant(_) | Self::Deep(_),
                _,
            ) => self.layers().eq(other.layers()),
            // A deep type is never a leaf.
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for layer in self.layers() {
            (layer.erlang_key(), layer.parts()).hash(state);
        }
    }
}

impl TypeLayer<'_> {
    fn name(&self) -> &'static str {
        match self {
            Self::Leaf(leaf) => leaf.name(),
            Self::List => "list",
            Self::Map => "map",
            Self::Tuple(_) => "tuple",
            Self::Variant(_) => "variant",
        }
    }

    /// What Erlang compares before any part: the size of the term's tuple, its name, and the
    /// number in it. The atom `any` comes after every length.
    fn erlang_key(&self) -> (u8, &'static str, bool, Option<UBig>) {
        let (size, is_any, number) = match self {
            Self::Leaf(leaf) => match &**leaf {
                Type::Bytes(len) => (2, len.is_none(), len.clone()),
                Type::Var(number) => (2, false, Some((*number).into())),
                _ => (0, false, None),
            },
            Self::Map => (3, false, None),
            _ => (2, false, None),
        };
        (size, self.name(), is_any, number)
    }

    /// Prints what comes before the parts, and returns what must come after them.
    fn write_opening(&self, out: &mut fmt::Formatter<'_>) -> Result<&'static str, fmt::Error> {
        let name = self.name();
        match self {
            Self::List | Self::Map => write!(out, "{{{name},").map(|()| "}"),
            Self::Tuple(_) | Self::Variant(_) => write!(out, "{{{name},[").map(|()| "]}"),
            Self::Leaf(leaf) => match &**leaf {
                Type::Bytes(Some(len)) => write!(out, "{{{name},{len}").map(|()| "}"),
                Type::Bytes(None) => write!(out, "{{{name},any").map(|()| "}"),
                Type::Var(number) => write!(out, "{{{name},{number}").map(|()| "}"),
                _ => out.write_str(name).map(|()| ""),
            },
        }
    }
}

/// Prints the type as the node does: `{map,address,{list,integer}}`.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // For each open layer: how many of its parts are not finished, and its closing text.
        let mut open: Vec<(usize, &str)> = Vec::new();
        for layer in self.layers() {
            open.push((layer.parts(), layer.write_opening(out)?));
            while let Some((_, closing)) = open.pop_if(|(parts_left, _)| *parts_left == 0) {
                out.write_str(closing)?;
                if let Some((parts_left, _)) = open.last_mut() {
                    *parts_left -= 1;
                    out.write_str(if *parts_left > 0 { "," } else { "" })?;
                }
            }
        }
        Ok(())
    }
}
