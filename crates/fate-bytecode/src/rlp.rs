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
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    /// Opens the one list that `bytes` holds.
    pub fn whole_list(bytes: &'a [u8]) -> Result<Self, RlpError> {
        let mut outer = Self::new(bytes);
        let list = outer.list()?;
        outer.finish()?;
        Ok(list)
    }

    /// Opens an object: gives its tag, its version and its fields.
    pub fn object(bytes: &'a [u8]) -> Result<(u64, u64, Self), RlpError> {
        let mut fields = Self::whole_list(bytes)?;
        Ok((fields.u64()?, fields.u64()?, fields))
    }

    /// Whether every item has been read.
    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The bytes not yet read.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Fails unless every item has been read.
    pub fn finish(self) -> Result<(), RlpError> {
        if self.is_empty() {
            Ok(())
        } else {
            Err(RlpError::Trailing)
        }
    }

    /// Reads a string.
    pub fn bytes(&mut self) -> Result<&'a [u8], RlpError> {
        match *self.rest.first().ok_or(RlpError::Missing)? {
            ..STRING => self.take(1),
            STRING..LIST => self.payload(STRING),
            LIST.. => Err(RlpError::Expected("a byte string")),
        }
    }

    /// Reads a string of exactly `N` bytes.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], RlpError> {
        let bytes = self.bytes()?.try_into();
        bytes.map_err(|_| RlpError::Expected("of the right size"))
    }

    /// Opens a list.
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
    pub fn int(&mut self) -> Result<UBig, RlpError> {
        let digits = self.digits()?;
        let mut small = [0; size_of::<u128>()];
        let Some(start) = small.len().checked_sub(digits.len()) else {
            return Ok(UBig::from_be_bytes(digits));
        };
        small[start..].copy_from_slice(digits);
        Ok(u128::from_be_bytes(small).into())
    }

    /// Reads an integer below 2^64.
    pub fn u64(&mut self) -> Result<u64, RlpError> {
        let digits = self.digits()?;
        if digits.len() > size_of::<u64>() {
            return Err(RlpError::Expected("an integer below 2^64"));
        }
        Ok(big_endian(digits))
    }

    /// Reads a boolean.
    pub fn bool(&mut self) -> Result<bool, RlpError> {
        match self.bytes()? {
            [0] => Ok(false),
            [1] => Ok(true),
            _ => Err(RlpError::Expected("a boolean")),
        }
    }

    fn digits(&mut self) -> Result<&'a [u8], RlpError> {
        match self.bytes()? {
            [0, _, ..] => Err(RlpError::LeadingZero),
            digits => Ok(digits),
        }
    }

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

    fn take(&mut self, count: usize) -> Result<&'a [u8], RlpError> {
        self.rest.split_off(..count).ok_or(RlpError::Truncated)
    }
}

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
    pub fn object(tag: u64, version: u64, fields: impl FnOnce(&mut Self)) -> Vec<u8> {
        const USUAL_SIZE: usize = 192;
        let mut writer = Self {
            out: Vec::with_capacity(USUAL_SIZE),
        };
        writer.list(|list| fields(list.u64(tag).u64(version)));
        writer.out
    }

    /// What has been written.
    pub fn as_bytes(&self) -> &[u8] {
        &self.out
    }

    /// Starts again, keeping the allocation.
    pub fn clear(&mut self) {
        self.out.clear();
    }

    /// Writes a string.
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
    pub fn list(&mut self, items: impl FnOnce(&mut Self)) -> &mut Self {
        let start = self.out.len();
        items(self);
        let end = self.out.len();
        write_header(&mut self.out, LIST, end - start);
        let header_size = self.out.len() - end;
        self.out[start..].rotate_right(header_size);
        self
    }

    /// Writes an integer.
    pub fn int(&mut self, number: &UBig) -> &mut Self {
        match u128::try_from(number) {
            Ok(small) => self.bytes(trim_zeros(&small.to_be_bytes())),
            Err(_) => self.bytes(&number.to_be_bytes()),
        }
    }

    /// Writes an integer.
    pub fn u64(&mut self, number: u64) -> &mut Self {
        self.bytes(trim_zeros(&number.to_be_bytes()))
    }

    /// Writes a boolean.
    pub fn bool(&mut self, flag: bool) -> &mut Self {
        self.u64(flag.into())
    }
}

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
pub(crate) fn encoded_len(bytes: &[u8]) -> usize {
    match bytes {
        [..STRING] => 1,
        _ if bytes.len() <= MAX_SHORT_SIZE.into() => 1 + bytes.len(),
        _ => 1 + trim_zeros(&bytes.len().to_be_bytes()).len() + bytes.len(),
    }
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
