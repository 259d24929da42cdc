//! Checks a literal against a type and builds its value.

use std::collections::HashMap;

use dashu_int::IBig;

use super::literal::{Form, Literal};
use super::types::{Constructor, SIGNATURE_BYTES, Shape, arities, record_value, unqualified};
use crate::text::{Parsed, VariantHead, address_kind, counted, excerpt};
use crate::{Map, Prefix, SyntaxError, Value};

const ANY: &Shape = &Shape::Any;

/// The value of `literal`, which has an encoding.
pub(super) fn convert(literal: &Literal<'_>, shape: &Shape) -> Parsed<Value> {
    let value = value(literal, shape)?;
    value.encode().map_err(|error| literal.error(error))?;
    Ok(value)
}

fn value(literal: &Literal<'_>, shape: &Shape) -> Parsed<Value> {
    Ok(match (&literal.form, shape) {
        (Form::Int(number), Shape::Int | Shape::Char | Shape::Any) => number.clone().into(),
        (Form::Char(character), Shape::Char | Shape::Int | Shape::Any) => {
            Value::int(u32::from(*character))
        }
        (Form::String(bytes), Shape::String | Shape::Any) => Value::string(bytes),
        (Form::Bits(bits), Shape::Bits | Shape::Any) | (Form::Int(bits), Shape::Bits) => {
            Value::bits(bits.clone())
        }
        (Form::Bytes(bytes), _) => sized_bytes(literal, bytes, shape)?,
        (Form::Word(word, arguments), _) => named(literal, word, arguments, shape)?,
        (Form::Parentheses(parts), _) => parenthesised(literal, parts, shape)?,
        (Form::List(elements), Shape::List(element)) => Value::list(each(elements, element)?),
        (Form::List(elements), Shape::Any) => Value::list(each(elements, ANY)?),
        (Form::List(members), Shape::Set(member)) => set(members, member)?,
        (Form::Map(entries), Shape::Map(key, value)) => map(entries, key, value)?,
        (Form::Map(entries), Shape::Any) => map(entries, ANY, ANY)?,
        (Form::Record(given), Shape::Record(_, fields)) => record(literal, given, fields)?,
        (Form::Record(given), Shape::Set(member)) => {
            let map = Shape::Map(member.clone(), Shape::Tuple(Vec::new()).into());
            record(literal, given, &[("to_map".to_owned(), map)])?
        }
        (Form::Record(_), Shape::Any | Shape::Tuple(_)) => {
            return Err(
                literal.error("no record type is known here: give the ACI, or write a tuple")
            );
        }
        (Form::Variant(head, fields), _) => numbered(literal, head, fields, shape)?,
        (Form::Object(object), Shape::Any) => object.clone(),
        _ => return Err(mismatch(literal, shape)),
    })
}

fn mismatch(literal: &Literal<'_>, shape: &Shape) -> SyntaxError {
    let found = excerpt(literal.text);
    literal.error(match shape {
        Shape::Any => format!("`{found}` is not a literal, or needs the ACI for its type"),
        Shape::Address(kind) => format!("expected {}, found `{found}`", Prefix::from(*kind)),
        Shape::Bytes(_) => format!("expected {shape} as `#` and hex digits, found `{found}`"),
        _ => format!("expected {}, found `{found}`", excerpt(shape)),
    })
}

