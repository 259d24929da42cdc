//! Reading values in assembly syntax, to any depth.

use std::str::FromStr;

use base64::Engine as _;
use dashu_int::UBig;

use super::types;
use crate::api_encoding::BASE64;
use crate::text::{Cursor, Dialect, Parsed, VariantHead, address_kind};
use crate::{Prefix, SyntaxError, Value};

/// Reads a value in assembly syntax, such as `{"a" => (1, [true])}`.
impl FromStr for Value {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        let mut cursor = Cursor::new(text, Dialect::Assembly);
        let value = parse(&mut cursor)?;
        cursor.expect_end()?;
        Ok(value)
    }
}

enum Container {
    Tuple,
    List,
    Map,
    Variant(VariantHead),
}

/// A container whose closing bracket is still to come.
struct Open {
    container: Container,
    start: usize,
    parts: Vec<Value>,
}

/// Reads a value that has an encoding.
pub(super) fn parse(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let start = cursor.offset();
    let value = tree(cursor)?;
    value
        .encode()
        .map_err(|error| cursor.error_at(start, error))?;
    Ok(value)
}

fn tree(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let mut open: Vec<Open> = Vec::new();
    loop {
        let start = cursor.offset();
        let closes =
            |innermost: &mut Open| !innermost.awaits_value() && cursor.eat(innermost.bracket());
        let value = if let Some(full) = open.pop_if(closes) {
            full.close(cursor)?
        } else if let Some(container) = opening(cursor)? {
            if open.len() == Value::MAX_DEPTH {
                let cause = format_args!("a value is nested more than {} deep", Value::MAX_DEPTH);
                return Err(cursor.error_at(start, cause));
            }
            open.push(Open {
                container,
                start,
                parts: Vec::new(),
            });
            continue;
        } else {
            leaf(cursor)?
        };
        let Some(innermost) = open.last_mut() else {
            return Ok(value);
        };
        innermost.parts.push(value);
        if innermost.awaits_value() {
            cursor.expect("=>")?;
        } else {
            cursor.comma_before(innermost.bracket())?;
        }
    }
}

fn opening(cursor: &mut Cursor<'_>) -> Parsed<Option<Container>> {
    if cursor.eat("(|") {
        return Ok(Some(Container::Variant(cursor.variant_head()?)));
    }
    let brackets = [
        ("(", Container::Tuple),
        ("[", Container::List),
        ("{", Container::Map),
    ];
    let opened = brackets
        .into_iter()
        .find(|(bracket, _)| cursor.eat(bracket));
    Ok(opened.map(|(_, container)| container))
}

impl Open {
    fn bracket(&self) -> &'static str {
        match self.container {
            Container::Tuple | Container::Variant(_) => ")",
            Container::List => "]",
            Container::Map => "}",
        }
    }

    /// Whether the last part read is a map's key.
    fn awaits_value(&self) -> bool {
        matches!(self.container, Container::Map) && self.parts.len() % 2 == 1
    }

    fn close(self, cursor: &mut Cursor<'_>) -> Parsed<Value> {
        Ok(match self.container {
            Container::Tuple => Value::tuple(self.parts),
            Container::List => Value::list(self.parts),
            Container::Map => {
                // As in the reference assembler, the first of two entries with one key stays.
                let entries = self.parts.as_chunks().0.iter().rev();
                Value::map(entries.map(|[key, value]| (key.clone(), value.clone())))
            }
            Container::Variant(head) => {
                cursor.expect("|)")?;
                head.with(self.parts)
                    .map_err(|error| cursor.error_at(self.start, error))?
            }
        })
    }
}

fn leaf(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    Ok(match cursor.peek() {
        Some('-' | '0'..='9') => cursor.integer()?.into(),
        Some('"') => Value::string(cursor.quoted('"')?),
        Some('<' | '!') => Value::bits(cursor.bits()?),
        Some('#') => Value::bytes(bytes(cursor)?),
        _ if cursor.eat("'") => types::parse(cursor)?.into(),
        _ if cursor.eat("@") => object(cursor)?,
        _ if cursor.eat_word("true") => true.into(),
        _ if cursor.eat_word("false") => false.into(),
        _ => return Err(cursor.expected("a value")),
    })
}

/// `#` and then base 64.
pub(super) fn bytes(cursor: &mut Cursor<'_>) -> Parsed<Vec<u8>> {
    let start = cursor.offset();
    let Some(rest) = cursor.rest().strip_prefix('#') else {
        return Err(cursor.expected("`#` and base 64"));
    };
    let digits = &rest[..base64_len(rest)];
    cursor.advance(1 + digits.len());
    BASE64
        .decode(digits)
        .map_err(|_| cursor.error_at(start, "bytes after `#` must be base 64"))
}

fn base64_len(text: &str) -> usize {
    let is_digit = |c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '/' | '=');
    let len = text.find(|c| !is_digit(c)).unwrap_or(text.len());
    // An arrow's `=` is not padding.
    len - usize::from(text[..len].ends_with('=') && text[len..].starts_with('>'))
}

/// What follows `@`.
pub(crate) fn object(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let (start, word) = (cursor.offset(), cursor.peek_word());
    if cursor.eat_word("map") {
        cursor.expect("(")?;
        let id: UBig = cursor.small("the id of the store map")?;
        cursor.expect(")")?;
        return Ok(Value::store_map(id));
    }
    if let Some(kind) = address_kind(word) {
        cursor.word();
        return Ok(Value::address(kind, bytes(cursor)?));
    }
    let kind = word
        .split_once('_')
        .and_then(|(letters, _)| address_kind(letters));
    let decoded = match (kind, Prefix::of(word)) {
        (Some(kind), _) => Prefix::from(kind)
            .decode(cursor.word())
            .map(|key| Value::address(kind, key)),
        (_, Some(prefix @ Prefix::Signature)) => prefix.decode(cursor.word()).map(Value::bytes),
        (_, Some(prefix @ Prefix::ContractBytes)) => {
            let body = "cb_".len();
            let text = cursor.advance(body + base64_len(&cursor.rest()[body..]));
            prefix.decode(text).map(Value::bytecode)
        }
        _ => return Err(cursor.expected("ak_, ct_, ok_, oq_, ch_, sg_ or cb_ after `@`")),
    };
    decoded.map_err(|error| cursor.error_at(start, error))
}
