//! A view of one record of an encoded transaction.

use std::ops::Range;

use twinvm_fuel_vm::Bytes32;

use super::layout::{Field, HASH, Kind, Layout, WORD};

/// Where a record lies in its transaction.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub layout: &'static Layout,
    pub start: usize,
    pub end: usize,
}

/// A transaction's head, or one of its inputs, outputs or witnesses.
///
/// A field that this kind of record lacks reads as zero, or as empty.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Record<'a> {
    pub layout: &'static Layout,
    /// Where the record starts in its transaction.
    pub start: usize,
    pub bytes: &'a [u8],
}

impl<'a> Record<'a> {
    pub(crate) fn new(span: Span, transaction: &'a [u8]) -> Self {
        Self {
            layout: span.layout,
            start: span.start,
            bytes: &transaction[span.start..span.end],
        }
    }

    pub(crate) fn kind(self) -> Kind {
        self.layout.kind
    }

    pub(crate) fn has(self, field: Field) -> bool {
        self.locate(field).is_some()
    }

    pub(crate) fn number(self, field: Field) -> u64 {
        self.layout
            .offset(field)
            .map_or(0, |offset| word_at(self.bytes, offset))
    }

    /// A number that is a position in one of the transaction's lists.
    pub(crate) fn index(self, field: Field) -> usize {
        usize::try_from(self.number(field)).unwrap_or(usize::MAX)
    }

    pub(crate) fn hash(self, field: Field) -> &'a Bytes32 {
        let column = self
            .layout
            .offset(field)
            .and_then(|offset| self.bytes[offset..].first_chunk());
        column.unwrap_or(&[0; HASH])
    }

    /// A field of varying size, without its padding.
    pub(crate) fn tail(self, field: Field) -> &'a [u8] {
        self.tail_range(field)
            .map_or(&[], |range| &self.bytes[range])
    }

    /// Where `field` starts in the transaction.
    pub(crate) fn locate(self, field: Field) -> Option<usize> {
        let offset = self
            .layout
            .offset(field)
            .or_else(|| Some(self.tail_range(field)?.start))?;
        Some(self.start + offset)
    }

    /// A tail of ids or roots.
    pub(crate) fn hashes(self, field: Field) -> &'a [Bytes32] {
        self.tail(field).as_chunks().0
    }

    /// The keys and values with which a Create fills its contract's storage.
    pub(crate) fn slots(self) -> impl Iterator<Item = (Bytes32, Bytes32)> {
        self.hashes(Field::StorageSlots)
            .as_chunks()
            .0
            .iter()
            .map(|&[key, value]| (key, value))
    }

    /// Where the tail `field` lies in the transaction.
    pub(crate) fn locate_tail(self, field: Field) -> Option<Range<usize>> {
        self.tail_range(field)
            .map(|range| self.start + range.start..self.start + range.end)
    }

    /// Where the item at `index` of the tail `field` starts in the transaction.
    pub(crate) fn locate_item(self, field: Field, index: usize) -> Option<usize> {
        let unit = self
            .layout
            .tails
            .iter()
            .find(|tail| tail.field == field)?
            .unit;
        self.locate_tail(field)?.step_by(unit.size()).nth(index)
    }

    fn tail_range(self, field: Field) -> Option<Range<usize>> {
        let mut start = self.layout.fixed_size;
        for tail in self.layout.tails {
            let length = tail.unit.bytes(self.number(tail.measured_by));
            if tail.field == field {
                return Some(start..start + length);
            }
            start += length.next_multiple_of(WORD);
        }
        None
    }

    /// Whether this input is unlocked by a predicate.
    pub(crate) fn has_predicate(self) -> bool {
        self.number(Field::PredicateLength) != 0
    }

    /// Whether this input is unlocked by a signature.
    pub(crate) fn is_signed(self) -> bool {
        self.kind() != Kind::Contract && !self.has_predicate()
    }

    /// The field that names who may spend this input; a contract has none.
    pub(crate) fn owner_field(self) -> Option<Field> {
        match self.kind() {
            Kind::Coin => Some(Field::Owner),
            Kind::Message => Some(Field::Recipient),
            _ => None,
        }
    }

    pub(crate) fn owner(self) -> Option<&'a Bytes32> {
        self.owner_field().map(|field| self.hash(field))
    }

    /// The asset that this input brings; a message brings the base asset.
    pub(crate) fn asset(self, base_asset: &'a Bytes32) -> Option<&'a Bytes32> {
        match self.kind() {
            Kind::Coin => Some(self.hash(Field::AssetId)),
            Kind::Message => Some(base_asset),
            _ => None,
        }
    }

    /// Whether this input is a message with data.
    pub(crate) fn carries_data(self) -> bool {
        self.number(Field::DataLength) != 0
    }
}

/// The big-endian word at `offset`, which the layout says is there.
pub(crate) fn word_at(bytes: &[u8], offset: usize) -> u64 {
    let mut word = [0; WORD];
    word.copy_from_slice(&bytes[offset..offset + WORD]);
    u64::from_be_bytes(word)
}

pub(crate) fn put_word(bytes: &mut [u8], offset: usize, value: u64) {
    bytes[offset..offset + WORD].copy_from_slice(&value.to_be_bytes());
}
