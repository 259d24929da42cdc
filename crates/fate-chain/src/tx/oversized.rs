//! Transactions with a nonce, gas, ABI version or ttl of 2^64 or more.
//!
//! The network reads any integer there. Such a transaction is nearly always rejected, but that
//! must happen when it is applied and not when it is read: a meta transaction around it still
//! stands. So its fields hold `u64::MAX`, which breaks every rule that the true number breaks
//! unless the sender is very rich, and its true bytes are kept beside them.

use dashu_int::UBig;
use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};

use super::Transaction;

/// The names and true values of the fields that do not fit.
pub(super) type WideFields = Vec<(&'static str, UBig)>;

/// What a [`Transaction`] could not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Oversized {
    pub fields: WideFields,
    /// The transaction as the node would encode it.
    pub bytes: Vec<u8>,
}

impl Oversized {
    /// `clamped` was read from the bytes `original`.
    pub fn new(
        clamped: &Transaction,
        original: &[u8],
        fields: WideFields,
    ) -> Result<Self, RlpError> {
        let encoded = clamped.encode();
        let (mut ours, mut theirs) = (Reader::whole_list(&encoded)?, Reader::whole_list(original)?);
        let mut items = Vec::new();
        while !ours.is_empty() {
            let (item, original) = (ours.item()?, theirs.item()?);
            let mut restored = Writer::default();
            if Reader::new(item).u64() == Ok(u64::MAX) {
                restored.bytes(Reader::new(original).bytes()?);
            } else {
                restored.encoded(item);
            }
            items.extend_from_slice(restored.as_bytes());
        }
        let mut whole = Writer::default();
        whole.list(|list| _ = list.encoded(&items));
        let bytes = whole.as_bytes().to_vec();
        Ok(Self { fields, bytes })
    }
}
