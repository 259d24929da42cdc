//! Strings and characters.

use twinvm_fate_bytecode::{EncodeError, Value};

use super::{ENTRY_CELLS, byte_cells};
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;
use crate::rules::VersionRules;
use crate::traversal::Traversal;
use crate::unicode::{self, Malformed};

/// The cells of `None` from `CHAR_FROM_INT`; `Some` has one more.
const NONE_CELLS: i64 = 8;
const USUAL_TEXT_LEN: usize = 128;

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

/// Writes a new string or byte array, which costs its whole words and one more.
pub(super) fn write_new(m: &mut Machine<'_>, destination: Operand, value: Value) -> Step {
    let cells = value
        .as_string()
        .or(value.as_bytes())
        .map_or(0, |bytes| byte_cells(bytes.len()))
        + 1;
    m.charge_then_write(destination, value, cells)
}

pub(super) fn join(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [first, second] = m.read_all(&operands[1..])?;
    let parts = first.as_string().zip(second.as_string());
    let (a, b) = parts.ok_or_else(|| Fault::bad_arguments("str_join", &[&first, &second]))?;
    write_new(m, operands[0], Value::joined_string(a, b))
}

pub(super) fn length(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    let bytes = expect_string(&value)?;
    if !m.version().has_unicode() {
        return m.write(operands[0], bytes.len().into());
    }
    let len = unicode::nfc_len(bytes).map_err(|reaction| not_utf8(&value, reaction))?;
    m.charge_then_write(operands[0], len.into(), len as i64)
}

pub(super) fn reverse(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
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
        unicode::reverse(bytes).ok_or_else(|| not_utf8(&value, Malformed::Thrown))?
    } else {
        bytes.iter().rev().copied().collect()
    };
    write_new(m, operands[0], Value::string(reversed))
}

pub(super) fn to_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    let bytes = expect_string(&value)?;
    let list = match unicode::as_simple_text(bytes) {
        Some(text) => char_list(m, text.chars().count(), text.chars()),
        None => {
            let chars = unicode::nfc_chars(bytes).map_err(|reaction| not_utf8(&value, reaction))?;
            char_list(m, chars.len(), chars.into_iter())
        }
    };
    m.write(operands[0], list?)
}

fn char_list(
    m: &mut Machine<'_>,
    len: usize,
    chars: impl DoubleEndedIterator<Item = char>,
) -> Step<Value> {
    m.charge_cells(len as i64 * ENTRY_CELLS + 1)?;
    Ok(chars.rfold(Value::NIL, |tail, char| {
        Value::cons(u32::from(char).into(), tail)
    }))
}

fn code_point(value: &Value) -> Option<u32> {
    u32::try_from(value.as_i64()?)
        .ok()
        .filter(|&number| number <= char::MAX.into())
}

pub(super) fn from_list(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let list = m.read(operands[1])?;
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
    write_new(m, operands[0], Value::string(unicode::nfc_text(text)))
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
        if chars.len() > Value::MAX_ENCODED_LEN {
            return Err(EncodeError::TooLong.into());
        }
    }
    Ok(chars)
}

/// Costs a cell for each byte.
pub(super) fn change_case(
    m: &mut Machine<'_>,
    operands: &[Operand],
    change: fn(&[u8]) -> Option<Vec<u8>>,
) -> Step {
    let value = m.read(operands[1])?;
    let changed =
        change(expect_string(&value)?).ok_or_else(|| not_utf8(&value, Malformed::Thrown))?;
    m.charge_then_write(operands[0], Value::string(&changed), changed.len() as i64)
}

pub(super) fn char_to_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    if value.is_int() {
        m.write(operands[0], value)
    } else {
        Err(Fault::wrong_type(&value, "char"))
    }
}

pub(super) fn char_from_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    if !value.is_int() {
        return Err(Fault::wrong_type(&value, "int"));
    }
    let char = match code_point(&value) {
        Some(number) => unicode::nfc_code_point(number).map(Value::from),
        None if m.rules.checks_operands => return Err(Fault::wrong_type(&value, "char")),
        None => Some(value),
    };
    let cells = NONE_CELLS + i64::from(char.is_some());
    m.charge_then_write(operands[0], Value::option(char), cells)
}
