//! RLP and the tagged objects that the node builds on it.
//!
//! Like the node, the reader accepts a size in a longer form than it needs, and reads an empty
//! string as the integer 0. The writer gives 0 as one zero byte.

use dashu_int::UBig;

const STRING: u8 = 0x80;
const LIST: u8 = 0xc0;
const MAX_SHORT_SIZE: u8 = 55;

/// Why bytes are not the RLP that was expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RlpError {
    /// An item runs past the end.
    #[error("it is truncated")]
    Truncated,
    /// A list ends before a field.
    #[error("it is missing")]
    Missing,
    /// There is more after the last field.
    #[error("there are extra bytes after the last field")]
    Trailing,
    /// A size or an integer starts with a zero byte.
    #[error("a number has a leading zero")]
    LeadingZero,
    /// An item is not of the kind that is named.
    #[error("it is not {0}")]
    Expected(&'static str),
}

/// Reads the items of a list in turn.
#[derive(Clone, Copy, Debug)]
pub struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    /// Reads `bytes` as a sequence of items.
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    /// Opens the one list that `bytes` holds.
    #[inline]
    pub fn whole_list(bytes: &'a [u8]) -> Result<Self, RlpError> {
        let mut outer = Self::new(bytes);
        let list = outer.list()?;
        outer.finish()?;
        Ok(list)
    }

    /// Opens an object: gives its tag, its version and its fields.
    #[inline]
    pub fn object(bytes: &'a [u8]) -> Result<(u64, u64, Self), RlpError> {
        let mut fields = Self::whole_list(bytes)?;
        Ok((fields.u64()?, fields.u64()?, fields))
    }

    /// Whether every item has been read.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The bytes not yet read.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Fails unless every item has been read.
    #[inline]
    pub fn finish(self) -> Result<(), RlpError> {
        if self.is_empty() {
            Ok(())
        } else {
            Err(RlpError::Trailing)
        }
    }

    /// Reads a string.
    #[inline]
    pub fn bytes(&mut self) -> Result<&'a [u8], RlpError> {
        match *self.rest.first().ok_or(RlpError::Missing)? {
            ..STRING => self.take(1),
            STRING..LIST => self.payload(STRING),
            LIST.. => Err(RlpError::Expected("a byte string")),
        }
    }

    /// Reads a string of exactly `N` bytes.
    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], RlpError> {
        let bytes = self.bytes()?.try_into();
        bytes.map_err(|_| RlpError::Expected("of the right size"))
    }

    /// Opens a list.
    #[inline]
    pub fn list(&mut self) -> Result<Self, RlpError> {
        match *self.rest.first().ok_or(RlpError::Missing)? {
            ..LIST => Err(RlpError::Expected("a list")),
            LIST.. => self.payload(LIST).map(Self::new),
        }
    }

    /// Reads an item of either kind, and gives its encoding.
    pub fn item(&mut self) -> Result<&'a [u8], RlpError> {
        let start = self.rest;
        match self.rest.first() {
            Some(LIST..) => _ = self.list()?,
            _ => _ = self.bytes()?,
        }
        Ok(&start[..start.len() - self.rest.len()])
    }

    /// Reads an integer of any size.
    #[inline]
    pub fn int(&mut self) -> Result<UBig, RlpError> {
        self.digits().map(natural)
    }

    /// Reads an integer below 2^64.
    #[inline]
    pub fn u64(&mut self) -> Result<u64, RlpError> {
        let digits = self.digits()?;
        if digits.len() > size_of::<u64>() {
            return Err(RlpError::Expected("an integer below 2^64"));
        }
        Ok(big_endian(digits))
    }

    /// Reads a boolean.
    #[inline]
    pub fn bool(&mut self) -> Result<bool, RlpError> {
        match self.bytes()? {
            [0] => Ok(false),
            [1] => Ok(true),
            _ => Err(RlpError::Expected("a boolean")),
        }
    }

    #[inline]
    fn digits(&mut self) -> Result<&'a [u8], RlpError> {
        match self.bytes()? {
            [0, _, ..] => Err(RlpError::LeadingZero),
            digits => Ok(digits),
        }
    }

    #[inline]
    fn payload(&mut self, kind: u8) -> Result<&'a [u8], RlpError> {
        let short_size = self.take(1)?[0] - kind;
        if short_size <= MAX_SHORT_SIZE {
            return self.take(short_size.into());
        }
        let digits = self.take((short_size - MAX_SHORT_SIZE).into())?;
        if digits[0] == 0 {
            return Err(RlpError::LeadingZero);
        }
        self.take(usize::try_from(big_endian(digits)).map_err(|_| RlpError::Truncated)?)
    }

    #[inline]
    fn take(&mut self, count: usize) -> Result<&'a [u8], RlpError> {
        self.rest.split_off(..count).ok_or(RlpError::Truncated)
    }
}

