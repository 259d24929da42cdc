//! Assembly is read without a panic, and its disassembly assembles to the same code.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fate::{assemble, disassemble};

fuzz_target!(|source: &str| {
    if let Ok(bytecode) = assemble(source)
        && let Ok(listing) = disassemble(&bytecode)
    {
        assert_eq!(assemble(&listing).unwrap().code, bytecode.code);
    }
});
