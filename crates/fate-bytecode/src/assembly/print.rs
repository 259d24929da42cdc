//! Values in assembly syntax.

use std::convert::Infallible;
use std::fmt;

use base64::Engine as _;

use crate::api_encoding::BASE64;
use crate::text::{
    Pieces, address_text, bits_text, integer_text, quote, render, text, variant_opening,
};
use crate::{AddressKind, Prefix, Value, View};

/// Prints the value in assembly syntax, which [`str::parse`] reads back.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ok(rendered) = render(self, |value| Ok::<_, Infallible>(expand(value)));
        out.write_str(&rendered)
    }
}

fn expand(value: &Value) -> Pieces<'_, &Value> {
    match value.view() {
        View::Int(number) => text(integer_text(&number)),
        View::Bool(truth) => text(truth.to_string()),
        View::Bits(bits) => text(bits_text(&bits)),
        View::String(bytes) => text(quote('"', bytes)),
        View::Bytes(bytes) => text("#").text(BASE64.encode(bytes)),
        View::Address(kind, key) => text("@").text(address(kind, key)),
        View::Bytecode(bytes) => text("@").text(Prefix::ContractBytes.encode(bytes)),
        View::Tuple(elements) => text("(").nodes(elements).text(")"),
        View::List(elements) => text("[").nodes(elements).text("]"),
        View::Variant(variant) => text(variant_opening(variant))
            .nodes(variant.fields())
            .text(") |)"),
        View::Map(map) => text("{")
            .separated(map, |out, (key, value)| {
                out.node(key).text(" => ").node(value)
            })
            .text("}"),
        View::StoreMap(map) => text(format!("@map({})", map.id())),
        View::Type(ty) => text(format!("'{ty}")),
        View::Void => text("void"),
    }
}

fn address(kind: AddressKind, key: &[u8]) -> String {
    let letters = Prefix::from(kind).as_str();
    address_text(kind, key).unwrap_or_else(|| format!("{letters}#{}", BASE64.encode(key)))
}
