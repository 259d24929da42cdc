//! Whatever an editor sends, the debug adapter does not panic, and each reply is a framed message.
#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use twinvm_fuzz::dap::{edit, serve};
use twinvm_fuzz::mutate_code;

fuzz_target!(|input: &[u8]| {
    if let Some((settings, messages)) = input.split_first_chunk() {
        serve(*settings, messages);
    }
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate_code(data, (size, max_size, seed), edit)
});
