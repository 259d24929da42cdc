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

/// The quotient and remainder of `high * 2^64 + low`; `None` if the quotient needs two words.
#[inline(always)]
pub(crate) fn divide_two_words(high: u64, low: u64, divisor: u64) -> Option<(u64, u64)> {
    (high < divisor).then(|| {
        #[cfg(target_arch = "x86_64")]
        {
            let (quotient, remainder);
            // SAFETY: `div` faults only if the quotient does not fit, which `high < divisor` rules
            // out. Dividing a `u128` would call a library function.
            unsafe {
                std::arch::asm!(
                    "div {divisor}",
                    divisor = in(reg) divisor,
                    inout("rax") low => quotient,
                    inout("rdx") high => remainder,
                    options(nomem, nostack),
                );
            }
            (quotient, remainder)
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            let quotient =
                ((u128::from(high) << u64::BITS | u128::from(low)) / u128::from(divisor)) as u64;
            (quotient, low.wrapping_sub(quotient.wrapping_mul(divisor)))
        }
    })
}
