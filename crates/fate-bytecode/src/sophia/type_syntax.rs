//! Types as Sophia source writes them: `map(address, list(int * string))`.

use std::str::FromStr;

use serde_json::Value as Json;

use super::aci::Aci;
use super::expand::Expander;
use super::{InterfaceError, MAX_DEPTH, SophiaType, too_deep};
use crate::text::{Cursor, Dialect, Parsed};

/// Reads a type that needs no declarations. [`Interface::parse_type`](super::Interface::parse_type)
/// also knows a contract's own.
impl FromStr for SophiaType {
    type Err = InterfaceError;

    fn from_str(text: &str) -> Result<Self, InterfaceError> {
        parse(text, &Aci::default())
    }
}

pub(super) fn parse(text: &str, aci: &Aci) -> Result<SophiaType, InterfaceError> {
    let mut cursor = Cursor::new(text, Dialect::Sophia);
    let json = product(&mut cursor, 0).and_then(|json| cursor.expect_end().map(|()| json));
    Expander::new(aci)
        .expand(&json.map_err(InterfaceError::Syntax)?)
        .map(SophiaType)
}

/// Types joined by `*`, in the form that the ACI gives them.
fn product(cursor: &mut Cursor<'_>, depth: usize) -> Parsed<Json> {
    if depth == MAX_DEPTH {
        return Err(cursor.error(too_deep()));
    }
    let mut factors = vec![factor(cursor, depth + 1)?];
    while cursor.eat("*") {
        factors.push(factor(cursor, depth + 1)?);
    }
    Ok(tuple_or_single(factors))
}

fn factor(cursor: &mut Cursor<'_>, depth: usize) -> Parsed<Json> {
    let name = cursor.word();
    if !cursor.eat("(") {
        return if name.is_empty() {
            Err(cursor.expected("a type"))
        } else {
            Ok(name.into())
        };
    }
    if name == "bytes" {
        let size = if cursor.peek() == Some(')') {
            "any".into()
        } else {
            cursor.small::<u64>("the size")?.into()
        };
        cursor.expect(")")?;
        return Ok(applied(name, size));
    }
    let arguments = cursor.items(")", |cursor| product(cursor, depth))?;
    Ok(if name.is_empty() {
        tuple_or_single(arguments)
    } else {
        applied(name, arguments.into())
    })
}

fn tuple_or_single(parts: Vec<Json>) -> Json {
    <[Json; 1]>::try_from(parts)
        .map_or_else(|parts| applied("tuple", parts.into()), |[single]| single)
}

fn applied(name: &str, arguments: Json) -> Json {
    Json::from_iter([(name, arguments)])
}