/// The number with these big-endian digits.
#[inline]
pub(crate) fn natural(digits: &[u8]) -> UBig {
    if digits.len() > size_of::<u128>() {
        return UBig::from_be_bytes(digits);
    }
    double_word(digits).into()
}

/// The number with these big-endian digits, of which there are at most 16.
#[inline]
pub(crate) fn double_word(digits: &[u8]) -> u128 {
    match digits.split_last_chunk() {
        Some((high, low)) => {
            u128::from(big_endian(high)) << u64::BITS | u128::from(u64::from_be_bytes(*low))
        }
        None => big_endian(digits).into(),
    }
}

#[inline]
fn big_endian(digits: &[u8]) -> u64 {
    digits
        .iter()
        .fold(0, |number, &digit| number << 8 | u64::from(digit))
}

/// `digits` without its leading zeros, but never empty.
pub fn trim_zeros(digits: &[u8]) -> &[u8] {
    let first = digits.iter().position(|&digit| digit != 0);
    &digits[first.unwrap_or(digits.len().saturating_sub(1))..]
}

/// Writes items one after another.
#[derive(Clone, Debug, Default)]
pub struct Writer {
    out: Vec<u8>,
}

impl Writer {
    /// The bytes of an object with the fields that `fields` writes.
    #[inline]
    pub fn object(tag: u64, version: u64, fields: impl FnOnce(&mut Self)) -> Vec<u8> {
        const USUAL_SIZE: usize = 192;
        let mut writer = Self {
            out: Vec::with_capacity(USUAL_SIZE),
        };
        writer.write_object(tag, version, fields);
        writer.out
    }

    /// Writes an object with the fields that `fields` writes.
    #[inline]
    pub fn write_object(&mut self, tag: u64, version: u64, fields: impl FnOnce(&mut Self)) {
        self.list(|list| fields(list.u64(tag).u64(version)));
    }

    /// What has been written.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.out
    }

    /// Starts again, keeping the allocation.
    #[inline]
    pub fn clear(&mut self) {
        self.out.clear();
    }

    /// Writes a string.
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        write_bytes(&mut self.out, bytes);
        self
    }

    /// Writes items that are encoded already.
    pub fn encoded(&mut self, items: &[u8]) -> &mut Self {
        self.out.extend_from_slice(items);
        self
    }

    /// Writes a list of the items that `items` writes.
    #[inline]
    pub fn list(&mut self, items: impl FnOnce(&mut Self)) -> &mut Self {
        // Most lists are short, and their header is this one byte.
        self.out.push(LIST);
        let start = self.out.len();
        items(self);
        let size = self.out.len() - start;
        if size <= MAX_SHORT_SIZE.into() {
            self.out[start - 1] += size as u8;
        } else {
            insert_long_size(&mut self.out, start);
        }
        self
    }

    /// Writes an integer.
    #[inline]
    pub fn int(&mut self, number: &UBig) -> &mut Self {
        match u128::try_from(number) {
            Ok(small) => write_u128(&mut self.out, small),
            Err(_) => write_bytes(&mut self.out, &number.to_be_bytes()),
        }
        self
    }

    /// Writes an integer.
    #[inline]
    pub fn u64(&mut self, number: u64) -> &mut Self {
        write_u64(&mut self.out, number);
        self
    }

    /// Writes a boolean.
    #[inline]
    pub fn bool(&mut self, flag: bool) -> &mut Self {
        self.u64(flag.into())
    }
}

/// Completes the header of the long list whose items run from `start` to the end.
fn insert_long_size(out: &mut Vec<u8>, start: usize) {
    let end = out.len();
    let digits = (end - start).to_be_bytes();
    let digits = trim_zeros(&digits);
    out[start - 1] += MAX_SHORT_SIZE + digits.len() as u8;
    out.extend_from_slice(digits);
    out.copy_within(start..end, start + digits.len());
    out[start..][..digits.len()].copy_from_slice(digits);
}

