//! Values, code and contracts decode without a panic, and encode back to the same thing.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fate::bytecode::{Bytecode, Code, SophiaType};
use twinvm::fate::{Value, disassemble};

fuzz_target!(|input: &[u8]| {
    if let Ok(value) = Value::decode(input) {
        if let Ok(encoded) = value.encode() {
            assert_eq!(Value::decode(&encoded).ok().as_ref(), Some(&value));
        }
        let _ = (value.to_string(), SophiaType::ANY.format_value(&value));
    }
    if let Ok(code) = Code::decode(input)
        && let Ok(bytecode) = Bytecode::new(&code)
    {
        assert!(Code::decode(&bytecode.code).is_ok_and(|again| again == code));
        let _ = disassemble(&bytecode);
    }
    if let Ok(bytecode) = Bytecode::decode(input) {
        assert!(Bytecode::decode(&bytecode.encode()).is_ok_and(|again| again == bytecode));
    }
});
