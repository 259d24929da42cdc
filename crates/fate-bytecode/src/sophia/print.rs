//! Values as Sophia literals.

use dashu_int::IBig;
use dashu_int::ops::BitTest as _;

use super::InterfaceError;
use super::types::{Constructor, SIGNATURE_BYTES, Shape};
use crate::text::{
    Pieces, address_text, bits_text, excerpt, integer_text, quote, render, variant_opening,
};
use crate::{Map, Prefix, Value, Variant, View};

/// A bit field that needs more calls of `Bits.set` or `Bits.clear` is printed in binary.
const MAX_BIT_CALLS: usize = 32;
const ANY: &Shape = &Shape::Any;

type Node<'a> = (&'a Value, &'a Shape);
type Out<'a> = Pieces<'a, Node<'a>>;

pub(super) fn literal(value: &Value, shape: &Shape) -> Result<String, InterfaceError> {
    render((value, shape), |(value, shape), out| {
        match expand(value, shape, out) {
            Some(_) => Ok(()),
            None => Err(InterfaceError::Mismatch {
                expected: excerpt(shape),
                found: excerpt(value),
            }),
        }
    })
}

/// Adds the outermost layer of `value`, if that fits `shape`.
fn expand<'a, 'o>(
    value: &'a Value,
    shape: &'a Shape,
    out: &'o mut Out<'a>,
) -> Option<&'o mut Out<'a>> {
    let all = |element: &'a Shape| move |value| (value, element);
    Some(match (value.view(), shape) {
        (_, Shape::Record(_, fields)) => record(value, fields, out)?,
        (View::Tuple(parts), Shape::Tuple(shapes)) if parts.len() == shapes.len() => {
            out.text("(").nodes(parts.iter().zip(shapes)).text(")")
        }
        (View::Tuple([only]), Shape::Any) => out.text("(").node((only, ANY)).text(",)"),
        (View::Tuple(parts), Shape::Any) => {
            out.text("(").nodes(parts.iter().map(all(ANY))).text(")")
        }
        (View::List(list), Shape::List(element)) => {
            out.text("[").nodes(list.map(all(element))).text("]")
        }
        (View::List(list), Shape::Any) => out.text("[").nodes(list.map(all(ANY))).text("]"),
        (View::Map(set), Shape::Set(member))
            if set.iter().all(|(_, unit)| *unit == Value::UNIT) =>
        {
            out.text("Set.from_list([")
                .nodes(set.iter().map(|(key, _)| (key, &**member)))
                .text("])")
        }
        (View::Map(entries), Shape::Map(keys, values)) => map(entries, keys, values, out),
        (View::Map(entries), Shape::Any) => map(entries, ANY, ANY, out),
        (View::Variant(variant), Shape::Variant(_, constructors)) => {
            let arities = constructors
                .iter()
                .map(|constructor| constructor.fields.len() as i64);
            let constructor = constructors
                .get(variant.tag())
                .filter(|_| variant.arities().eq(arities))?;
            typed_variant(variant, constructor, out)
        }
        (View::Variant(variant), Shape::Any) => {
            let name = variant
                .arities()
                .eq([0, 1])
                .then(|| ["None", "Some"][variant.tag()]);
            constructed(variant, name, variant.fields().iter().map(all(ANY)), out)
        }
        (_, Shape::Any) => out.text(leaf(value, shape).unwrap_or_else(|| value.to_string())),
        _ => out.text(leaf(value, shape)?),
    })
}

fn record<'a, 'o>(
    value: &'a Value,
    fields: &'a [(String, Shape)],
    out: &'o mut Out<'a>,
) -> Option<&'o mut Out<'a>> {
    let contents = match fields {
        [_] => std::slice::from_ref(value),
        _ => value
            .as_tuple()
            .filter(|parts| parts.len() == fields.len())?,
    };
    out.text("{").separated(
        fields.iter().zip(contents),
        |out, ((name, shape), content)| out.text(name).text(" = ").node((content, shape)),
    );
    Some(out.text("}"))
}

fn map<'a, 'o>(
    entries: &'a Map,
    keys: &'a Shape,
    values: &'a Shape,
    out: &'o mut Out<'a>,
) -> &'o mut Out<'a> {
    out.text("{")
        .separated(entries.iter(), |out, (key, value)| {
            out.text("[")
                .node((key, keys))
                .text("] = ")
                .node((value, values))
        });
    out.text("}")
}

fn typed_variant<'a, 'o>(
    variant: Variant<'a>,
    constructor: &'a Constructor,
    out: &'o mut Out<'a>,
) -> &'o mut Out<'a> {
    let fields = variant.fields().iter().zip(&constructor.fields);
    constructed(variant, constructor.name.as_deref(), fields, out)
}

fn constructed<'a, 'o>(
    variant: Variant<'a>,
    name: Option<&'a str>,
    fields: impl Iterator<Item = Node<'a>>,
    out: &'o mut Out<'a>,
) -> &'o mut Out<'a> {
    match name {
        Some(name) if variant.fields().is_empty() => out.text(name),
        Some(name) => out.text(name).text("(").nodes(fields).text(")"),
        None => out
            .text(variant_opening(variant))
            .nodes(fields)
            .text(") |)"),
    }
}

fn leaf(value: &Value, shape: &Shape) -> Option<String> {
    Some(match (value.view(), shape) {
        (View::Int(number), Shape::Int | Shape::Any) => integer_text(&number),
        (View::Int(number), Shape::Char) => {
            match u32::try_from(&number).ok().and_then(char::from_u32) {
                Some(character) => quote('\'', character.to_string().as_bytes()),
                None => integer_text(&number),
            }
        }
        (View::Bool(truth), Shape::Bool | Shape::Any) => truth.to_string(),
        (View::Bits(bits), Shape::Bits | Shape::Any) => bit_field(&bits),
        (View::String(bytes), Shape::String | Shape::Any) => match str::from_utf8(bytes) {
            Ok(_) => quote('"', bytes),
            Err(_) => format!("String.from_bytes(#{})", hex::encode(bytes)),
        },
        (View::Bytes(bytes), Shape::Signature) if bytes.len() == SIGNATURE_BYTES => {
            Prefix::Signature.encode(bytes)
        }
        (View::Bytes(bytes), Shape::Bytes(None)) => {
            format!("Bytes.to_any_size(#{})", hex::encode(bytes))
        }
        (View::Bytes(bytes), _) if shape == ANY || *shape == Shape::Bytes(Some(bytes.len())) => {
            format!("#{}", hex::encode(bytes))
        }
        (View::Address(kind, key), _) if shape == ANY || *shape == Shape::Address(kind) => {
            address_text(kind, key)?
        }
        _ => return None,
    })
}

fn bit_field(bits: &IBig) -> String {
    let (call, start, changed) = if *bits < IBig::ZERO {
        ("Bits.clear", "Bits.all", !bits)
    } else {
        ("Bits.set", "Bits.none", bits.clone())
    };
    let positions: Vec<_> = (0..changed.bit_len())
        .rev()
        .filter(|&bit| changed.bit(bit))
        .collect();
    if positions.len() > MAX_BIT_CALLS || changed.bit_len() > usize::from(u16::MAX) {
        return bits_text(bits);
    }
    positions.iter().fold(start.to_owned(), |inner, position| {
        format!("{call}({inner}, {position})")
    })
}
