//! Values as Sophia literals.

use dashu_int::IBig;
use dashu_int::ops::BitTest as _;

use super::InterfaceError;
use super::types::{Constructor, SIGNATURE_BYTES, Shape, arities};
use crate::text::{
    Pieces, address_text, bits_text, excerpt, integer_text, quote, render, text, variant_opening,
};
use crate::{Map, Prefix, Value, ValueView, Variant};

/// A bit field that needs more calls of `Bits.set` or `Bits.clear` is printed in binary.
const MAX_BIT_CALLS: usize = 32;
const ANY: &Shape = &Shape::Any;

type Node<'a> = (&'a Value, &'a Shape);
type Layer<'a> = Pieces<'a, Node<'a>>;

pub(super) fn literal(value: &Value, shape: &Shape) -> Result<String, InterfaceError> {
    render((value, shape), |(value, shape)| {
        expand(value, shape).ok_or_else(|| InterfaceError::Mismatch {
            expected: excerpt(shape),
            found: excerpt(value),
        })
    })
}

/// The outermost layer of `value`, if that fits `shape`.
fn expand<'a>(value: &'a Value, shape: &'a Shape) -> Option<Layer<'a>> {
    Some(match (value.view(), shape) {
        (_, Shape::Any) => untyped(value),
        (_, Shape::Record(_, fields)) => record(value, fields)?,
        (ValueView::Tuple(parts), Shape::Tuple(shapes)) if parts.len() == shapes.len() => {
            text("(").nodes(parts.iter().zip(shapes)).text(")")
        }
        (ValueView::List(list), Shape::List(element)) => {
            text("[").nodes(all(list, element)).text("]")
        }
        (ValueView::Map(entries), Shape::Set(member)) => set(entries, member)?,
        (ValueView::Map(entries), Shape::Map(keys, values)) => map(entries, keys, values),
        (ValueView::Variant(variant), Shape::Variant(_, constructors)) => {
            typed_variant(variant, constructors)?
        }
        _ => text(leaf(value, shape)?),
    })
}

fn untyped(value: &Value) -> Layer<'_> {
    match value.view() {
        ValueView::Tuple([only]) => text("(").node((only, ANY)).text(",)"),
        ValueView::Tuple(parts) => text("(").nodes(all(parts, ANY)).text(")"),
        ValueView::List(list) => text("[").nodes(all(list, ANY)).text("]"),
        ValueView::Map(entries) => map(entries, ANY, ANY),
        ValueView::Variant(variant) => {
            let is_option = variant.arities().eq([0, 1]);
            let name = ["None", "Some"].get(variant.tag()).filter(|_| is_option);
            constructed(variant, name.copied(), all(variant.fields(), ANY))
        }
        _ => text(leaf(value, ANY).unwrap_or_else(|| value.to_string())),
    }
}

fn all<'a>(
    values: impl IntoIterator<Item = &'a Value>,
    shape: &'a Shape,
) -> impl Iterator<Item = Node<'a>> {
    values.into_iter().map(move |value| (value, shape))
}

fn record<'a>(value: &'a Value, fields: &'a [(String, Shape)]) -> Option<Layer<'a>> {
    let contents = match fields {
        [_] => std::slice::from_ref(value),
        _ => value.as_tuple()?,
    };
    let field = |out: Layer<'a>, ((name, shape), content): (&'a (String, Shape), _)| {
        out.text(name).text(" = ").node((content, shape))
    };
    let pairs = (contents.len() == fields.len()).then(|| fields.iter().zip(contents))?;
    Some(text("{").separated(pairs, field).text("}"))
}

fn set<'a>(entries: &'a Map, member: &'a Shape) -> Option<Layer<'a>> {
    let members = all(entries.iter().map(|(key, _)| key), member);
    let is_set = entries.iter().all(|(_, unit)| *unit == Value::UNIT);
    is_set.then(|| text("Set.from_list([").nodes(members).text("])"))
}

fn map<'a>(entries: &'a Map, keys: &'a Shape, values: &'a Shape) -> Layer<'a> {
    let entry = |out: Layer<'a>, (key, value)| {
        let assigned = out.text("[").node((key, keys)).text("] = ");
        assigned.node((value, values))
    };
    text("{").separated(entries, entry).text("}")
}

fn typed_variant<'a>(variant: Variant<'a>, constructors: &'a [Constructor]) -> Option<Layer<'a>> {
    let Constructor { name, fields } = constructors.get(variant.tag())?;
    let declared = arities(constructors)?.into_iter().map(i64::from);
    let fields = variant.fields().iter().zip(fields);
    variant
        .arities()
        .eq(declared)
        .then(|| constructed(variant, name.as_deref(), fields))
}

fn constructed<'a>(
    variant: Variant<'a>,
    name: Option<&'a str>,
    fields: impl Iterator<Item = Node<'a>>,
) -> Layer<'a> {
    match name {
        Some(name) if variant.fields().is_empty() => text(name),
        Some(name) => text(name).text("(").nodes(fields).text(")"),
        None => text(variant_opening(variant)).nodes(fields).text(") |)"),
    }
}

fn leaf(value: &Value, shape: &Shape) -> Option<String> {
    Some(match (value.view(), shape) {
        (ValueView::Int(number), Shape::Int | Shape::Any) => integer_text(&number),
        (ValueView::Int(number), Shape::Char) => {
            match u32::try_from(&number).ok().and_then(char::from_u32) {
                Some(character) => quote('\'', character.to_string().as_bytes()),
                None => integer_text(&number),
            }
        }
        (ValueView::Bool(truth), Shape::Bool | Shape::Any) => truth.to_string(),
        (ValueView::Bits(bits), Shape::Bits | Shape::Any) => bit_field(&bits),
        (ValueView::String(bytes), Shape::String | Shape::Any) => match str::from_utf8(bytes) {
            Ok(_) => quote('"', bytes),
            Err(_) => format!("String.from_bytes(#{})", hex::encode(bytes)),
        },
        (ValueView::Bytes(bytes), Shape::Signature) if bytes.len() == SIGNATURE_BYTES => {
            Prefix::Signature.encode(bytes)
        }
        (ValueView::Bytes(bytes), Shape::FieldElement(field)) if bytes.len() == field.bytes() => {
            format!("#{} /* {} */", hex::encode(bytes), field.integer(bytes))
        }
        (ValueView::Bytes(bytes), Shape::Bytes(None)) => {
            format!("Bytes.to_any_size(#{})", hex::encode(bytes))
        }
        (ValueView::Bytes(bytes), _)
            if shape == ANY || *shape == Shape::Bytes(Some(bytes.len())) =>
        {
            format!("#{}", hex::encode(bytes))
        }
        (ValueView::Address(kind, key), _) if shape == ANY || *shape == Shape::Address(kind) => {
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