/// Appends an integer. Copying a whole word and cutting it short is quicker than copying a part.
#[inline]
pub(crate) fn write_u64(out: &mut Vec<u8>, number: u64) {
    if number < STRING.into() {
        return out.push(number as u8);
    }
    let zeros = number.leading_zeros() / u8::BITS;
    out.push(STRING + (u64::BITS / u8::BITS - zeros) as u8);
    out.extend_from_slice(&(number << (zeros * u8::BITS)).to_be_bytes());
    out.truncate(out.len() - zeros as usize);
}

/// Appends an integer of up to two words.
#[inline]
pub(crate) fn write_u128(out: &mut Vec<u8>, number: u128) {
    if let Ok(word) = number.try_into() {
        return write_u64(out, word);
    }
    let zeros = number.leading_zeros() / u8::BITS;
    out.push(STRING + (u128::BITS / u8::BITS - zeros) as u8);
    out.extend_from_slice(&(number << (zeros * u8::BITS)).to_be_bytes());
    out.truncate(out.len() - zeros as usize);
}

/// Appends what comes before a string of `size` bytes, unless that is one low byte.
#[inline]
pub(crate) fn write_string_header(out: &mut Vec<u8>, size: usize) {
    write_header(out, STRING, size);
}

#[inline]
fn write_header(out: &mut Vec<u8>, kind: u8, size: usize) {
    match u8::try_from(size) {
        Ok(short @ ..=MAX_SHORT_SIZE) => out.push(kind + short),
        _ => {
            let digits = size.to_be_bytes();
            let digits = trim_zeros(&digits);
            out.push(kind + MAX_SHORT_SIZE + digits.len() as u8);
            out.extend_from_slice(digits);
        }
    }
}

/// Appends a string.
#[inline]
pub(crate) fn write_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    if !matches!(bytes, [..STRING]) {
        write_header(out, STRING, bytes.len());
    }
    out.extend_from_slice(bytes);
}

/// Appends a list whose items are already encoded.
pub(crate) fn write_list(out: &mut Vec<u8>, items: &[u8]) {
    write_header(out, LIST, items.len());
    out.extend_from_slice(items);
}

/// How many bytes [`write_bytes`] appends.
#[inline]
pub(crate) fn encoded_len(bytes: &[u8]) -> usize {
    match bytes {
        [..STRING] => 1,
        _ => header_len(bytes.len()) + bytes.len(),
    }
}

/// The length of the header of an item of `size` bytes.
#[inline]
pub(crate) fn header_len(size: usize) -> usize {
    if size <= MAX_SHORT_SIZE.into() {
        return 1;
    }
    2 + size.ilog2() as usize / 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_object_round_trips() {
        let big = UBig::ONE << 200;
        let bytes = Writer::object(810, 1, |fields| {
            fields.u64(0).int(&big).bytes(&[7; 300]).list(|list| {
                list.bool(true);
            });
        });
        assert_eq!(bytes[..8], [0xf9, 0x01, 0x51, 0x82, 0x03, 0x2a, 0x01, 0x00]);
        let (tag, version, mut fields) = Reader::object(&bytes).unwrap();
        assert_eq!((tag, version, fields.u64()), (810, 1, Ok(0)));
        assert_eq!(fields.int(), Ok(big));
        assert_eq!(fields.bytes(), Ok(&[7; 300][..]));
        assert_eq!(fields.list().unwrap().bool(), Ok(true));
        assert_eq!(fields.bytes(), Err(RlpError::Missing));
    }

    #[test]
    fn reads_what_the_node_reads() {
        let number = |bytes| Reader::new(bytes).u64();
        assert_eq!(number(&[0x80]), Ok(0));
        assert_eq!(number(&[0x81, 0x05]), Ok(5));
        assert_eq!(number(&[0xb8, 0x01, 0x05]), Ok(5));
        assert_eq!(number(&[0x82, 0x00, 0x05]), Err(RlpError::LeadingZero));
        assert_eq!(number(&[0xb9, 0, 1, 5]), Err(RlpError::LeadingZero));
        assert_eq!(number(&[0xbf; 9]), Err(RlpError::Truncated));
    }
}