fn each(literals: &[Literal<'_>], shape: &Shape) -> Parsed<Vec<Value>> {
    literals
        .iter()
        .map(|literal| value(literal, shape))
        .collect()
}

fn pairwise(literals: &[Literal<'_>], shapes: &[Shape]) -> Parsed<Vec<Value>> {
    literals
        .iter()
        .zip(shapes)
        .map(|(literal, shape)| value(literal, shape))
        .collect()
}

fn sized_bytes(literal: &Literal<'_>, bytes: &[u8], shape: &Shape) -> Parsed<Value> {
    let size = match shape {
        Shape::Bytes(None) | Shape::Any => bytes.len(),
        Shape::Bytes(Some(size)) => *size,
        Shape::Signature => SIGNATURE_BYTES,
        Shape::FieldElement(field) => field.bytes(),
        _ => return Err(mismatch(literal, shape)),
    };
    if size != bytes.len() {
        return Err(literal.error(format!(
            "expected {shape}, found {}",
            counted(bytes.len(), "byte")
        )));
    }
    Ok(Value::bytes(bytes))
}

fn parenthesised(literal: &Literal<'_>, parts: &[Literal<'_>], shape: &Shape) -> Parsed<Value> {
    let has_last_comma = literal.text.ends_with(",)");
    match (parts, shape) {
        (_, Shape::Tuple(shapes)) if shapes.len() == parts.len() => {
            pairwise(parts, shapes).map(Value::tuple)
        }
        ([grouped], _) if !has_last_comma => value(grouped, shape),
        (_, Shape::Any) => each(parts, ANY).map(Value::tuple),
        _ => Err(mismatch(literal, shape)),
    }
}

fn set(members: &[Literal<'_>], member: &Shape) -> Parsed<Value> {
    Ok(Value::map(
        each(members, member)?
            .into_iter()
            .map(|member| (member, Value::UNIT)),
    ))
}

fn map(entries: &[(Literal<'_>, Literal<'_>)], keys: &Shape, values: &Shape) -> Parsed<Value> {
    let entry = |(key, content): &(Literal<'_>, Literal<'_>)| {
        Ok((value(key, keys)?, value(content, values)?))
    };
    entries
        .iter()
        .map(entry)
        .collect::<Parsed<Map>>()
        .map(Value::from)
}

fn record(
    literal: &Literal<'_>,
    given: &[(&str, Literal<'_>)],
    fields: &[(String, Shape)],
) -> Parsed<Value> {
    let mut unused = HashMap::new();
    for (name, content) in given {
        if unused.insert(*name, content).is_some() {
            return Err(content.error(format!("field `{}` is given twice", excerpt(name))));
        }
    }
    let contents: Vec<_> = fields
        .iter()
        .map(|(name, _)| unused.remove(name.as_str()))
        .collect();
    if let Some((name, content)) = given.iter().find(|(name, _)| unused.contains_key(name)) {
        return Err(content.error(format!("the record has no field `{}`", excerpt(name))));
    }
    let field = |(content, (name, shape)): (Option<_>, &(String, Shape))| {
        value(
            content.ok_or_else(|| literal.error(format!("field `{name}` is missing")))?,
            shape,
        )
    };
    let values: Vec<_> = contents
        .into_iter()
        .zip(fields)
        .map(field)
        .collect::<Parsed<_>>()?;
    Ok(record_value(values))
}

/// A word, and the arguments after it.
fn named(
    literal: &Literal<'_>,
    word: &str,
    arguments: &[Literal<'_>],
    shape: &Shape,
) -> Parsed<Value> {
    let forms: Vec<_> = arguments.iter().map(|argument| &argument.form).collect();
    Ok(match (word, &forms[..], shape) {
        (_, _, Shape::Variant(_, constructors)) => {
            constructed(literal, word, arguments, constructors)?
        }
        ("None" | "Some", _, Shape::Any) => value(literal, &Shape::option(Shape::Any))?,
        ("true" | "false", [], Shape::Bool | Shape::Any) => (word == "true").into(),
        ("Bits.none", [], Shape::Bits | Shape::Any) => Value::bits(IBig::ZERO),
        ("Bits.all", [], Shape::Bits | Shape::Any) => Value::bits(IBig::NEG_ONE),
        ("Bits.set" | "Bits.clear", [_, Form::Int(position)], Shape::Bits | Shape::Any) => {
            let position = u16::try_from(position)
                .map_err(|_| arguments[1].error("the position must be from 0 to 65535"))?;
            let bits = value(&arguments[0], &Shape::Bits)?
                .to_bits()
                .unwrap_or_default();
            let mask = IBig::ONE << usize::from(position);
            Value::bits(if word == "Bits.set" {
                bits | mask
            } else {
                bits & !mask
            })
        }
        ("Bytes.to_any_size", [Form::Bytes(bytes)], Shape::Bytes(None) | Shape::Any) => {
            Value::bytes(bytes)
        }
        ("String.from_bytes", [Form::Bytes(bytes)], Shape::String | Shape::Any) => {
            Value::string(bytes)
        }
        ("Set.from_list", [Form::List(members)], Shape::Set(member)) => set(members, member)?,
        ("Set.from_list", [Form::List(members)], Shape::Map(member, _)) if is_set(shape) => {
            set(members, member)?
        }
        ("Set.from_list", [Form::List(members)], Shape::Any) => set(members, ANY)?,
        (_, [], _) if Prefix::of(word).is_some() => prefixed(literal, word, shape)?,
        _ => return Err(mismatch(literal, shape)),
    })
}

/// Whether `shape` is what bytecode records of a set.
fn is_set(shape: &Shape) -> bool {
    matches!(shape, Shape::Map(_, value) if **value == Shape::Tuple(Vec::new()))
}

fn prefixed(literal: &Literal<'_>, word: &str, shape: &Shape) -> Parsed<Value> {
    let decode = |prefix: Prefix| prefix.decode(word).map_err(|error| literal.error(error));
    let written = word
        .split_once('_')
        .and_then(|(letters, _)| address_kind(letters));
    match (shape, written) {
        (&Shape::Address(kind), _) | (Shape::Any, Some(kind)) => {
            Ok(Value::address(kind, decode(kind.into())?))
        }
        (Shape::Signature | Shape::Bytes(None | Some(SIGNATURE_BYTES)) | Shape::Any, _) => {
            decode(Prefix::Signature).map(Value::bytes)
        }
        _ => Err(mismatch(literal, shape)),
    }
}

fn constructed(
    literal: &Literal<'_>,
    word: &str,
    fields: &[Literal<'_>],
    constructors: &[Constructor],
) -> Parsed<Value> {
    let names = || {
        constructors
            .iter()
            .filter_map(|constructor| constructor.name.as_deref())
    };
    let Some(tag) = names().position(|name| unqualified(name) == unqualified(word)) else {
        let known = names().collect::<Vec<_>>().join(", ");
        return Err(literal.error(match known.as_str() {
            "" => "constructors have names only in the ACI: give it, or write `(| [ARITIES] | TAG | (FIELDS) |)`".to_owned(),
            _ => format!("expected one of {known}, found `{}`", excerpt(word)),
        }));
    };
    let shapes = &constructors[tag].fields;
    if shapes.len() != fields.len() {
        let takes = counted(shapes.len(), "argument");
        return Err(literal.error(format!(
            "{} takes {takes}, not {}",
            excerpt(word),
            fields.len()
        )));
    }
    let fields = pairwise(fields, shapes)?;
    let encodable = arities(constructors).zip(u8::try_from(tag).ok());
    encodable
        .and_then(|(arities, tag)| Value::variant(&arities, tag, fields))
        .ok_or_else(|| literal.error("FATE cannot encode a datatype this large"))
}

/// A variant in assembly's form, with a number for its constructor.
fn numbered(
    literal: &Literal<'_>,
    head: &VariantHead,
    fields: &[Literal<'_>],
    shape: &Shape,
) -> Parsed<Value> {
    let shapes = match shape {
        Shape::Any => None,
        Shape::Variant(_, constructors)
            if arities(constructors).as_ref() == Some(&head.arities) =>
        {
            constructors
                .get(usize::from(head.tag))
                .map(|constructor| &constructor.fields)
        }
        _ => return Err(mismatch(literal, shape)),
    };
    let fields = match shapes {
        Some(shapes) if shapes.len() == fields.len() => pairwise(fields, shapes)?,
        _ => each(fields, ANY)?,
    };
    head.with(fields).map_err(|error| literal.error(error))
}
