//! The test accounts, and how Fuel writes an address.

use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{Address, Bytes32};
use twinvm_input::parse_hex;
use twinvm_project::{ACCOUNT_NAMES, Accounts, ErrorKind, Explain, Result, error};

/// No key belongs to these addresses, since a local chain checks no signatures.
pub(crate) const ACCOUNTS: Accounts = Accounts {
    address_of: |index| sha256(ACCOUNT_NAMES[index].as_bytes()),
    show_account: show_id,
    show_contract: show_id,
    parse_address: parse_id,
};

/// The address of a test account such as `alice`, or any address in hex.
pub fn account(name_or_address: &str) -> Result<Address> {
    ACCOUNTS.resolve(name_or_address)
}

/// An address, or the id of a contract or an asset, as `0x` and 64 hex digits.
pub fn show_id(id: &Bytes32) -> String {
    format!("0x{}", hex::encode(id))
}

/// Reads an address, or the id of a contract or an asset, from hex with or without `0x`.
pub fn parse_id(text: &str) -> Result<Bytes32> {
    let other_form = match text.trim_start().as_bytes() {
        [b'a'..=b'z', b'a'..=b'z', b'_', ..] => Some("an æternity address"),
        text if text.starts_with(b"fuel1") => Some("Fuel's former Bech32 form"),
        _ => None,
    };
    let refusal = match other_form {
        Some(form) => format!("wrong prefix: expected 0x and 64 hex digits, found {form}"),
        None => match Bytes32::try_from(parse_hex(text).or_bad_input()?) {
            Ok(id) => return Ok(id),
            Err(bytes) => format!("an id has 32 bytes, not {}", bytes.len()),
        },
    };
    Err(error(ErrorKind::BadInput, refusal))
}
