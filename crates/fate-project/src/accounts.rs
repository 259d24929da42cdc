//! The accounts that have coins when a chain starts.

use std::collections::BTreeMap;

use serde_json::{Map, Value as Json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_crypto::ed25519;
use twinvm_fate_vm::host::{Amount, Pubkey};
use twinvm_project::{Accounts, Explain, ProjectError};

use crate::dev_chain::error::{DevChainError, Result};
use crate::json;

/// The keys that aeproject publishes for tests. Anyone can spend what they hold.
const SECRET_KEYS: [&str; 10] = [
    "sk_woRkv1SfE49sCNbmkHGLUdzPsH82kVGhTPTWebH8Ysk2MqQSh",
    "sk_yDmP9ww2ycj447KRg931kbBaf8fs4KrKmbXbwaLX3Z6sjfot5",
    "sk_AGQ95HTCL3h3UY6t51JjmWDoj28fJ8YMA6S8fioZmMVNRdshW",
    "sk_g5ivfuoBvxCtRm2KbBixM2NC1Gp8tLHk2p4UJmyVy3p7eZERr",
    "sk_cMS66e4WWtUMsbTcFVCUQpnVso9iHGr5hD4Q7bWU4Dcaqn7HC",
    "sk_rXuzsjEXXYpjjQrMV3ZeL4K9aExcp8cumcEPTN5Rr7kuEexbe",
    "sk_27UCNuxh8c2T8zVC6QtgkbTBJVFDTh69QFbXeDPQFK4BGXt5ru",
    "sk_2iFCzMkrdtxeu5qjkTfmXY6fKzeahUyqb2aLZmwETPBxenYXEJ",
    "sk_qkUmo1tvSE7zPhRCx1qrJoK98R48ufG6f9jr8ArtwEVay8dr7",
    "sk_QwGs9dxhTAqAwfitxpVv3t7ZXfPr4h8tujZZ6FR4jiHefB89M",
];

/// The test accounts by name, and æternity's way of writing addresses.
pub const ACCOUNTS: Accounts = Accounts {
    address_of: |index| TestAccount::nth(index).address,
    show_account: |id| Prefix::Account.encode(id),
    show_contract: |id| Prefix::Contract.encode(id),
    parse_address: |text| {
        let prefix = Prefix::of(text).filter(|&prefix| prefix == Prefix::Contract);
        prefix
            .unwrap_or(Prefix::Account)
            .decode_array(text)
            .or_bad_input()
    },
};

/// The first balance of each of some accounts.
pub type Funds = BTreeMap<Pubkey, Amount>;

/// One of the ten accounts that every development chain funds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TestAccount {
    /// Its address.
    pub address: Pubkey,
    /// The seed of its Ed25519 key.
    pub seed: [u8; 32],
}

impl TestAccount {
    /// The aettos that each starts with.
    pub const BALANCE: u128 = 10_u128.pow(32);

    /// The ten accounts, in aeproject's order.
    pub fn all() -> [Self; 10] {
        std::array::from_fn(Self::nth)
    }

    /// One of [`all`](Self::all), without deriving the others' keys. Panics if `index` is 10 or more.
    pub fn nth(index: usize) -> Self {
        let seed = Prefix::SecretKey.decode_array(SECRET_KEYS[index]);
        let seed = seed.expect("the built-in keys are valid");
        Self {
            address: ed25519::public_key(&seed),
            seed,
        }
    }
}

/// The account that has this name or `ak_` address. A contract's address is refused, because no
/// contract sends transactions.
pub fn parse_account(text: &str) -> Result<Pubkey, ProjectError> {
    match Prefix::of(text.trim()) {
        Some(_) => Prefix::Account.decode_array(text.trim()).or_bad_input(),
        None => ACCOUNTS.resolve(text),
    }
}

/// Reads the node's file of genesis accounts: a JSON object from address to balance.
pub fn parse_funds(text: &str) -> Result<Funds> {
    let bad = DevChainError::BadAccounts;
    let entries: Map<String, Json> = serde_json::from_str(text)
        .map_err(|error| bad(format!("expected {{\"ak_…\": balance, …}}: {error}")))?;
    let entry = |(address, balance): (&String, &Json)| {
        let key = Prefix::Account.decode_array(address);
        let key = key.map_err(|error| bad(format!("{address}: {error}")))?;
        let not_whole = || bad(format!("{address}: the balance must be a whole number"));
        Ok((key, json::to_integer(balance).ok_or_else(not_whole)?))
    };
    entries.iter().map(entry).collect()
}
