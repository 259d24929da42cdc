//! Transactions and receipts of each edition are decoded, checked and run without a panic.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fuel::chain::{Parameters, Transaction, decode_receipts};
use twinvm::fuel::{Chain, Edition};

/// Keeps each run short.
const MAX_GAS: u64 = 2_000_000;

fuzz_target!(|input: &[u8]| {
    for &edition in Edition::ALL {
        let _ = decode_receipts(edition, input);
        let Ok(transaction) = Transaction::decode(edition, input) else {
            continue;
        };
        let again = Transaction::decode(edition, transaction.as_bytes()).unwrap();
        assert_eq!(again.to_json(), transaction.to_json());

        let mut parameters = Parameters::for_edition(edition);
        parameters.max_gas_per_tx = MAX_GAS;
        let mut chain = Chain::with_parameters(parameters);
        chain.set_signature_checks(false);
        let _ = chain.apply(input);
    }
});
