//! ABIs, Sway literals, encoded values and slots are read without a panic, and a value prints as
//! itself, both as a literal and as JSON.
#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use twinvm::fuel::Abi;
use twinvm::fuel::bytecode::{Function, storage_slots};
use twinvm_fuzz::document_and_literal;

/// Stands in for a document that is no ABI.
static ALL_TYPES: LazyLock<Abi> =
    LazyLock::new(|| Abi::from_json(include_str!("../seeds/all-types-abi.json")).unwrap());

fuzz_target!(|input: &[u8]| {
    let Some((document, data)) = document_and_literal(input) else {
        return;
    };
    let (_, own) = (storage_slots(document), Abi::from_json(document));
    let (abi, literal) = (
        own.as_ref().unwrap_or(&ALL_TYPES),
        String::from_utf8_lossy(data),
    );
    let _ = (
        abi.decode_log(1, data),
        abi.configure(&mut [0; 4], "FEE", &literal),
    );
    for function in abi.functions() {
        let _ = function
            .decode_result(data)
            .map(|value| (value.to_string(), value.to_json()));
        if let Ok(encoded) = function.encode_arguments(&[&literal]) {
            check_printing(function, &encoded);
        }
    }
});

fn check_printing(function: &Function, encoded: &[u8]) {
    let value = &function.decode_arguments(encoded).unwrap()[0];
    for printed in [value.to_string(), value.to_json().to_string()] {
        assert_eq!(function.encode_arguments(&[printed]).unwrap(), encoded);
    }
}
