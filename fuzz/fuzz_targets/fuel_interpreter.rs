//! Any code ends in the same way with gas charged by the block as stepped, in each edition.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fuel::{Edition, Engine};
use twinvm_fuzz::{Mode, run_fuel};

fuzz_target!(|input: &[u8]| {
    for &edition in Edition::ALL {
        let run = |mode| run_fuel(edition, mode, input);
        assert_eq!(run(Mode::Engine(Engine::Interpreter)), run(Mode::Stepping));
    }
});
