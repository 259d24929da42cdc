//! Strings and characters.

use twinvm_fate_bytecode::Value;

use super::{ENTRY_CELLS, byte_cells};
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::limits::{PARTS_PER_CHECK, check_len, check_text_len};
use crate::machine::Machine;
use crate::program::Operand;
use crate::rules::VersionRules;
use crate::traversal::Traversal;
use crate::unicode::{self, Malformed};

/// The cells of `None` from `CHAR_FROM_INT`; `Some` has one more.
const NONE_CELLS: i64 = 8;
/// Text of up to this many bytes is worked on without an allocation.
pub(crate) const SHORT_TEXT_LEN: usize = 256;
const USUAL_TEXT_LEN: usize = 512;

fn expect_string(value: &Value) -> Step<&[u8]> {
    value
        .as_string()
        .ok_or_else(|| Fault::wrong_type(value, "string"))
}

#[cold]
fn not_utf8(value: &Value, reaction: Malformed) -> Fault {
    let fault = Fault::wrong_type(value, "string_utf8");
    if reaction == Malformed::Thrown {
        fault.thrown()
    } else {
        fault
    }
}

/// Normalising and changing case cannot be interrupted, and are slow unless the text is ASCII.
fn check_text(bytes: &[u8]) -> Step {
    check_text_len(bytes.len()).or_else(|fault| bytes.is_ascii().then_some(()).ok_or(fault))
}

/// A new string or byte array costs its whole words and one more.
pub(super) fn new_cells(len: usize) -> i64 {
    byte_cells(len) + 1
}

/// Charges for a new string or byte array, and writes it.
pub(super) fn write_new(m: &mut Machine<'_>, destination: Operand, value: Value) -> Step {
    let len = value.as_string().or(value.as_bytes()).map_or(0, <[_]>::len);
    m.charge_then_write(destination, value, new_cells(len))
}

pub(crate) fn join(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, first, second] = fixed(operands);
    let [first, second] = m.read_all([first, second])?;
    let parts = first.as_string().zip(second.as_string());
    let (a, b) = parts.ok_or_else(|| Fault::bad_arguments("str_join", &[&first, &second]))?;
    let len = a.len() + b.len();
    m.charge_cells(new_cells(len))?;
    check_len(len)?;
    m.write(destination, Value::joined_string(a, b))
}

pub(crate) fn length(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let bytes = expect_string(&value)?;
    if !m.version().has_unicode() {
        return m.write(destination, bytes.len().into());
    }
    check_text(bytes)?;
    let len = unicode::nfc_len(bytes).map_err(|reaction| not_utf8(&value, reaction))?;
    m.charge_then_write(destination, len.into(), len as i64)
}

pub(crate) fn reverse(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let has_unicode = m.version().has_unicode();
    let name = if has_unicode {
        "str_reverse_unicode"
    } else {
        "str_reverse"
    };
    let bytes = value
        .as_string()
        .ok_or_else(|| Fault::bad_arguments(name, &[&value]))?;
    let reversed = if has_unicode {
        check_text(bytes)?;
        unicode::reverse(bytes).ok_or_else(|| not_utf8(&value, Malformed::Thrown))?
    } else {
        bytes.iter().rev().copied().collect()
    };
    write_new(m, destination, Value::string(reversed))
}

pub(crate) fn to_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let bytes = expect_string(&value)?;
    check_text(bytes)?;
    let list = match unicode::simple_len(bytes) {
        Some(len) if len == bytes.len() => {
            char_list(m, len, bytes.iter().rev().map(|&it| it.into()))
        }
        Some(len) => char_list(m, len, unicode::simple_chars_backwards(bytes)),
        None => {
            let chars = unicode::nfc_chars(bytes).map_err(|reaction| not_utf8(&value, reaction))?;
            char_list(m, chars.len(), chars.into_iter().rev().map(u32::from))
        }
    };
    m.write(destination, list?)
}

