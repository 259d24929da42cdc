//! ABIs, Sway literals, encoded values, slots and parameters are read without a panic.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fuel::Abi;
use twinvm::fuel::bytecode::storage_slots;
use twinvm::fuel::chain::Parameters;
use twinvm_fuzz::document_and_literal;

fuzz_target!(|input: &[u8]| {
    let Some((document, data)) = document_and_literal(input) else {
        return;
    };
    let _ = (storage_slots(document), Parameters::from_json(document));
    let Ok(abi) = Abi::from_json(document) else {
        return;
    };
    for function in abi.functions() {
        let _ = function.decode_result(data).map(|value| value.to_json());
        if let Ok(encoded) = function.encode_arguments(&[String::from_utf8_lossy(data)]) {
            let printed = function.decode_arguments(&encoded).unwrap()[0].to_string();
            assert_eq!(function.encode_arguments(&[printed]).unwrap(), encoded);
        }
    }
});
