//! Any code ends in the same way with gas charged by the block as stepped, in each edition.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use twinvm::fuel::{Edition, Engine};
use twinvm_fuzz::fuel::{Mode, edit, run};
use twinvm_fuzz::mutate_code;

fuzz_target!(|input: &[u8]| {
    // The low byte of the gas limit also picks the edition, which is mostly mainnet.
    let picked = input
        .get(1)
        .and_then(|low| Edition::ALL.get(usize::from(low % 8)));
    let run = |mode| run(picked.copied().unwrap_or_default(), mode, input);
    assert_eq!(run(Mode::Engine(Engine::Interpreter)), run(Mode::Stepping));
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate_code(data, (size, max_size, seed), edit)
});
