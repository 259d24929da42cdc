//! Decoded values, as Sway literals and as JSON.

use std::fmt::{self, Display, Formatter};

use ruint::aliases::U256;
use serde_json::json;

/// Enums whose variants Sway's prelude lets stand without the enum's name.
const PRELUDE_ENUMS: [&str; 2] = ["Option", "Result"];

/// A decoded result or log. It displays as a Sway literal, which is accepted as an argument.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SwayValue(pub(super) Node);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Node {
    Bool(bool),
    /// Of a type narrower than a word, which a JSON number holds exactly.
    Small(u32),
    Large(U256),
    Bytes(Vec<u8>),
    Text(String),
    List(Vec<Node>),
    Tuple(Vec<Node>),
    Struct(String, Vec<(String, Node)>),
    Variant(Box<Variant>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Variant {
    pub of: String,
    pub name: String,
    pub payload: Node,
    pub error_message: Option<String>,
}

impl SwayValue {
    /// The value as JSON, which is accepted as an argument too. `u64` and `u256` are decimal
    /// strings, bytes are `0x` strings, and a variant is `"Name"` or `{"Name": payload}`.
    ///
    /// A struct's fields are in the order of their names, unless `serde_json` has its feature
    /// `preserve_order`. Either order is accepted as an argument.
    pub fn to_json(&self) -> serde_json::Value {
        self.0.to_json()
    }
}

impl Display for SwayValue {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Node {
    pub(super) fn is_unit(&self) -> bool {
        matches!(self, Self::Tuple(items) if items.is_empty())
    }

    fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Bool(value) => json!(value),
            Self::Small(number) => json!(number),
            Self::Large(_) | Self::Bytes(_) => json!(self.to_string()),
            Self::Text(text) => json!(text),
            Self::Tuple(_) if self.is_unit() => json!(null),
            Self::List(items) | Self::Tuple(items) => items.iter().map(Self::to_json).collect(),
            Self::Struct(_, fields) => fields
                .iter()
                .map(|(name, field)| (name, field.to_json()))
                .collect(),
            Self::Variant(variant) if variant.payload.is_unit() => json!(variant.name),
            Self::Variant(variant) => [(&variant.name, variant.payload.to_json())]
                .into_iter()
                .collect(),
        }
    }
}

impl Display for Node {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Small(number) => write!(f, "{number}"),
            Self::Large(number) => write!(f, "{number}"),
            Self::Bytes(bytes) => write!(f, "0x{}", hex::encode(bytes)),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(items) => write_list(f, "[", items, "]"),
            Self::Tuple(items) => write_list(f, "(", items, ")"),
            Self::Struct(name, fields) if fields.is_empty() => write!(f, "{name} {{}}"),
            Self::Struct(name, fields) => {
                let fields = fields
                    .iter()
                    .map(|(name, field)| fmt::from_fn(move |f| write!(f, "{name}: {field}")));
                write_list(f, &format!("{name} {{ "), fields, " }")
            }
            Self::Variant(variant) => variant.fmt(f),
        }
    }
}

impl Display for Variant {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !PRELUDE_ENUMS.contains(&self.of.as_str()) {
            write!(f, "{}::", self.of)?;
        }
        f.write_str(&self.name)?;
        if !self.payload.is_unit() {
            write!(f, "({})", self.payload)?;
        }
        Ok(())
    }
}

fn write_list(
    f: &mut Formatter<'_>,
    open: &str,
    items: impl IntoIterator<Item: Display>,
    close: &str,
) -> fmt::Result {
    f.write_str(open)?;
    for (index, item) in items.into_iter().enumerate() {
        write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
    }
    f.write_str(close)
}
