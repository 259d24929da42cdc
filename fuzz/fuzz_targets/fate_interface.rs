//! ACIs, Sophia types, literals and call data are read without a panic, and a literal prints as itself.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fate::bytecode::SophiaType;
use twinvm::fate::{Interface, Prefix, Value};
use twinvm_fuzz::document_and_literal;

const ALL_TYPES: &str =
    include_str!("../../crates/fate-bytecode/tests/bytecode/all_types.aci.json");

thread_local! {
    /// What a document that is only a type may refer to.
    static NAMES: Interface = Interface::from_aci(ALL_TYPES).unwrap();
}

fuzz_target!(|input: &[u8]| {
    let Some((document, data)) = document_and_literal(input) else {
        return;
    };
    let _ = Prefix::of(document).map(|prefix| prefix.decode(document));
    match Interface::from_aci(document) {
        Ok(interface) => check(&interface, "state", data),
        Err(_) => NAMES.with(|interface| check(interface, document, data)),
    }
});

fn check(interface: &Interface, ty: &str, data: &[u8]) {
    let literal = String::from_utf8_lossy(data);
    let _ = interface.decode_call(data);
    if let Ok((topics, data)) = interface.encode_event(&literal) {
        let printed = interface.decode_event(&topics, &data).unwrap();
        assert_eq!(interface.encode_event(&printed).unwrap(), (topics, data));
    }
    let ty = interface.parse_type(ty).unwrap_or(SophiaType::ANY);
    let _ = Value::decode(data).map(|value| ty.format_value(&value));
    if let Ok(value) = ty.parse_value(&literal) {
        let printed = ty.format_value(&value).unwrap();
        assert_eq!(ty.parse_value(&printed).unwrap(), value);
    }
}
