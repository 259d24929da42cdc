//! Transactions in canonical encoding.
//!
//! A [`Transaction`] is its bytes and an index of where its records lie. The machine wants those
//! bytes in its memory and the id is their hash, so nothing is gained by parsing them further.

mod decode;
mod draft;
mod encode;
mod formats;
mod json;
pub(crate) mod layout;
mod policies;
mod record;
mod selectors;

use std::fmt;
use std::ops::Range;

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::{sha256, sha256_of};

pub(crate) use decode::Cause;
pub use decode::DecodeError;
pub use draft::{Body, Draft, Input, Lock, Output};
pub use encode::EncodeError;
use layout::{Field, Kind, List, Reader};
pub use policies::Policies;
use record::Span;
pub(crate) use record::{Record, put_word};

/// A well-formed transaction of any kind and edition. It may still be invalid.
#[derive(Clone)]
pub struct Transaction {
    edition: Edition,
    bytes: Vec<u8>,
    head: Span,
    /// The inputs, then the outputs, then the witnesses.
    spans: Vec<Span>,
    /// Where each list starts in `spans`, and where the last ends.
    list_starts: [usize; 4],
}

impl Transaction {
    /// Reads a transaction, accepting exactly what the edition's network does.
    pub fn decode(edition: Edition, bytes: &[u8]) -> Result<Self, DecodeError> {
        decode::decode(edition, bytes)
    }

    /// The edition whose format it has.
    pub fn edition(&self) -> Edition {
        self.edition
    }

    /// The canonical encoding.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The id, which is what signatures sign. Only mainnet's ids depend on `chain_id`.
    pub fn id(&self, chain_id: u64) -> Bytes32 {
        let mut signed = self.bytes[..self.witnesses_start()].to_vec();
        let before_witnesses = &self.spans[..self.range(List::Witnesses).start];
        hide(&mut signed, self.head, before_witnesses, Reader::Id);
        if let Some(offset) = self.head.layout.offset(Field::WitnessesCount) {
            put_word(&mut signed, offset, 0);
        }
        match self.edition {
            Edition::Mainnet => sha256_of(&[&chain_id.to_be_bytes(), &signed]),
            _ => sha256(&signed),
        }
    }

    /// What it does: its kind, with the fields that only that kind has.
    pub fn body(&self) -> Body {
        Body::of(self.head())
    }

    /// All its parts as plain values, which can be changed and encoded again. What a block
    /// producer fills in, such as roots and transaction pointers, is left out.
    pub fn to_draft(&self) -> Draft {
        Draft {
            body: self.body(),
            policies: self.policies(),
            gas_price: self.head().number(Field::GasPrice),
            inputs: self.inputs().collect(),
            outputs: self.outputs().collect(),
            witnesses: self.witnesses().map(<[u8]>::to_vec).collect(),
        }
    }

    /// Its conditions for entering a block.
    pub fn policies(&self) -> Policies {
        Policies::of(self.head())
    }

    /// What it spends, and the contracts that it may use.
    pub fn inputs(&self) -> impl ExactSizeIterator<Item = Input> {
        self.records(List::Inputs).map(Input::of)
    }

    /// What it makes. Execution fills in the change and variable outputs.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = Output> {
        self.records(List::Outputs).map(Output::of)
    }

    /// Its signatures, and data such as a new contract's code.
    pub fn witnesses(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.records(List::Witnesses)
            .map(|witness| witness.tail(Field::Data))
    }

    pub(crate) fn head(&self) -> Record<'_> {
        Record::new(self.head, &self.bytes)
    }

    pub(crate) fn kind(&self) -> Kind {
        self.head.layout.kind
    }

    pub(crate) fn count(&self, list: List) -> usize {
        self.range(list).len()
    }

    pub(crate) fn records(&self, list: List) -> impl ExactSizeIterator<Item = Record<'_>> + Clone {
        self.spans[self.range(list)]
            .iter()
            .map(|span| Record::new(*span, &self.bytes))
    }

    /// The records of one kind, each with its index in the list.
    pub(crate) fn of_kind(
        &self,
        list: List,
        kind: Kind,
    ) -> impl Iterator<Item = (usize, Record<'_>)> {
        self.records(list)
            .enumerate()
            .filter(move |(_, record)| record.kind() == kind)
    }

    pub(crate) fn record(&self, list: List, index: usize) -> Option<Record<'_>> {
        self.spans[self.range(list)]
            .get(index)
            .map(|span| Record::new(*span, &self.bytes))
    }

    pub(crate) fn witness(&self, index: usize) -> Option<&[u8]> {
        Some(self.record(List::Witnesses, index)?.tail(Field::Data))
    }

    /// The witness that the head points at: code, a blob, an uploaded part or parameters.
    pub(crate) fn payload(&self) -> Option<&[u8]> {
        self.witness(self.head().index(Field::WitnessIndex))
    }

    /// The size of all that comes before the witnesses.
    pub(crate) fn witnesses_start(&self) -> usize {
        self.record(List::Witnesses, 0)
            .map_or(self.bytes.len(), |first| first.start)
    }

    /// The size of the encoded witnesses.
    pub(crate) fn witnesses_size(&self) -> u64 {
        (self.bytes.len() - self.witnesses_start()) as u64
    }

    /// Zeroes what `reader` must not see.
    pub(crate) fn hide_from(&mut self, reader: Reader) {
        hide(&mut self.bytes, self.head, &self.spans, reader);
    }

    pub(crate) fn as_seen_by(&self, reader: Reader) -> Self {
        let mut seen = self.clone();
        seen.hide_from(reader);
        seen
    }

    /// Overwrites a column of one input or output, if it has that column.
    pub(crate) fn set(&mut self, list: List, index: usize, field: Field, value: &[u8]) {
        let place = self
            .record(list, index)
            .and_then(|record| record.locate(field));
        self.overwrite(place, value);
    }

    pub(crate) fn set_receipts_root(&mut self, root: &Bytes32) {
        self.overwrite(self.head.layout.offset(Field::ReceiptsRoot), root);
    }

    fn overwrite(&mut self, place: Option<usize>, value: &[u8]) {
        if let Some(start) = place {
            self.bytes[start..start + value.len()].copy_from_slice(value);
        }
    }

    fn range(&self, list: List) -> Range<usize> {
        self.list_starts[list as usize]..self.list_starts[list as usize + 1]
    }
}

fn hide(bytes: &mut [u8], head: Span, records: &[Span], reader: Reader) {
    for span in std::iter::once(&head).chain(records) {
        for (column, offset) in span.layout.placed_columns() {
            if column.hidden_from.is_some_and(|first| first <= reader) {
                bytes[span.start + offset..][..column.form.size()].fill(0);
            }
        }
    }
}

impl PartialEq for Transaction {
    fn eq(&self, other: &Self) -> bool {
        self.edition == other.edition && self.bytes == other.bytes
    }
}

impl Eq for Transaction {}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Transaction({})", self.to_json())
    }
}
