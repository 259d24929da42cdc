//! Values, code and contracts decode without a panic, and encode and print as the same thing.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fate::bytecode::{Bytecode, Code, SophiaType, Type};
use twinvm::fate::{Value, assemble, disassemble};

fuzz_target!(|input: &[u8]| {
    if let Ok(value) = Value::decode(input) {
        if let Ok(encoded) = value.encode() {
            assert_eq!(Value::decode(&encoded).ok().as_ref(), Some(&value));
        }
        assert_eq!(value.to_string().parse().as_ref(), Ok(&value));
        let _ = SophiaType::ANY.format_value(&value);
    }
    if let Ok(ty) = Type::decode(input) {
        assert_eq!(Type::decode(&ty.encode().unwrap()), Ok(ty));
    }
    if let Ok(code) = Code::decode(input)
        && let Ok(bytecode) = Bytecode::new(&code)
    {
        assert!(Code::decode(&bytecode.code).is_ok_and(|again| again == code));
        let listing = disassemble(&bytecode).unwrap();
        assert_eq!(assemble(&listing).unwrap().code, bytecode.code);
    }
    if let Ok(bytecode) = Bytecode::decode(input) {
        assert!(Bytecode::decode(&bytecode.encode()).is_ok_and(|again| again == bytecode));
    }
});
