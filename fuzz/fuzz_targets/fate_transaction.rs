//! Transactions decode and apply without a panic, and a rejected one changes nothing.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fate::Chain;
use twinvm::fate::chain::tx::{SignedTransaction, Transaction};

const FUNDS: u128 = 10_u128.pow(30);

fuzz_target!(|input: &[u8]| {
    if let Ok(json) = serde_json::from_slice(input) {
        let _ = SignedTransaction::from_json(&json);
    }
    let _ = Transaction::decode(input).map(|tx| tx.to_json());
    let Ok(signed) = SignedTransaction::decode(input) else {
        return;
    };
    let again = SignedTransaction::decode(&signed.encode()).unwrap();
    assert_eq!(again.to_json(), signed.to_json());

    let mut chain = Chain::default();
    chain.set_signature_checks(false);
    chain.fund(signed.tx().origin(), FUNDS).unwrap();
    let before = chain.state().root();
    if chain.apply(&signed).is_err() {
        assert_eq!(chain.state().root(), before);
    }
});
