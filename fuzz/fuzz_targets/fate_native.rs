//! Any code ends in the same way compiled as stepped, under each protocol.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use twinvm::fate::Engine;
use twinvm::fate::bytecode::Code;
use twinvm_fuzz::fate::{edit, run};
use twinvm_fuzz::mutate_code;

fuzz_target!(|input: &[u8]| {
    if let Some((settings, code)) = input.split_first_chunk()
        && let Ok(code) = Code::decode(code)
    {
        let run = |engine| run(&code, *settings, engine);
        assert_eq!(run(Some(Engine::Native)), run(None));
    }
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate_code(data, (size, max_size, seed), edit)
});
