//! ACIs, Sophia types, literals and call data are read without a panic, and a literal prints as itself.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fate::bytecode::SophiaType;
use twinvm::fate::{Interface, Prefix};
use twinvm_fuzz::document_and_literal;

fuzz_target!(|input: &[u8]| {
    let Some((document, data)) = document_and_literal(input) else {
        return;
    };
    let literal = String::from_utf8_lossy(data);
    let _ = Prefix::of(document).map(|prefix| prefix.decode(document));
    let ty = match Interface::from_aci(document) {
        Ok(interface) => {
            let _ = (
                interface.decode_call(data),
                interface.encode_event(&literal),
            );
            interface.parse_type("state")
        }
        Err(_) => document.parse::<SophiaType>(),
    };
    let ty = ty.unwrap_or(SophiaType::ANY);
    if let Ok(value) = ty.parse_value(&literal) {
        let printed = ty.format_value(&value).unwrap();
        assert_eq!(ty.parse_value(&printed).unwrap(), value);
    }
});
