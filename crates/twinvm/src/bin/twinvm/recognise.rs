//! Tells which machine some input is for, so that the other can refuse it in those words.

use twinvm_fate_bytecode::Prefix;
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fuel_bytecode::{Edition, Instruction};

pub const FOR_FATE: &str = "for `twinvm fate`";
pub const FOR_FUEL: &str = "for `twinvm fuel`";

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
