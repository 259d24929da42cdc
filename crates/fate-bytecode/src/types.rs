//! The types of function signatures.

use std::cmp::Ordering;
use std::fmt;

use dashu_int::UBig;

use crate::AddressKind;

/// A FATE type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
}

impl Type {
    /// How deeply types may nest in an encoding.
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
        }
    }

    /// The order of the Erlang terms that [`Display`](fmt::Display) prints.
    pub(crate) fn erlang_cmp(&self, other: &Self) -> Ordering {
        let outermost = |ty: &Self| match ty {
            Self::Map(..) => (3, ty.name()),
            Self::Bytes(_) | Self::List(_) | Self::Tuple(_) | Self::Variant(_) | Self::Var(_) => {
                (2, ty.name())
            }
            _ => (0, ty.name()),
        };
        match (self, other) {
            (Self::Bytes(a), Self::Bytes(b)) => (a.is_none(), a).cmp(&(b.is_none(), b)),
            (Self::Var(a), Self::Var(b)) => a.cmp(b),
            (Self::List(a), Self::List(b)) => a.erlang_cmp(b),
            (Self::Map(a, x), Self::Map(b, y)) => a.erlang_cmp(b).then_with(|| x.erlang_cmp(y)),
            (Self::Tuple(a), Self::Tuple(b)) | (Self::Variant(a), Self::Variant(b)) => {
                let difference = a
                    .iter()
                    .zip(b)
                    .map(|(a, b)| a.erlang_cmp(b))
                    .find(|o| o.is_ne());
                difference.unwrap_or(a.len().cmp(&b.len()))
            }
            _ => outermost(self).cmp(&outermost(other)),
        }
    }
}

/// Prints the type as the node does: `{map,address,{list,integer}}`.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name();
        match self {
            Self::Bytes(Some(len)) => write!(out, "{{{name},{len}}}"),
            Self::Bytes(None) => write!(out, "{{{name},any}}"),
            Self::Var(number) => write!(out, "{{{name},{number}}}"),
            Self::List(element) => write!(out, "{{{name},{element}}}"),
            Self::Map(key, value) => write!(out, "{{{name},{key},{value}}}"),
            Self::Tuple(parts) | Self::Variant(parts) => {
                write!(out, "{{{name},[")?;
                for (index, part) in parts.iter().enumerate() {
                    write!(out, "{}{part}", if index == 0 { "" } else { "," })?;
                }
                out.write_str("]}")
            }
            _ => out.write_str(name),
        }
    }
}