/// The list of `len` code points, which come from the last to the first.
#[inline]
fn char_list(
    m: &mut Machine<'_>,
    len: usize,
    mut backwards: impl Iterator<Item = u32>,
) -> Step<Value> {
    m.charge_cells(len as i64 * ENTRY_CELLS + 1)?;
    let (mut list, mut left) = (Value::NIL, len);
    while left > 0 {
        let batch = left.min(PARTS_PER_CHECK as usize);
        m.limits.spend(batch as u64)?;
        for point in backwards.by_ref().take(batch) {
            list = Value::cons(point.into(), list);
        }
        left -= batch;
    }
    Ok(list)
}

/// The string of a short list of code points that need no normalising, and the list's length.
#[inline(never)]
pub(crate) fn short_simple_text(list: &Value) -> Option<(Value, usize)> {
    let mut buffer = [0; SHORT_TEXT_LEN];
    let (mut end, mut len) = (0, 0);
    for element in list.as_list()? {
        let room = buffer.get_mut(end..end + 2)?;
        end += unicode::put_simple_char(element.as_i64()?, room.try_into().ok()?)?;
        len += 1;
    }
    Some((Value::string(&buffer[..end]), len))
}

fn code_point(value: &Value) -> Option<u32> {
    u32::try_from(value.as_i64()?)
        .ok()
        .filter(|&number| number <= char::MAX.into())
}

pub(crate) fn from_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, list] = fixed(operands);
    let list = m.read(list)?;
    if let Some((text, len)) = short_simple_text(&list) {
        m.charge_flat_list(len)?;
        return write_new(m, destination, text);
    }
    let refused = || Fault::wrong_type(&list, "{list,char}");
    let elements = list.as_list().ok_or_else(refused)?;
    let (mut text, mut len) = (String::with_capacity(USUAL_TEXT_LEN), 0);
    let is_text = elements.clone().all(|element| {
        len += 1;
        code_point(element)
            .and_then(char::from_u32)
            .map(|char| text.push(char))
            .is_some()
    });
    if is_text {
        m.charge_flat_list(len)?;
    } else {
        m.charge_traversal(&list, Traversal::Simple)?;
        if m.rules.checks_operands
            && elements
                .clone()
                .any(|element| code_point(element).is_none())
        {
            return Err(refused());
        }
        text = flatten(&list, refused)?;
    }
    check_text(text.as_bytes())?;
    write_new(m, destination, Value::string(unicode::nfc_text(text)))
}

/// Lima hands the list to Erlang, for which strings and nested lists are text too.
fn flatten(list: &Value, refused: impl Fn() -> Fault) -> Step<String> {
    let mut chars = String::new();
    for part in list.walk().filter(|part| part.as_list().is_none()) {
        match part.as_string() {
            Some(bytes) => chars.push_str(str::from_utf8(bytes).map_err(|_| refused())?),
            None => chars.push(
                code_point(part)
                    .and_then(char::from_u32)
                    .ok_or_else(|| refused().thrown())?,
            ),
        }
        check_len(chars.len())?;
    }
    Ok(chars)
}

/// Costs a cell for each byte.
pub(crate) fn change_case(
    m: &mut Machine<'_>,
    operands: &[Operand],
    change: fn(&[u8]) -> Option<Vec<u8>>,
) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let bytes = expect_string(&value)?;
    check_text(bytes)?;
    let changed = change(bytes).ok_or_else(|| not_utf8(&value, Malformed::Thrown))?;
    m.charge_then_write(destination, Value::string(&changed), changed.len() as i64)
}

pub(crate) fn char_to_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    if value.is_int() {
        m.write(destination, value)
    } else {
        Err(Fault::wrong_type(&value, "char"))
    }
}

pub(crate) fn char_from_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    if !value.is_int() {
        return Err(Fault::wrong_type(&value, "int"));
    }
    let char = match code_point(&value) {
        Some(number) => unicode::nfc_code_point(number).map(Value::from),
        None if m.rules.checks_operands => return Err(Fault::wrong_type(&value, "char")),
        None => Some(value),
    };
    let cells = NONE_CELLS + i64::from(char.is_some());
    m.charge_then_write(destination, Value::option(char), cells)
}
