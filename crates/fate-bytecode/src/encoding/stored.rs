//! What a contract's store needs to know of the encoding, so that it rarely has to run it.
//!
//! Each length here is that of a value's outermost layer. The values inside it follow that.

use super::encode::{write_small_int, write_tuple_len, write_word};
use super::{Reader, SHORT_LIMIT, SMALL_LIMIT, tag};
use crate::rlp;

/// The length of an integer that fits in a word.
#[inline]
pub fn small_int_len(number: i64) -> usize {
    match number.unsigned_abs().checked_sub(SMALL_LIMIT.into()) {
        Some(excess) => 1 + word_len(excess),
        None => 1,
    }
}

/// The length of a longer integer, given its magnitude from the lowest limb.
pub fn long_int_len(limbs: &[u64]) -> usize {
    let limit = u64::from(SMALL_LIMIT);
    let [lowest, middle @ .., top] = limbs else {
        return 1 + word_len(limbs.first().map_or(0, |limb| limb.saturating_sub(limit)));
    };
    // The encoding holds the magnitude less the limit, which may borrow from the top limb.
    let borrows = *lowest < limit && middle.iter().all(|&limb| limb == 0);
    let top_bits = u64::BITS - (top - u64::from(borrows)).leading_zeros();
    let digits = size_of::<u64>() * (limbs.len() - 1) + top_bits.div_ceil(u8::BITS) as usize;
    1 + rlp::header_len(digits) + digits
}

/// The length of a string of `len` bytes.
#[inline]
pub fn string_len(len: usize) -> usize {
    let excess = len.checked_sub(SMALL_LIMIT.into());
    1 + excess.map_or(0, |excess| small_int_len(excess as i64)) + len
}

/// The length of a byte array of `len` bytes.
#[inline]
pub fn bytes_len(len: usize) -> usize {
    2 + string_len(len)
}

/// The length of an address with this key.
#[inline]
pub fn address_len(key: &[u8]) -> usize {
    2 + rlp::encoded_len(key)
}

/// The length of the start of a list or a tuple of `len` elements.
#[inline]
pub fn sequence_len(len: usize) -> usize {
    let excess = len.checked_sub(SHORT_LIMIT.into());
    1 + excess.map_or(0, |excess| word_len(excess as u64))
}

/// The length of the start of a variant.
#[inline]
pub fn variant_len(constructors: usize, fields: usize) -> usize {
    let arities = match constructors {
        1 => word_len(fields as u64),
        _ => rlp::header_len(constructors) + constructors,
    };
    2 + arities + sequence_len(fields)
}

/// The length of the start of a map with this many entries, or of the store map with this id.
#[inline]
pub fn map_len(len_or_id: u64) -> usize {
    1 + word_len(len_or_id)
}

#[inline]
fn word_len(word: u64) -> usize {
    match word {
        ..0x80 => 1,
        _ => 2 + word.ilog2() as usize / 8,
    }
}

/// An entry of a map from integers to triples of integers, which is what a table of store maps is.
pub type TableRow = (i64, [i64; 3]);

/// Reads a table without building a value. It gives `None` if `bytes` hold anything else, or if
/// `convert` refuses a row.
#[inline]
pub fn decode_table<T>(
    bytes: &[u8],
    mut convert: impl FnMut(TableRow) -> Option<T>,
) -> Option<Vec<T>> {
    let mut reader = Reader::new(bytes.strip_prefix(&[tag::MAP])?);
    let len = reader.rlp_len().ok()?;
    let mut rows = Vec::with_capacity(len.min(bytes.len()));
    let mut previous = None;
    for _ in 0..len {
        let key = reader.word_int()?;
        if previous.replace(key) >= Some(key) || reader.byte().ok()? != 3 << 4 | tag::SHORT_TUPLE {
            return None;
        }
        let fields = [reader.word_int()?, reader.word_int()?, reader.word_int()?];
        rows.push(convert((key, fields))?);
    }
    reader.is_empty().then_some(rows)
}

/// Appends a table to `out`. Its rows come in the order of their keys.
#[inline]
pub fn encode_table(rows: impl ExactSizeIterator<Item = TableRow>, out: &mut Vec<u8>) {
    out.push(tag::MAP);
    write_word(out, rows.len() as u64);
    for (key, fields) in rows {
        write_small_int(out, key);
        write_tuple_len(out, fields.len());
        for field in fields {
            write_small_int(out, field);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Value;

    #[test]
    fn a_table_is_encoded_as_its_value_is() {
        let rows = [(0, [63, -64, 0]), (300, [64, i64::MAX, i64::MIN])];
        let entry = |(key, fields): TableRow| (key.into(), Value::tuple(fields.map(Value::from)));
        let mut bytes = Vec::new();
        encode_table(rows.into_iter(), &mut bytes);
        assert_eq!(bytes, Value::map(rows.map(entry)).encode().unwrap());
        assert_eq!(decode_table(&bytes, Some), Some(rows.to_vec()));
        assert_eq!(decode_table(&bytes[..bytes.len() - 1], Some), None);
        bytes.clear();
        encode_table(rows.into_iter().rev(), &mut bytes);
        assert_eq!(decode_table(&bytes, Some), None);
    }
}
