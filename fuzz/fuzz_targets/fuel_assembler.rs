//! Assembly is read without a panic, and any bytes assemble back from their disassembly.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fuel::{Edition, assemble, disassemble};

fuzz_target!(|input: &[u8]| {
    for &edition in Edition::ALL {
        let _ = assemble(edition, &String::from_utf8_lossy(input));
        assert_eq!(
            assemble(edition, &disassemble(edition, input)).unwrap(),
            input
        );
    }
});
