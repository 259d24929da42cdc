//! Strings. Those that are read as text must be short and simple, so need no normalising.

use twinvm_fate_bytecode::Value;

use crate::fast::thread::{Flow, Thread, handlers};
use crate::gas::CELLS_PER_PRICE_STEP;
use crate::ops::bytes::decimal;
use crate::ops::strings::{SHORT_TEXT_LEN, short_simple_text};
use crate::ops::{ENTRY_CELLS, byte_cells};
use crate::traversal::flat_list_gas;
use crate::unicode;

/// The content of `string`, if it is short.
#[inline]
fn short(string: &Value) -> Option<&[u8]> {
    (string.as_string()).filter(|bytes| bytes.len() <= SHORT_TEXT_LEN)
}

/// The list of the code points of simple text.
#[inline(never)]
fn char_list(text: &[u8]) -> Value {
    let prepend = |tail, point: u32| Value::cons(point.into(), tail);
    unicode::simple_chars_backwards(text).fold(Value::NIL, prepend)
}

/// `text` in another case, if `change` can do that in place.
#[inline(never)]
fn in_case(text: &[u8], change: fn(&mut [u8]) -> Result<(), usize>) -> Option<Value> {
    let mut buffer = [0; SHORT_TEXT_LEN];
    let copy = &mut buffer[..text.len()];
    copy.copy_from_slice(text);
    change(copy).ok()?;
    Some(Value::string(copy))
}

impl Thread<'_, '_> {
    /// Costs a cell for each byte.
    #[inline(always)]
    fn change_case(self, change: fn(&mut [u8]) -> Result<(), usize>) -> Flow {
        self.paying(|string, _, payer| {
            let text = short(string)?;
            payer.pay(text.len() as i64)?;
            in_case(text, change)
        })
    }
}

handlers!(
    pub(in crate::fast) fn join_strings(t: Thread) -> Flow {
        t.paying(|first, second, payer| {
            let (first, second) = (first.as_string()?, second.as_string()?);
            payer.pay(byte_cells(first.len() + second.len()))?;
            Some(Value::joined_string(first, second))
        })
    }

    pub(in crate::fast) fn int_to_string(t: Thread) -> Flow {
        t.paying(|number, _, payer| {
            let digits = decimal(number.as_i64()?);
            payer
                .pay(byte_cells(digits.as_string()?.len()))
                .map(|()| digits)
        })
    }

    /// Costs a cell for each character. FATE_01 does not use it.
    pub(in crate::fast) fn string_length(t: Thread) -> Flow {
        t.paying(|string, _, payer| {
            let text = string.as_string()?;
            (text.len() <= CELLS_PER_PRICE_STEP as usize).then_some(())?;
            let len = unicode::simple_len(text)? as i64;
            payer.pay(len).map(|()| len.into())
        })
    }

    pub(in crate::fast) fn string_to_list(t: Thread) -> Flow {
        t.paying(|string, _, payer| {
            let text = short(string)?;
            payer.pay(unicode::simple_len(text)? as i64 * ENTRY_CELLS)?;
            Some(char_list(text))
        })
    }

    /// Pays for walking the list, so Lima does not use it.
    pub(in crate::fast) fn string_from_list(t: Thread) -> Flow {
        t.paying(|list, _, payer| {
            let (string, len) = short_simple_text(list)?;
            let cells = byte_cells(string.as_string()?.len());
            payer.pay_with_gas(flat_list_gas(len) as i64, cells)?;
            Some(string)
        })
    }

    pub(in crate::fast) fn string_to_upper(t: Thread) -> Flow {
        t.change_case(unicode::make_upper)
    }

    pub(in crate::fast) fn string_to_lower(t: Thread) -> Flow {
        t.change_case(unicode::make_lower)
    }
);
