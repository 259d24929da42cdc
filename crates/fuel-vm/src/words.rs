//! Turning many words big-endian at once, as every call does with the registers.

#![allow(unsafe_code)]

use crate::state::{Registers, WORD};

type Bytes = [[u8; WORD as usize]];

/// Writes `registers` to the start of `to`.
#[inline]
pub(crate) fn write_registers(to: &mut Bytes, registers: &Registers) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_byte_shuffles(to: &mut Bytes, registers: &Registers) {
            write_words(to, registers);
        }
        // SAFETY: the processor has the one feature that the function is compiled for. Without
        // it, the compiler's code for this loop takes a twelfth of a call's time.
        return unsafe { with_byte_shuffles(to, registers) };
    }
    write_words(to, registers);
}

/// Writes `words` to the start of `to`.
#[inline(always)]
pub(crate) fn write_words<const N: usize>(to: &mut Bytes, words: &[u64; N]) {
    for (bytes, word) in to[..N].iter_mut().zip(words) {
        *bytes = word.to_be_bytes();
    }
}
