//! Assembly is read without a panic, and any bytes assemble back from their disassembly.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fuel::{Edition, assemble, disassemble};

/// Longer code only repeats the same cases, slowly.
const MAX_CODE_BYTES: usize = 128;

fuzz_target!(|input: &[u8]| {
    let code = &input[..input.len().min(MAX_CODE_BYTES)];
    for &edition in Edition::ALL {
        let _ = assemble(edition, &String::from_utf8_lossy(input));
        assert_eq!(
            assemble(edition, &disassemble(edition, code)).unwrap(),
            code
        );
    }
});
