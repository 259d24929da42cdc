//! The syntax of Sophia literals, before a type gives them meaning.

use dashu_int::IBig;

use super::{MAX_DEPTH, too_deep};
use crate::text::{Cursor, Dialect, Parsed, VariantHead};
use crate::{SyntaxError, Value, assembly};

pub(super) struct Literal<'a> {
    pub(super) form: Form<'a>,
    /// The literal's own text, and the text up to its start.
    pub(super) text: &'a str,
    before: &'a str,
}

pub(super) enum Form<'a> {
    Int(IBig),
    Char(char),
    String(Vec<u8>),
    Bytes(Vec<u8>),
    Bits(IBig),
    /// A word with its arguments, if any: a constructor, a boolean, an address or a library call.
    Word(&'a str, Vec<Literal<'a>>),
    Parentheses(Vec<Literal<'a>>),
    List(Vec<Literal<'a>>),
    Map(Vec<(Literal<'a>, Literal<'a>)>),
    Record(Vec<(&'a str, Literal<'a>)>),
    Variant(VariantHead, Vec<Literal<'a>>),
    /// What only assembly has a form for, such as `@cb_...`.
    Object(Value),
}

impl Literal<'_> {
    pub(super) fn error(&self, message: impl ToString) -> SyntaxError {
        SyntaxError::at(self.before, self.before.len(), message)
    }
}

pub(super) fn parse(text: &str) -> Parsed<Literal<'_>> {
    let mut cursor = Cursor::new(text, Dialect::Sophia);
    let literal = nested(&mut cursor, 0)?;
    cursor.expect_end()?;
    Ok(literal)
}

fn nested<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Parsed<Literal<'a>> {
    if depth == MAX_DEPTH {
        return Err(cursor.error(too_deep()));
    }
    let (start, before) = (cursor.offset(), cursor.consumed());
    let form = form(cursor, depth + 1)?;
    Ok(Literal {
        form,
        text: cursor.consumed()[start..].trim_end(),
        before,
    })
}

fn form<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Parsed<Form<'a>> {
    let items =
        |cursor: &mut Cursor<'a>, close| cursor.items(close, |cursor| nested(cursor, depth));
    Ok(match cursor.peek() {
        Some('-' | '0'..='9') => Form::Int(cursor.integer()?),
        Some('"') => Form::String(cursor.quoted('"')?),
        Some('\'') => Form::Char(character(cursor)?),
        Some('#') => Form::Bytes(bytes(cursor)?),
        Some('<' | '!') => Form::Bits(cursor.bits()?),
        Some('a'..='z' | 'A'..='Z') => {
            let word = cursor.word();
            Form::Word(
                word,
                if cursor.eat("(") {
                    items(cursor, ")")?
                } else {
                    Vec::new()
                },
            )
        }
        _ if cursor.eat("@") => Form::Object(assembly::object(cursor)?),
        _ if cursor.eat("(|") => {
            let variant = Form::Variant(cursor.variant_head()?, items(cursor, ")")?);
            cursor.expect("|)")?;
            variant
        }
        _ if cursor.eat("(") => Form::Parentheses(items(cursor, ")")?),
        _ if cursor.eat("[") => Form::List(items(cursor, "]")?),
        _ if cursor.eat("{") => map_or_record(cursor, depth)?,
        _ => return Err(cursor.expected("a Sophia literal")),
    })
}

fn map_or_record<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Parsed<Form<'a>> {
    let assigned =
        |cursor: &mut Cursor<'a>| cursor.expect("=").and_then(|()| nested(cursor, depth));
    if cursor.peek_word().is_empty() {
        let entry = |cursor: &mut Cursor<'a>| {
            if !cursor.eat("[") {
                return Err(cursor.expected("`[key] = value` or `field = value`"));
            }
            let key = nested(cursor, depth)?;
            cursor.expect("]")?;
            Ok((key, assigned(cursor)?))
        };
        return cursor.items("}", entry).map(Form::Map);
    }
    cursor
        .items("}", |cursor| Ok((cursor.word(), assigned(cursor)?)))
        .map(Form::Record)
}

fn character(cursor: &mut Cursor<'_>) -> Parsed<char> {
    let start = cursor.offset();
    let text = cursor.quoted('\'')?;
    let single = String::from_utf8_lossy(&text).parse();
    single.map_err(|_| {
        cursor.error_at(
            start,
            "single quotes hold one character; a string takes double quotes",
        )
    })
}

fn bytes(cursor: &mut Cursor<'_>) -> Parsed<Vec<u8>> {
    let start = cursor.offset();
    let token = cursor.take_while(|c| c == '#' || c == '_' || c.is_ascii_alphanumeric());
    let digits = token[1..].replace('_', "");
    // As in the compiler, an odd number of digits has a zero put before it.
    let padding = "0".repeat(digits.len() % 2);
    hex::decode(padding + &digits)
        .map_err(|_| cursor.error_at(start, "bytes after `#` must be hex"))
}
