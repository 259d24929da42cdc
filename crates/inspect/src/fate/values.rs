//! FATE's values in Sophia's syntax, at a cost that does not grow with their size.

use std::fmt::{self, Display, Formatter};

use twinvm_fate_bytecode::{Map, SophiaType, Value, ValueView};

use crate::text;

/// A value with more parts, or with a longer string or number, is only sketched.
const MAX_PARTS: usize = 200;
const MAX_BYTES: usize = 1024;

/// `value` with no names of fields or constructors.
pub(super) fn untyped(value: &Value) -> String {
    typed(value, None)
}

pub(super) fn typed(value: &Value, of: Option<&SophiaType>) -> String {
    text::value(Literal(value, of))
}

/// Whether `value` may be of the type `of`. A large one is not looked at, and is taken to be.
pub(super) fn fits(value: &Value, of: &SophiaType) -> bool {
    !is_small_literal(value) || of.format_value(value).is_ok()
}

/// An entry's key, and its value before and after. An entry that is absent or unknown has none.
pub(super) type ChangedEntry = (String, Option<String>, Option<String>);

/// How two versions of a map differ, unless they are no maps or differ in many entries.
pub(super) fn changed_entries(
    old: &Value,
    new: &Value,
    of: Option<&SophiaType>,
) -> Option<Vec<ChangedEntry>> {
    const MAX_COMPARED: usize = 1000;
    const MAX_SHOWN: usize = 8;
    let (old, new) = match (old.view(), new.view()) {
        (ValueView::Map(old), ValueView::Map(new)) => (old, new),
        (ValueView::StoreMap(old), ValueView::StoreMap(new)) if old.id() == new.id() => {
            (old.changes(), new.changes())
        }
        _ => return None,
    };
    if old.len().max(new.len()) > MAX_COMPARED {
        return None;
    }
    let (keys, values) = of.map(SophiaType::key_and_value).unzip();
    let show =
        |value: Option<&Value>| Some(typed(value.filter(|it| !it.is_absent())?, values.as_ref()));
    let differ = |before: Option<&Value>, after: Option<&Value>| match (before, after) {
        (Some(before), Some(after)) if is_small_literal(before) => before != after,
        (Some(_), Some(_)) => show(before) != show(after),
        _ => true,
    };
    let removed = old.iter().filter(|(key, _)| new.get(key).is_none());
    let changed = (new.iter().chain(removed))
        .map(|(key, _)| (key, old.get(key), new.get(key)))
        .filter(|(_, before, after)| differ(*before, *after))
        .map(|(key, before, after)| (typed(key, keys.as_ref()), show(before), show(after)));
    let changed: Vec<_> = changed.take(MAX_SHOWN + 1).collect();
    (changed.len() <= MAX_SHOWN).then_some(changed)
}

/// It relies on its writer to cut it short, which also bounds its recursion.
struct Literal<'a>(&'a Value, Option<&'a SophiaType>);

impl Display for Literal<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self(value, of) = *self;
        if is_small_literal(value) {
            let mut types = of.into_iter().chain([&SophiaType::ANY]);
            if let Some(literal) = types.find_map(|of| of.format_value(value).ok()) {
                return out.write_str(&literal);
            }
        }
        match value.view() {
            ValueView::Int(number) | ValueView::Bits(number) => {
                write!(
                    out,
                    "<a number of {} bytes>",
                    size_of_val(number.as_sign_words().1)
                )
            }
            ValueView::String(bytes) => write!(out, "\"{}\"", bytes.escape_ascii()),
            ValueView::Bytecode(bytes) => write!(out, "<code of {} bytes>", bytes.len()),
            ValueView::Tuple(parts) => sequence(out, "(", parts.iter(), ")"),
            ValueView::List(elements) => sequence(out, "[", elements, "]"),
            ValueView::Variant(variant) => sequence(
                out,
                &format!("<constructor {}>(", variant.tag()),
                variant.fields().iter(),
                ")",
            ),
            ValueView::Map(map) => entries(out, map),
            ValueView::StoreMap(map) if map.changes().is_empty() => {
                write!(out, "<stored map {}>", map.id())
            }
            ValueView::StoreMap(map) => {
                write!(out, "<stored map {}>", map.id()).and_then(|()| entries(out, map.changes()))
            }
            _ => write!(out, "{value:?}"),
        }
    }
}

fn sequence<'a>(
    out: &mut Formatter<'_>,
    open: &str,
    parts: impl Iterator<Item = &'a Value>,
    close: &str,
) -> fmt::Result {
    out.write_str(open)?;
    for (index, part) in parts.enumerate() {
        write!(out, "{}{}", separator(index), Literal(part, None))?;
    }
    out.write_str(close)
}

fn entries(out: &mut Formatter<'_>, map: &Map) -> fmt::Result {
    out.write_str("{")?;
    for (index, (key, value)) in map.iter().enumerate() {
        write!(out, "{}[{}]", separator(index), Literal(key, None))?;
        match value.is_absent() {
            true => out.write_str(" deleted")?,
            false => write!(out, " = {}", Literal(value, None))?,
        }
    }
    out.write_str("}")
}

fn separator(index: usize) -> &'static str {
    if index == 0 { "" } else { ", " }
}

/// Whether `value` is small, and holds nothing that Sophia has no literal for.
fn is_small_literal(value: &Value) -> bool {
    let mut parts = vec![value];
    let mut next = 0;
    while let Some(&part) = parts.get(next) {
        next += 1;
        let bytes = match part.view() {
            ValueView::Int(number) | ValueView::Bits(number) => {
                size_of_val(number.as_sign_words().1)
            }
            ValueView::String(bytes) | ValueView::Bytes(bytes) => bytes.len(),
            ValueView::StoreMap(_) | ValueView::Bytecode(_) | ValueView::Void => return false,
            _ => 0,
        };
        parts.extend(part.children().take(MAX_PARTS));
        if bytes > MAX_BYTES || parts.len() > MAX_PARTS {
            return false;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use twinvm_fate_bytecode::IBig;

    use super::*;

    #[test]
    fn a_value_of_astronomical_size_is_sketched() {
        let doubled = (0..5000).fold(Value::UNIT, |half, _| Value::tuple([half.clone(), half]));
        assert_eq!(untyped(&doubled), "(".repeat(1000) + "…");
        let huge = Value::list([Value::int(1), Value::int(IBig::ONE << 79_999)]);
        assert_eq!(untyped(&huge), "[1, <a number of 10000 bytes>]");
    }

    #[test]
    fn only_the_entries_that_changed_are_listed() {
        let map = |text: &str| SophiaType::ANY.parse_value(text).unwrap();
        let (old, new) = ("{[1] = 5, [2] = 6, [3] = 7}", "{[1] = 5, [2] = 0, [4] = 8}");
        let text = |it: &str| Some(it.to_owned());
        assert_eq!(
            changed_entries(&map(old), &map(new), None).unwrap(),
            [
                ("2".to_owned(), text("6"), text("0")),
                ("4".to_owned(), None, text("8")),
                ("3".to_owned(), text("7"), None),
            ]
        );
    }

    #[test]
    fn a_stored_map_shows_its_changes() {
        let mut map = Value::store_map(3_u8);
        assert_eq!(untyped(&map), "<stored map 3>");
        let changes = map.entries_mut().unwrap();
        changes.insert(Value::int(1), Value::string("a"));
        changes.insert(Value::int(2), Value::ABSENT);
        assert_eq!(untyped(&map), r#"<stored map 3>{[1] = "a", [2] deleted}"#);
    }
}
