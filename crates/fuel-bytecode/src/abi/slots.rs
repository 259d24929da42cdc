//! A contract's initial storage, as forc writes it.

use serde::Deserialize;
use twinvm_base::parse_hex;

use super::{AbiError, json};
use crate::text::quoted;

/// A slot that a contract has from its deployment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StorageSlot {
    /// The slot's key.
    pub key: [u8; 32],
    /// What it holds.
    pub value: [u8; 32],
}

#[derive(Deserialize)]
struct SlotInHex {
    key: String,
    value: String,
}

/// Reads the `NAME-storage_slots.json` that forc writes.
pub fn storage_slots(text: &str) -> Result<Vec<StorageSlot>, AbiError> {
    let slots: Vec<SlotInHex> =
        json::parse(text, "a list of storage slots").map_err(AbiError::Malformed)?;
    let numbered = slots.iter().zip(1..);
    numbered
        .map(|(slot, number)| {
            Ok(StorageSlot {
                key: field(&slot.key, "key", number)?,
                value: field(&slot.value, "value", number)?,
            })
        })
        .collect()
}

fn field(text: &str, name: &str, number: usize) -> Result<[u8; 32], AbiError> {
    let bytes = parse_hex(text).ok().and_then(|bytes| bytes.try_into().ok());
    bytes.ok_or_else(|| {
        let text = quoted(text);
        AbiError::Malformed(format!(
            "slot {number}: the {name} {text} is not 32 bytes in hex"
        ))
    })
}
