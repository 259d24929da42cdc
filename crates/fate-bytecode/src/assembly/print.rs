//! Values in assembly syntax.

use std::convert::Infallible;
use std::fmt;

use base64::Engine as _;

use crate::api_encoding::BASE64;
use crate::text::{
    Pieces, address_text, bits_text, integer_text, quote, render, text, variant_opening,
};
use crate::{AddressKind, Prefix, Value, ValueView};

/// Prints the value in assembly syntax, which [`str::parse`] reads back.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ok(rendered) = render(self, |value| Ok::<_, Infallible>(expand(value)));
        out.write_str(&rendered)
    }
}

fn expand(value: &Value) -> Pieces<'_, &Value> {
    match value.view() {
        ValueView::Int(number) => text(integer_text(&number)),
        ValueView::Bool(truth) => text(truth.to_string()),
        ValueView::Bits(bits) => text(bits_text(&bits)),
        ValueView::String(bytes) => text(quote('"', bytes)),
        ValueView::Bytes(bytes) => text("#").text(BASE64.encode(bytes)),
        ValueView::Address(kind, key) => text("@").text(address(kind, key)),
        ValueView::Bytecode(bytes) => text("@").text(Prefix::ContractBytes.encode(bytes)),
        ValueView::Tuple(elements) => text("(").nodes(elements).text(")"),
        ValueView::List(elements) => text("[").nodes(elements).text("]"),
        ValueView::Variant(variant) => text(variant_opening(variant))
            .nodes(variant.fields())
            .text(") |)"),
        ValueView::Map(map) => text("{")
            .separated(map, |out, (key, value)| {
                out.node(key).text(" => ").node(value)
            })
            .text("}"),
        ValueView::StoreMap(map) => text(format!("@map({})", map.id())),
        ValueView::Type(ty) => text(format!("'{ty}")),
        ValueView::Void => text("void"),
    }
}

fn address(kind: AddressKind, key: &[u8]) -> String {
    let letters = Prefix::from(kind).as_str();
    address_text(kind, key).unwrap_or_else(|| format!("{letters}#{}", BASE64.encode(key)))
}
