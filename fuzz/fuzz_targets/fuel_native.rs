//! Any code ends in the same way compiled as interpreted.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fuel::{Edition, Engine};
use twinvm_fuzz::{Mode, run_fuel};

fuzz_target!(|input: &[u8]| {
    let run = |engine| run_fuel(Edition::Mainnet, Mode::Engine(engine), input);
    assert_eq!(run(Engine::Native), run(Engine::Interpreter));
});
