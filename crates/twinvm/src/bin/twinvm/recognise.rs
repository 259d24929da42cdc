//! Tells which machine some input is for, so that the other can refuse it in those words.

use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fuel_bytecode::{Edition, Instruction};

pub const FOR_FATE: &str = "for `twinvm fate`";
pub const FOR_FUEL: &str = "for `twinvm fuel`";

/// The Sophia compiler's `cb_` text (alone, under a heading or in JSON), or FATE assembly.
pub fn holds_fate_text(text: &str) -> bool {
    let starts_fate = |line: &str| {
        let first_word = line.split_whitespace().next().unwrap_or_default();
        first_word.starts_with("cb_+") || first_word.eq_ignore_ascii_case("FUNCTION")
    };
    text.contains("\"cb_+") || text.contains(": cb_+") || text.lines().any(starts_fate)
}

/// An RLP list whose first item is the tag of a compiled Sophia contract.
pub fn is_fate_contract(bytes: &[u8]) -> bool {
    const TAG: u8 = 70;
    matches!(
        bytes,
        [0xf8, _, TAG, ..] | [0xf9, _, _, TAG, ..] | [0xfa, _, _, _, TAG, ..]
    )
}

pub fn is_fate_transaction(bytes: &[u8]) -> bool {
    SignedTransaction::decode(bytes).is_ok() || Transaction::decode(bytes).is_ok()
}

/// An address or data as æternity writes it, such as `ak_…` or `tx_…`.
pub fn has_fate_prefix(text: &str) -> bool {
    Prefix::of(text.trim_start()).is_some()
}

pub fn is_fuel_code(bytes: &[u8]) -> bool {
    /// What follows the length of bare FATE code.
    const FUNCTION_MARK: u8 = 0xfe;
    let is_instruction =
        |word| Instruction::decode(Edition::Mainnet, u32::from_be_bytes(word)).is_some();
    match bytes.as_chunks() {
        ([first, ..], []) => !first.contains(&FUNCTION_MARK) && is_instruction(*first),
        _ => false,
    }
}

pub fn is_fuel_transaction(bytes: &[u8]) -> bool {
    let decodes = |&edition| twinvm_fuel_chain::Transaction::decode(edition, bytes).is_ok();
    Edition::ALL.iter().any(decodes)
}
