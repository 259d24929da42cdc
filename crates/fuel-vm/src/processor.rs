//! Instructions of the host processor that portable code does not get.

#![allow(unsafe_code)]

/// Writes `words` to `to` in big-endian order.
#[inline(always)]
pub(crate) fn write_words<const N: usize>(to: &mut [[u8; 8]], words: &[u64; N]) {
    for (bytes, word) in to[..N].iter_mut().zip(words) {
        *bytes = word.to_be_bytes();
    }
}

/// Like [`write_words`], but several times as fast for the 64 that every call writes.
#[inline(always)]
pub(crate) fn write_many_words<const N: usize>(to: &mut [[u8; 8]], words: &[u64; N]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_byte_shuffles<const N: usize>(to: &mut [[u8; 8]], words: &[u64; N]) {
            write_words(to, words);
        }
        // SAFETY: the processor has the one feature that the function is compiled for.
        return unsafe { with_byte_shuffles(to, words) };
    }
    write_words(to, words);
}
