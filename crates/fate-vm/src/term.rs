//! Values as the node's error messages print them: as Erlang terms, cut short.

use std::fmt::{self, Display, Formatter};

use twinvm_fate_bytecode::{Type, Value, ValueView};

const MAX_DEPTH: usize = 4;
const MAX_ELEMENTS: usize = 6;
const MAX_BYTES: usize = 64;
/// Printing a longer number in decimal would be slow, and tell nobody anything.
const MAX_NUMBER_BYTES: usize = 128;

pub(crate) struct Term<'a>(pub(crate) &'a Value);

/// Bytes as numbers: `<<1,2>>`.
pub(crate) struct Binary<'a>(pub(crate) &'a [u8]);

impl Display for Term<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write_term(out, self.0, MAX_DEPTH)
    }
}

impl Display for Binary<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write_sequence(out, ["<<", ">>"], MAX_BYTES, self.0, |out, byte| {
            byte.fmt(out)
        })
    }
}

fn write_term(out: &mut Formatter<'_>, value: &Value, depth: usize) -> fmt::Result {
    if let Some(len @ MAX_NUMBER_BYTES..) = value.magnitude_len() {
        return write!(out, "(a number of {len} bytes)");
    }
    let shown = if depth == 0 { 0 } else { MAX_ELEMENTS };
    let part = |out: &mut Formatter<'_>, part: &Value| write_term(out, part, depth - 1);
    match value.view() {
        ValueView::Int(number) => number.fmt(out),
        ValueView::Bool(truth) => truth.fmt(out),
        ValueView::Bits(number) => write!(out, "{{bits,{number}}}"),
        ValueView::String(bytes) => Text(bytes).fmt(out),
        ValueView::Bytes(bytes) => write!(out, "{{bytes,{}}}", Text(bytes)),
        ValueView::Address(kind, key) => write!(out, "{{{},{}}}", Type::Address(kind), Text(key)),
        ValueView::Bytecode(bytes) => write!(out, "{{contract_bytearray,{}}}", Text(bytes)),
        ValueView::Type(ty) => write!(out, "{{typerep,{ty}}}"),
        ValueView::Tuple(elements) => {
            write_sequence(out, ["{tuple,{", "}}"], shown, elements, part)
        }
        ValueView::List(elements) => write_sequence(out, ["[", "]"], shown, elements, part),
        ValueView::Variant(variant) => {
            let arities = variant.arities();
            write_sequence(out, ["{variant,[", "],"], shown, arities, |out, n| {
                n.fmt(out)
            })?;
            write!(out, "{},", variant.tag())?;
            write_sequence(out, ["{", "}}"], shown, variant.fields(), part)
        }
        ValueView::Map(map) => write_sequence(out, ["#{", "}"], shown, map, |out, (key, value)| {
            part(out, key)?;
            out.write_str(" => ")?;
            part(out, value)
        }),
        ValueView::StoreMap(map) => write!(out, "{{store_map,{}}}", Term(map.key())),
        _ => out.write_str("void"),
    }
}

/// Bytes as a quoted string if they are printable.
struct Text<'a>(&'a [u8]);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let shown = &self.0[..self.0.len().min(MAX_BYTES)];
        if shown.is_empty() || !shown.iter().all(|byte| (b' '..=b'~').contains(byte)) {
            return Binary(self.0).fmt(out);
        }
        let more = if shown.len() < self.0.len() {
            "..."
        } else {
            ""
        };
        write!(out, "<<\"{}\"{more}>>", shown.escape_ascii())
    }
}

fn write_sequence<T>(
    out: &mut Formatter<'_>,
    [open, close]: [&str; 2],
    shown: usize,
    items: impl IntoIterator<Item = T>,
    write_item: impl Fn(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    out.write_str(open)?;
    for (index, item) in items.into_iter().take(shown + 1).enumerate() {
        out.write_str(if index == 0 { "" } else { "," })?;
        if index == shown {
            out.write_str("...")?
        } else {
            write_item(out, item)?
        }
    }
    out.write_str(close)
}
