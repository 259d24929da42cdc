//! Any code ends in the same way compiled as interpreted.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use twinvm::fuel::{Edition, Engine};
use twinvm_fuzz::fuel::{Mode, edit, run};
use twinvm_fuzz::mutate_code;

fuzz_target!(|input: &[u8]| {
    let run = |engine| run(Edition::Mainnet, Mode::Engine(engine), input);
    assert_eq!(run(Engine::Native), run(Engine::Interpreter));
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate_code(data, (size, max_size, seed), edit)
});
