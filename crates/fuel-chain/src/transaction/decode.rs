//! Reads a transaction as the network does, and keeps it in canonical form.
//!
//! The network's decoder passes over padding and over the high bytes of narrow numbers, and it
//! encodes the transaction afresh before hashing it. So what is kept can differ from what was read.

use std::fmt;

use twinvm_fuel_bytecode::Edition;

use super::Transaction;
use super::formats::format_of;
use super::layout::{Field, Form, Layout, List, UnusedFields, WORD};
use super::policies::Policies;
use super::record::{Span, put_word, word_at};

/// Why some bytes are not a transaction or a receipt.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{place}, at byte {offset}: {cause}")]
pub struct DecodeError {
    place: String,
    offset: usize,
    cause: Cause,
}

impl DecodeError {
    pub(crate) fn new(place: impl fmt::Display, offset: usize, cause: Cause) -> Self {
        Self {
            place: place.to_string(),
            offset,
            cause,
        }
    }

    /// Where in the bytes the fault was found.
    pub fn offset(&self) -> usize {
        self.offset
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    #[error("the bytes end too early")]
    Truncated,
    #[error("unknown type {0}")]
    UnknownType(u64),
    #[error("{field} is {value}, above the limit of {max}")]
    TooLarge {
        field: &'static str,
        value: u64,
        max: u64,
    },
    #[error("unknown policy bits in {0:#x}")]
    UnknownPolicies(u64),
    #[error("more bytes follow its end")]
    LeftOver,
}

pub(super) fn decode(edition: Edition, bytes: &[u8]) -> Result<Transaction, DecodeError> {
    let format = format_of(edition);
    let mut decoder = Decoder {
        rest: bytes,
        canonical: Vec::with_capacity(bytes.len()),
        unused_fields: format.unused_fields,
    };
    let fail = |place: &dyn fmt::Display, rest: &[u8], cause| {
        DecodeError::new(place, bytes.len() - rest.len(), cause)
    };
    let head = decoder
        .head(format.heads)
        .map_err(|cause| fail(&"transaction", decoder.rest, cause))?;
    let counts = List::ALL.map(|list| decoder.number(head, list.counted_by()) as usize);
    let mut spans = Vec::with_capacity(counts.iter().sum::<usize>().min(bytes.len() / WORD));
    for (list, count) in List::ALL.into_iter().zip(counts) {
        for index in 0..count {
            let span = decoder.record(list.layouts(format)).map_err(|cause| {
                fail(
                    &format_args!("{} {index}", list.item_name()),
                    decoder.rest,
                    cause,
                )
            })?;
            spans.push(span);
        }
    }
    if !format.allows_trailing_bytes && !decoder.rest.is_empty() {
        return Err(fail(&"transaction", decoder.rest, Cause::LeftOver));
    }
    let [inputs, outputs, _] = counts;
    let list_starts = [0, inputs, inputs + outputs, spans.len()];
    Ok(Transaction {
        edition,
        bytes: decoder.canonical,
        head,
        spans,
        list_starts,
    })
}

struct Decoder<'a> {
    rest: &'a [u8],
    canonical: Vec<u8>,
    unused_fields: UnusedFields,
}

impl<'a> Decoder<'a> {
    fn head(&mut self, layouts: &'static [Layout]) -> Result<Span, Cause> {
        let head = self.record(layouts)?;
        let types = self.number(head, Field::PolicyTypes);
        if types >> Policies::NAMES.len() != 0 {
            return Err(Cause::UnknownPolicies(types));
        }
        if types != 0 {
            let policies = Policies::of(super::Record::new(head, &self.canonical));
            at_most("maturity", policies.maturity.unwrap_or(0), u32::MAX.into())?;
            at_most(
                "expiration",
                policies.expiration.unwrap_or(0),
                u32::MAX.into(),
            )?;
        }
        Ok(head)
    }

