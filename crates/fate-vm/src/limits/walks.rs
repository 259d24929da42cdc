//! Bounding the size of a value before something reads it without a pause.
//!
//! A walk counts only what the node's walk looks at, so that it refuses no value that the node
//! passes quickly. What reads more than that asks for the rest to be counted first.

use twinvm_fate_bytecode::{Value, ValueView};

use super::{Limits, check_map_len, check_value_size};
use crate::fault::Step;
use crate::store::inner_values;

const CONSTRUCTORS_PER_PART: usize = 32;
/// Comparing the arity of one constructor takes about as long as comparing this many bytes.
const BYTES_PER_CONSTRUCTOR: usize = 16;

impl Limits {
    /// Accounts for Lima's walk of `value`, which is free and leaves the keys of maps out.
    #[inline]
    pub(crate) fn spend_on(&mut self, value: &Value) -> Step {
        if !value.is_compound() {
            return Ok(());
        }
        let (mut open, mut next, mut size) = (Vec::new(), Some(value), 0);
        while let Some(part) = next {
            size += 1;
            self.spend_on_part(part, size)?;
            self.note_arities(part);
            self.has_uncounted_parts = self.has_uncounted_parts || has_large_keys(part);
            open.extend(part.is_compound().then(|| inner_values(part)));
            next = None;
            while next.is_none()
                && let Some(innermost) = open.last_mut()
            {
                next = innermost.next();
                open.truncate(open.len() - usize::from(next.is_none()));
            }
        }
        Ok(())
    }

    /// Notes the arities of a variant that a walk passes without reading them.
    #[inline]
    pub(crate) fn note_arities(&mut self, value: &Value) {
        let constructors = value.as_variant().map_or(0, |found| found.constructors());
        if constructors >= CONSTRUCTORS_PER_PART {
            let bytes = constructors * BYTES_PER_CONSTRUCTOR;
            self.walked_bytes = self.walked_bytes.wrapping_add(bytes);
            self.has_uncounted_parts = true;
        }
    }

    /// Accounts for reading all of a value that has been walked, with its keys and arities.
    #[inline]
    pub(crate) fn spend_on_reading(&mut self, value: &Value) -> Step {
        if !self.has_uncounted_parts {
            return Ok(());
        }
        let mut size = 0;
        value.walk().try_for_each(|part| {
            size += own_parts(part);
            self.spend_on_part(part, size)
        })
    }

    /// `size` is that of the value up to and with `part`.
    fn spend_on_part(&mut self, part: &Value, size: u64) -> Step {
        check_value_size(size)?;
        part.as_map().map_or(Ok(()), check_map_len)?;
        self.walked_bytes = self.walked_bytes.wrapping_add(own_bytes(part));
        self.spend(1)
    }
}

/// Whether `value` is a map with a key that takes much longer to read than one part does.
fn has_large_keys(value: &Value) -> bool {
    const SMALL_KEY_BYTES: usize = 64;
    let is_large = |key: &Value| key.is_compound() || own_bytes(key) > SMALL_KEY_BYTES;
    let map = (value.as_map()).or(value.as_store_map().map(|map| map.changes()));
    map.is_some_and(|map| map.iter().any(|(key, _)| is_large(key)))
}

/// What `value` adds to the size of a value, apart from the values inside it. A variant counts for
/// more than one if its list of constructors is long.
#[inline]
pub(super) fn own_parts(value: &Value) -> u64 {
    let constructors = value.as_variant().map_or(0, |found| found.constructors());
    1 + (constructors / CONSTRUCTORS_PER_PART) as u64
}

/// The length of a number, string, byte array, address or bytecode, and zero for any other value.
#[inline]
pub(super) fn own_bytes(value: &Value) -> usize {
    value.magnitude_len().unwrap_or_else(|| match value.view() {
        ValueView::String(bytes)
        | ValueView::Bytes(bytes)
        | ValueView::Address(_, bytes)
        | ValueView::Bytecode(bytes) => bytes.len(),
        _ => 0,
    })
}
