//! Values in assembly syntax.

use std::convert::Infallible;
use std::fmt;

use base64::Engine as _;

use crate::api_encoding::BASE64;
use crate::text::{Pieces, address_text, bits_text, integer_text, quote, render, variant_opening};
use crate::{Prefix, Value, View};

/// Prints the value in assembly syntax, which [`str::parse`] reads back.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ok(text) = render(self, expand);
        out.write_str(&text)
    }
}

fn expand<'a>(value: &'a Value, out: &mut Pieces<'a, &'a Value>) -> Result<(), Infallible> {
    match value.view() {
        View::Int(number) => out.text(integer_text(&number)),
        View::Bool(truth) => out.text(truth.to_string()),
        View::Bits(bits) => out.text(bits_text(&bits)),
        View::String(bytes) => out.text(quote('"', bytes)),
        View::Bytes(bytes) => out.text("#").text(BASE64.encode(bytes)),
        View::Address(kind, key) => match address_text(kind, key) {
            Some(text) => out.text("@").text(text),
            None => out
                .text(format!("@{}#", Prefix::from(kind).as_str()))
                .text(BASE64.encode(key)),
        },
        View::Bytecode(bytes) => out.text("@").text(Prefix::ContractBytes.encode(bytes)),
        View::Tuple(elements) => out.text("(").nodes(elements).text(")"),
        View::List(elements) => out.text("[").nodes(elements).text("]"),
        View::Variant(variant) => out
            .text(variant_opening(variant))
            .nodes(variant.fields())
            .text(") |)"),
        View::Map(map) => out
            .text("{")
            .separated(map.iter(), |out, (key, value)| {
                out.node(key).text(" => ").node(value)
            })
            .text("}"),
        View::StoreMap(map) => out.text(format!("@map({})", map.id())),
        View::Type(ty) => out.text(format!("'{ty}")),
        View::Void => out.text("void"),
    };
    Ok(())
}