    fn record(&mut self, layouts: &'static [Layout]) -> Result<Span, Cause> {
        let layout = self.choose(layouts)?;
        let start = self.canonical.len();
        let mut span = Span {
            layout,
            start,
            end: start,
        };
        self.columns(layout)?;
        let skipped = self.clear_unused(span);
        for tail in layout.tails {
            let data = self.take_padded(tail.unit.bytes(self.number(span, tail.measured_by)))?;
            self.canonical.extend_from_slice(data);
            self.canonical
                .resize(self.canonical.len().next_multiple_of(WORD), 0);
        }
        self.take_padded(skipped)?;
        span.end = self.canonical.len();
        Ok(span)
    }

    /// The layout whose tags open the remaining bytes.
    fn choose(&self, layouts: &'static [Layout]) -> Result<&'static Layout, Cause> {
        let (words, _) = self.rest.as_chunks::<WORD>();
        let mut furthest_mismatch = 0;
        for layout in layouts {
            let pairs = layout.tags.iter().zip(words);
            let agreed = pairs
                .take_while(|(tag, word)| tag.to_be_bytes() == **word)
                .count();
            if agreed == layout.tags.len() {
                return Ok(layout);
            }
            furthest_mismatch = furthest_mismatch.max(agreed);
        }
        Err(match words.get(furthest_mismatch) {
            Some(word) => Cause::UnknownType(u64::from_be_bytes(*word)),
            None => Cause::Truncated,
        })
    }

    fn columns(&mut self, layout: &Layout) -> Result<(), Cause> {
        let (fixed, rest) = self
            .rest
            .split_at_checked(layout.fixed_size)
            .ok_or(Cause::Truncated)?;
        let start = self.canonical.len();
        self.canonical.extend_from_slice(fixed);
        for (column, offset) in layout.placed_columns() {
            match column.form {
                Form::Hash => {}
                Form::Number { max } => {
                    at_most(column.field.name(), word_at(fixed, offset), max)
                        .inspect_err(|_| self.rest = &self.rest[offset..])?;
                }
                Form::Masked { mask } => {
                    put_word(
                        &mut self.canonical,
                        start + offset,
                        word_at(fixed, offset) & mask,
                    );
                }
            }
        }
        self.rest = rest;
        Ok(())
    }

    /// Zeroes what an input's way of unlocking leaves unused, and says how many bytes to skip.
    fn clear_unused(&mut self, input: Span) -> usize {
        let can_be_unlocked = input.layout.offset(Field::PredicateLength).is_some();
        if !can_be_unlocked || self.unused_fields == UnusedFields::Keep {
            return 0;
        }
        if self.number(input, Field::PredicateLength) != 0 {
            self.clear(input, Field::WitnessIndex);
            return 0;
        }
        let data_length = self.number(input, Field::PredicateDataLength) as usize;
        self.clear(input, Field::PredicateGasUsed);
        self.clear(input, Field::PredicateDataLength);
        if self.unused_fields == UnusedFields::Skip {
            data_length
        } else {
            0
        }
    }

    fn take_padded(&mut self, length: usize) -> Result<&'a [u8], Cause> {
        let padded = length
            .checked_next_multiple_of(WORD)
            .ok_or(Cause::Truncated)?;
        let (data, rest) = self.rest.split_at_checked(padded).ok_or(Cause::Truncated)?;
        self.rest = rest;
        Ok(&data[..length])
    }

    fn number(&self, span: Span, field: Field) -> u64 {
        span.layout
            .offset(field)
            .map_or(0, |offset| word_at(&self.canonical, span.start + offset))
    }

    fn clear(&mut self, span: Span, field: Field) {
        if let Some(offset) = span.layout.offset(field) {
            put_word(&mut self.canonical, span.start + offset, 0);
        }
    }
}

pub(super) fn at_most(field: &'static str, value: u64, max: u64) -> Result<(), Cause> {
    if value > max {
        Err(Cause::TooLarge { field, value, max })
    } else {
        Ok(())
    }
}
