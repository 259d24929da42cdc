//! A cursor over encoded bytes, which knows where it is.

use super::{DecodeError, Problem};
use crate::rlp::{self, RlpError};

/// Reads `input[offset..]`. A nested reader keeps the same start, so errors give true offsets.
#[derive(Clone)]
pub(crate) struct Reader<'a> {
    input: &'a [u8],
    offset: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn new(input: &'a [u8]) -> Self {
        Self { input, offset: 0 }
    }

    #[inline]
    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.input[self.offset..]
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.offset == self.input.len()
    }

    pub(crate) fn error(&self, problem: Problem) -> DecodeError {
        DecodeError {
            offset: self.offset,
            problem,
        }
    }

    /// An error about the byte just read.
    pub(crate) fn error_in_last(&self, problem: Problem) -> DecodeError {
        DecodeError {
            offset: self.offset.saturating_sub(1),
            problem,
        }
    }

    pub(crate) fn truncated(&self) -> DecodeError {
        DecodeError {
            offset: self.input.len(),
            problem: Problem::Truncated,
        }
    }

    /// Runs `read`, which must use up the input.
    pub(crate) fn whole<T>(
        mut self,
        read: impl FnOnce(&mut Self) -> Result<T, DecodeError>,
    ) -> Result<T, DecodeError> {
        let item = read(&mut self)?;
        if self.is_empty() {
            Ok(item)
        } else {
            Err(self.error(Problem::Trailing))
        }
    }

    #[inline]
    pub(crate) fn peek(&self) -> Result<u8, DecodeError> {
        self.input
            .get(self.offset)
            .copied()
            .ok_or_else(|| self.truncated())
    }

    #[inline]
    pub(crate) fn byte(&mut self) -> Result<u8, DecodeError> {
        self.peek().inspect(|_| self.offset += 1)
    }

    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8], DecodeError> {
        let bytes = self.rest().get(..len).ok_or_else(|| self.truncated())?;
        self.offset += len;
        Ok(bytes)
    }

    /// A reader over the payload of an RLP byte string.
    #[inline]
    pub(crate) fn rlp_bytes(&mut self) -> Result<Self, DecodeError> {
        self.rlp_payload(rlp::Reader::bytes)
    }

    /// A reader over the items of an RLP list.
    pub(crate) fn rlp_list(&mut self) -> Result<Self, DecodeError> {
        self.rlp_payload(|item| Ok(item.list()?.rest()))
    }

    #[inline]
    fn rlp_payload(
        &mut self,
        read: impl FnOnce(&mut rlp::Reader<'a>) -> Result<&'a [u8], RlpError>,
    ) -> Result<Self, DecodeError> {
        let mut item = rlp::Reader::new(self.rest());
        let payload = read(&mut item).map_err(|error| match error {
            RlpError::Expected(what) => self.error(Problem::Expected(what)),
            RlpError::LeadingZero => self.error(Problem::NotCanonical),
            _ => self.truncated(),
        })?;
        self.offset = self.input.len() - item.rest().len();
        Ok(Self {
            input: &self.input[..self.offset],
            offset: self.offset - payload.len(),
        })
    }

    /// The big-endian digits of a number, which must be in its one shortest form.
    #[inline]
    pub(crate) fn rlp_number(&mut self) -> Result<&'a [u8], DecodeError> {
        let start = self.offset;
        let digits = self.rlp_bytes()?.rest();
        let canonical =
            !matches!(digits, [] | [0, _, ..]) && self.offset - start == rlp::encoded_len(digits);
        canonical.then_some(digits).ok_or(DecodeError {
            offset: start,
            problem: Problem::NotCanonical,
        })
    }

    /// An RLP number as a length; one too large for memory becomes `usize::MAX`.
    #[inline]
    pub(crate) fn rlp_len(&mut self) -> Result<usize, DecodeError> {
        self.rlp_number().map(saturating_len)
    }
}

fn saturating_len(digits: &[u8]) -> usize {
    digits.iter().fold(0, |len, &digit| {
        len.saturating_mul(256).saturating_add(digit.into())
    })
}
